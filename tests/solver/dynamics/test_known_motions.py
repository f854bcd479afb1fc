"""Motions that are known exactly, or from two separate plain solvers. None is given a grid or a step."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from becflow.solver import evolve, solve
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.interpolation import interpolated


def distance(state, other, grid):
    return np.linalg.norm(state - other) * grid.cell**0.5


@pytest.mark.parametrize(("changes", "time", "energy", "lz", "rms"), [
    ({"gamma": (1.3, 1)}, 5, 4.62661957, 0, (1.3042316, 1.5816492)),
    ({"gamma": (1.3, 1), "damping": 0.03}, 5, 4.55383545, 0, (1.2458019, 1.5471679)),
    ({"gamma": (1.1, 0.9), "omega": 0.5}, 4, 3.96567392, 0.6033838, (1.1255877, 1.8157781)),
], ids=str)
def test_quenches(ground, changes, time, energy, lz, rms):
    end = evolve(ground(), time, samples=5, **changes)
    assert (end.status, end.t, end.warnings) == ("finished", time, ())
    assert (end.energy, end.lz, *end.rms) == pytest.approx((energy, lz, *rms), abs=2e-6)


@pytest.mark.parametrize("settings", [
    {"dim": 1}, {"omega": 0.5, "start": "b"}, {"dim": 1, "masses": (0.6, 0.4), "beta": (100, 40, 120)},
    {"dim": 1, "spin": 1, "beta_spin": 7, "magnetisation": 0.2, "zeeman": 0.5},
    {"beta": 20, "potential": "0", "walls": "x,y", "half_width": 2, "points": 16, "omega": 0.5},
], ids=str)
@pytest.mark.parametrize("damping", [0, 0.1])
def test_only_the_phase_of_a_stationary_state_turns(ground, settings, damping):
    first = ground(**settings)
    end = evolve(first, 0.3, damping=damping, samples=1, points=first.grid.points, warn=False)
    turns = np.exp(-0.3j * np.array([part.mu for part in first.components])).reshape(-1, *[1] * first.grid.dim)
    assert distance(end.state, turns * first.state, end.grid) < 1e-6


def test_a_cloud_in_a_moved_trap_swings_rigidly_and_the_box_widens_for_it(ground):
    first = ground(dim=1)
    end = evolve(first, 3, potential="(x-4)^2/2", samples=10)
    history = end.history
    assert history["t"] == pytest.approx(np.linspace(0, 3, 11)) and end.warnings == ()
    assert history["centre_x"] == pytest.approx(4 * (1 - np.cos(history["t"])), abs=1e-6)
    assert history["rms_x"] == pytest.approx(first.rms[0], abs=1e-6)
    assert end.grid.half_width[0] > 8 + first.rms[0] * 2


def test_a_shaken_trap_drives_the_centre_as_it_would_one_atom(ground):
    for potential in ("(x - a sin(2t))^2/2", lambda x, t, a: (x - a * np.sin(2 * t)) ** 2 / 2):
        history = evolve(ground(dim=1), 2, potential=potential, constants={"a": 0.6}, samples=4).history
        t = history["t"]
        assert history["centre_x"] == pytest.approx(0.2 * (2 * np.sin(t) - np.sin(2 * t)), abs=1e-6)


def test_a_trap_that_jumps_between_samples_is_followed(ground):
    end = evolve(ground(dim=1), 2, potential="(x - (t > 0.7123))^2/2", samples=1)
    assert end.centre[0] == pytest.approx(1 - np.cos(2 - 0.7123), abs=1e-6)


def test_a_round_trap_breathes_at_twice_its_frequency_and_keeps_lz(ground):
    history = evolve(ground(start="b"), np.pi / 1.2, gamma=1.2, samples=8).history
    squared = history["rms_x"] ** 2 + history["rms_y"] ** 2
    mean = history["energy"][0] / 1.2**2
    assert squared == pytest.approx(mean + (squared[0] - mean) * np.cos(2.4 * history["t"]), rel=1e-6)
    assert history["lz"] == pytest.approx(1, abs=1e-8)


def test_a_released_lattice_grows_and_turns_without_wrapping_round():
    first = solve(beta=100, omega=0.7, effort=0)
    end = evolve(first, 30, potential=0, samples=30)
    growth, angle = np.hypot(1, 30), 0.7 * np.arctan(30)
    assert (end.settings.omega, end.warnings, end.vortex_count) == (0, (), first.vortex_count)
    assert np.hypot(*end.rms) == pytest.approx(growth * np.hypot(*first.rms), rel=1e-6)
    assert (end.energy, end.lz) == pytest.approx((first.parts["kinetic"] + first.parts["interaction"], first.lz), 1e-6)
    expected = first.vortices[0].positions @ [1, 1j] * growth * np.exp(1j * angle)
    found = end.vortices[0].positions @ [1, 1j]
    assert len(found) > 1 and np.abs(found[:, None] - expected).min(axis=1).max() < 1e-3 * growth
    assert end.grid.size < 2 * first.grid.size


@pytest.mark.parametrize("backend", ["auto", "numpy"])
def test_an_ideal_gas_spreads_in_3d_as_a_gaussian_does(ground, backend):
    gamma = np.array([1, 2, 4.0])
    end = evolve(ground(dim=3, beta=0, gamma=tuple(gamma)), 1 if backend == "numpy" else 10, potential=0, samples=1,
                 backend=backend)
    exact = np.prod(np.broadcast_arrays(*(
        (g / np.pi) ** 0.25 * np.exp(-g * x**2 / 2 / (1 + 1j * g * end.t)) / np.sqrt(1 + 1j * g * end.t)
        for g, x in zip(gamma, end.grid.mesh, strict=True))), axis=0)
    assert distance(end.state[0], exact, end.grid) < 1e-4  # the saved state's own tails end at that
    assert end.rms == pytest.approx(np.sqrt((1 + (gamma * end.t) ** 2) / 2 / gamma), rel=1e-6)


def test_a_cloud_released_into_a_guide_and_caught_again(ground):
    first = ground(beta=0)
    released = evolve(first, 2, gamma=(0, 1), samples=1)
    assert released.rms == pytest.approx((2.5**0.5, 0.5**0.5), rel=1e-6) and released.chirp[0][1] == 0
    caught = evolve(released, np.pi / 2, potential="harmonic", samples=1)
    assert caught.rms == pytest.approx(first.rms, rel=1e-6) and not caught.chirp  # x has become p


def test_a_kicked_soliton_keeps_its_shape(ground):
    first = ground(dim=1, beta=-4, potential="0", half_width=8, points=128, start="a")
    assert (first.energy, first.rms[0]) == pytest.approx((-16 / 24, np.pi / 3**0.5 / 4), rel=1e-6)
    end = evolve(first, 4, kick=3, samples=4)
    assert end.history["rms_x"] == pytest.approx(first.rms[0], rel=1e-5)
    assert (end.centre[0] - first.centre[0], end.energy) == pytest.approx((12, 4.5 - 16 / 24), rel=1e-6)


def test_a_ramped_rotation_turns_the_centre_by_its_integral(ground):
    end = evolve(ground(beta=10), 1.5, omega="0.4 t", kick=0.5, samples=1)
    assert end.centre @ np.array([1, 1j]) == pytest.approx(0.5 * np.sin(1.5) * np.exp(-0.2j * 1.5**2), abs=1e-6)
    assert end.settings.omega == pytest.approx(0.6)


def test_a_damped_mixture_with_ramps_follows_its_equation(ground):
    """Against SciPy's integrator, on the equation written out."""
    first = ground(dim=1, masses=(0.6, 0.4), beta=(20, 8, 24))
    grid = Grid((10.0,), (96,))
    start, (x,), (k,) = interpolated(first.state, first.grid, grid) + 0j, grid.axes, grid.wavenumbers

    def slope(t, flat):
        phi = flat.reshape(2, -1)
        beta = np.array([[20 + 5 * t, 8], [8, 24 - 6 * np.sin(t)]])
        gradient = np.fft.ifft(k**2 / 2 * np.fft.fft(phi)) + ((x - t / 2) ** 2 / 2 + beta @ np.abs(phi) ** 2) * phi
        mu = np.vecdot(phi, gradient).real / np.vecdot(phi, phi).real
        return (-1j * gradient - 0.2 * (gradient - mu[:, None] * phi)).ravel()

    exact = solve_ivp(slope, (0, 1), start.ravel(), "DOP853", rtol=1e-11, atol=1e-11).y[:, -1].reshape(2, -1)
    end = evolve(replace(first, grid=grid, state=start), 1, beta="20 + 5t, 8, 24 - 6 sin(t)", damping=0.2,
                 potential="(x - t/2)^2/2", points=96, samples=1)
    assert end.error / 10 < distance(end.state, exact, grid) < end.error * 3 < 3e-6
