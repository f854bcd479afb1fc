"""Ground states with each further term. The values are from two plain solvers that share no code with this one."""

import numpy as np
import pytest
from scipy import signal

from becflow.solver import METHODS, InputError, Run, Settings, load, solve, sweep

FLAT = {"beta": 200, "beta_dipole": 100, "thickness": 10**-0.5}
HEAVY = {"dim": 1, "masses": (0.6, 0.4), "beta": (100, 40, 120), "mass_ratio": 0.5, "gamma_2": 1.4}
RABI = {"dim": 1, "beta": (100, 60, 80), "rabi": 2, "detuning": 1}
RAMAN = {"dim": 1, "beta": (100, 80, 100), "rabi": 12, "recoil": 2}
DROPLET = {"dim": 3, "potential": "0", "beta": -300}
KNOWN = {"dipoles": (FLAT, 7.198668), "fluctuations": ({"beta": 100, "beta_lhy": 300}, 4.67158182),
         "masses": (HEAVY, 6.99586302), "rabi": (RABI, 5.82028422), "recoil": (RAMAN, 1.91174544)}


def digits_of(value):
    return pytest.approx(value, abs=0.6 * 10.0 ** -len(str(value).partition(".")[2]))


@pytest.mark.parametrize("term", KNOWN)
@pytest.mark.parametrize("method", ["auto", "dsfal-si", "dsfdn-si", "gflm-bf", "newton"])
def test_these_methods_find_the_known_energy_with_no_constant_given(term, method):
    values, energy = KNOWN[term]
    result = solve(**values, method=method, **{"effort": 0.2} if method == "auto" else {})
    assert (result.status, result.warnings) == ("converged", ())
    assert result.energy == digits_of(energy)
    assert sum(result.parts.values()) == pytest.approx(result.energy, rel=1e-12)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_every_method_descends_with_all_terms_at_once(method):
    run = Run(Settings(beta=(30, 20, 25), rabi=1, detuning=0.3, recoil=0.5, beta_dipole=10, thickness=0.4, beta_lhy=20,
                       dipole_tilt=40, omega=0.2, half_width=5, points=24, method=method))
    first = run.snapshot().measures["e_r"]
    run.advance(8 if method == "newton" else 240)
    assert run.status != "diverged"
    assert run.snapshot().measures["e_r"] < first / 2


def test_shares_and_chemical_potentials():
    assert [c.mu for c in solve(**HEAVY, method="pcg").components] == [digits_of(11.775471), digits_of(11.306922)]
    assert solve(**RABI, method="pcg").components[0].mass == digits_of(0.308885)


@pytest.mark.parametrize("rabi", [3, -3, 0])
def test_equal_couplings_give_one_component_less_half_the_rabi_frequency(rabi):
    coupled = solve(dim=1, beta=50, rabi=rabi, method="pcg")
    assert coupled.energy == pytest.approx(solve(dim=1, beta=50).energy - abs(rabi) / 2, abs=1e-9)


def test_the_search_finds_the_plane_wave_below_the_stripes():
    assert solve(dim=1, beta=(100, 90, 100), rabi=5, recoil=2, effort=0.5).energy == digits_of(5.57483509)


def test_the_automatic_start_does_not_hold_a_flow_on_the_symmetric_saddle():
    result = solve(dim=1, beta=(100, 120, 100), rabi=1, method="dsfdn-si")
    assert (result.status, result.warnings) == ("converged", ())


def test_ideal_gases_of_unequal_masses_share_the_trap_frequency_even_when_it_turns():
    result = solve(masses=(0.5, 0.5), mass_ratio=0.4, beta=0, omega=0.8, method="pcg", start="a")
    assert result.energy == pytest.approx(1, abs=1e-9)
    assert result.rms[0] ** 2 == pytest.approx((0.5 + 0.5 / 0.4) / 2, abs=1e-6)


def test_dipoles_that_outweigh_the_repulsion_hold_a_metastable_cloud():
    result = solve(dim=3, gamma=(0.5, 1, 1.5), beta=332.4918, beta_dipole=441.21668, method="dsfdn-si", tol=1e-7)
    assert (result.energy, result.mu, result.metastable) == (digits_of(4.33919285), digits_of(5.817287), True)


def test_a_collapse_is_not_called_converged_and_its_remedy_works():
    values = {"beta": 20, "beta_dipole": 80, "thickness": 0.5, "dipole_tilt": 90, "effort": 0.1}
    result = solve(**values)
    assert result.status == "diverged" and "collapsed" in result.advice
    assert solve(**values | result.remedies[0].changes).converged


