"""Real time and spectra with the further terms, against what is known exactly."""

import numpy as np
import pytest
from scipy import integrate

from becflow.solver import InputError, Settings, evolve, solve, spectrum
from becflow.solver.dynamics.drive import Drive
from becflow.solver.dynamics.quench import Quench
from becflow.solver.grids.grid import Grid

DIPOLAR = {"beta": 40, "beta_dipole": 25, "thickness": 0.4, "dipole_tilt": 70, "beta_lhy": 30, "method": "pcg"}
UNEQUAL = {"dim": 1, "masses": (0.6, 0.4), "beta": (30, 10, 40), "mass_ratio": 0.4, "method": "pcg"}


@pytest.fixture(scope="module")
def dipolar():
    return solve(**DIPOLAR, gamma=(1, 1.2))


def test_the_centre_of_a_dipolar_gas_swings_at_the_traps_frequencies(dipolar):
    assert spectrum(dipolar, 2).frequencies == pytest.approx([1, 1.2], abs=1e-5)


def test_a_released_dipolar_gas_keeps_its_energy_on_the_growing_grid(dipolar):
    flown = evolve(dipolar, 2, potential="0", samples=2, tolerance=1e-5)
    assert flown.grid.half_width[1] > 2 * dipolar.grid.half_width[1]
    assert flown.energy == pytest.approx(dipolar.energy - dipolar.parts["potential"], abs=1e-5)


def test_two_masses_in_one_trap_have_one_centre_of_mass_mode():
    assert np.abs(spectrum(solve(**UNEQUAL), 3).frequencies - 1).min() < 1e-5


def test_a_ramp_of_the_trap_gives_each_mass_its_own():
    start = solve(**UNEQUAL)
    ramped, jumped = (evolve(start, 1, gamma=gamma, samples=2) for gamma in ("1.2 + 0 t", 1.2))
    assert (ramped.energy, *ramped.rms) == pytest.approx((jumped.energy, *jumped.rms), abs=1e-6)
    assert evolve(ramped, 0.1, gamma=1.2).energy == pytest.approx(jumped.energy, abs=1e-6)


def test_the_spin_of_a_coupled_gas_turns_at_the_rabi_frequency():
    assert spectrum(solve(dim=1, beta=30, rabi=0.6, method="pcg"), 1).frequencies == pytest.approx([0.6], abs=1e-5)


@pytest.mark.parametrize(("values", "share"), [({}, 1), ({"masses": (0.999999, 1e-6)}, 0.999999)], ids=["one", "two"])
def test_a_pulse_moves_atoms_to_the_second_component(values, share):
    pulsed = evolve(solve(dim=1, beta=20, method="pcg", **values), 0.5, rabi=3, detuning=4, samples=2)
    assert pulsed.components[1].mass == pytest.approx(0.36 * np.sin(1.25) ** 2, abs=1e-6 + 2 * (1 - share) ** 0.5)
    with pytest.raises(InputError, match="give 0"):
        evolve(pulsed, 1, rabi=None, detuning=0)


def test_a_sweep_of_the_detuning_turns_the_spin_as_it_does_a_single_atoms():
    def slope(t, spin):
        return -0.5j * np.array([[4 * t - 3, np.sin(t)], [np.sin(t), 3 - 4 * t]]) @ spin

    expected = integrate.solve_ivp(slope, (0, 1.5), [1 + 0j, 0], rtol=1e-10, atol=1e-10).y[1, -1]
    swept = evolve(solve(dim=1, beta=20, method="pcg"), 1.5, rabi="sin(t)", detuning="4 t - 3", samples=2)
    assert swept.components[1].mass == pytest.approx(abs(expected) ** 2, abs=1e-6)
    with pytest.raises(InputError, match="cannot hold t"):
        evolve(swept, 1, recoil="t")


def test_a_spin_orbit_coupled_state_only_turns_its_phase():
    start = solve(dim=1, beta=(30, 20, 30), rabi=5, recoil=1, method="pcg")
    later = evolve(start, 1, samples=2, half_width=start.grid.half_width, points=start.grid.points)
    np.testing.assert_allclose(later.state, np.exp(-1j * start.mu) * start.state, atol=1e-6)


def test_the_fluctuations_follow_a_ramp_of_the_scattering_length():
    settings = Settings(species="Dy164", atoms=300, scattering_length=140, trap_hz=(50, 50, 2000))
    grid, one_ms = Grid((5.0, 5.0), (16, 16)), 2 * np.pi * 50 / 1000
    state = np.exp(-sum(x**2 for x in grid.mesh))[None]
    ramp, jump = (Drive(Quench(settings).changed({"scattering_length": a}, 0), grid, np.zeros(2), 0, None)
                  for a in ("140 - 40 t", 100))
    assert ramp.hamiltonian(one_ms).parts(state) == pytest.approx(jump.hamiltonian(0).parts(state))
    assert ramp.hamiltonian(0).parts(state)["lhy"] > 1.4 * jump.hamiltonian(0).parts(state)["lhy"]