def test_the_search_finds_the_supersolid_of_three_droplets():
    """On a small grid. A smooth start ends on four, 0.026 higher."""
    result = solve(dim=3, gamma=(1, 3, 3), beta=1053.93, beta_dipole=1566.53, beta_lhy=1110.17,
                   half_width=(6.5, 2.2, 4), points=(60, 20, 24), effort=0.2, tol=1e-3, threads=1)
    profile = result.density.sum(axis=(1, 2))
    assert len(signal.find_peaks(profile, prominence=profile.max() / 5)[0]) == 3
    assert result.energy == pytest.approx(15.52086, abs=2e-3)


def test_a_droplet_binds_itself():
    result = solve(**DROPLET, beta_lhy=2500, tol=1e-7)
    assert (result.status, result.warnings, result.metastable) == ("converged", (), False)
    assert result.energy == pytest.approx(-0.19803134, abs=5e-9 + result.error)
    assert result.rms == pytest.approx((1.536250,) * 3, abs=1e-5)


def test_few_atoms_make_a_metastable_droplet_and_fewer_none():
    """Petrov's thresholds are Ñ = 22.55 and 18.65. Here Ñ = 250000/β_L."""
    held, lost = (solve(**DROPLET, beta_lhy=250000 / atoms, method="pcg", points=40) for atoms in (19.2, 18))
    assert held.converged and held.metastable and held.energy > 0
    assert lost.status == "diverged" and lost.advice.startswith("No droplet is bound")
    for hopeless in ({"beta": 10}, {"beta": -10, "half_width": 10}):
        with pytest.raises(InputError, match="no droplet is bound"):
            solve(**DROPLET | hopeless, beta_lhy=100)


@pytest.mark.parametrize(("values", "energy"), [
    ({"beta": -6.2, "beta_lhy": 1}, -0.003441), ({"gamma": (0, 1), "beta": -30, "beta_lhy": 100}, None),
    ({"dim": 1, "beta": -100, "beta_lhy": 3000}, None),
    ({"dim": 1, "beta": -10, "beta_lhy": 10, "rabi": 3, "recoil": 2, "method": "auto", "effort": 0.2}, -3.02471),
    ({"dim": 1, "beta": -10, "beta_lhy": 10, "masses": (0.9, 0.1), "detuning": 5}, 1.3208),
    ({"gamma": 1, "beta": 10, "beta_dipole": -10, "thickness": 0.5}, None),
    ({"gamma": 1, "beta": 10, "beta_dipole": 20, "thickness": 0.5, "dipole_tilt": 90}, None),
], ids=["barely bound", "in a guide", "very wide", "recoil", "detuned", "reversed dipoles", "dipoles in the plane"])
def test_a_true_ground_state_gets_no_caveat(values, energy):
    result = solve(**{"gamma": 0, "method": "pcg"} | values)
    assert (result.status, result.warnings, result.metastable) == ("converged", (), False)
    assert energy is None or result.energy == digits_of(energy)


def test_a_faint_cloud_that_still_spreads_is_not_called_converged():
    values = DROPLET | {"beta_lhy": 16000, "method": "dsfdn-si", "points": 32}
    loose = solve(**values, tol=1e-5)
    assert loose.status == "stalled"
    assert solve(**values | loose.remedies[0].changes).advice.startswith("No droplet is bound")


@pytest.mark.parametrize(("values", "reason"), [
    ({"rabi": 1, "masses": (0.5, 0.5)}, "only their total"), ({"rabi": 1, "spin": 1}, "spin 1"),
    ({"rabi": 1, "mass_ratio": 2}, "same mass"), ({"recoil": 1}, "give rabi"), ({"detuning": 1}, "give rabi"),
    ({"mass_ratio": 2}, "give masses"), ({"masses": (0.5, 0.5), "mass_ratio": 2, "recoil": 1}, "same mass"),
    ({"masses": (0.5, 0.5), "mass_ratio": 4, "omega": 0.7, "gamma_2": 0.6}, "fly apart")])
def test_what_has_no_meaning_is_refused(values, reason):
    with pytest.raises(InputError, match=reason):
        solve(**values)


@pytest.mark.parametrize("values", [FLAT | {"beta_lhy": 50, "dipole_tilt": 20}, RAMAN], ids=["fused", "plain"])
def test_a_checkpoint_resumes_exactly(values, tmp_path):
    settings = Settings(**values, method="dsfal-si")
    part, whole = Run(settings), Run(settings)
    part.advance(5), whole.advance(9)
    part.result().save(tmp_path / "part.h5")
    resumed = Run.resume(load(tmp_path / "part.h5"))
    resumed.advance(4)
    assert np.array_equal(resumed.snapshot().state, whole.snapshot().state)


def test_the_rabi_frequency_can_be_swept_from_nothing():
    found = sweep(dim=1, beta=20, rabi=1, method="pcg", over={"rabi": [0, 1, 3]})
    energies = [point.measures["energy"] for point in found.points]
    assert np.diff(energies) == pytest.approx([-0.5, -1], abs=1e-8)
