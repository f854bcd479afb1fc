"""Exact results, and values from elsewhere.

The harmonic 1D energies are those of the paper's Examples 5.1 and 5.3, and the opening scene is its Example 5.4.
test_independent_solver.py computes all of `AT_REST` in another way.
"""

import math

import numpy as np
import pytest

from becflow.solver import METHODS, Run, Settings, solve

EXACT_METHODS = [name for name in METHODS if name not in ("gfdn", "damped-gp")]  # the latter is exact, but slow
AT_REST = [
    (1, "harmonic", 250, 15.6247536280, 26.0122090381),
    (1, "harmonic", 3000, 81.77652344, 136.2866824),
    (1, "harmonic", 10000, 182.4691196, 304.1113922),
    (1, "lattice", 250, 21.3895725124, 32.11856),
    (2, "harmonic", 200, 5.4624579218, 8.06888),
    (2, "harmonic", 500, 8.5118448379, 12.67832),
    (2, "harmonic", -4, 0.5836382152, -0.01140),
    (2, "lattice", 500, 18.9949514995, 23.87607),
    (3, "harmonic", 200, 3.5623881569, 4.73496),
]


@pytest.mark.parametrize(("dim", "potential", "beta", "energy", "mu"), AT_REST)
def test_without_rotation_from_the_physics_alone(dim, potential, beta, energy, mu):
    result = solve(dim=dim, potential=potential, beta=beta)
    assert (result.status, result.warnings, result.vortex_count) == ("converged", (), 0)
    assert result.energy == pytest.approx(energy, rel=5e-10, abs=2e-9)
    assert result.mu == pytest.approx(mu, abs=6e-6)


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize(("dim", "beta", "energy"), [(1, 250, 15.6247536280), (2, 200, 5.4624579218),
                                                     (3, 200, 3.5623881569)])
def test_every_method_with_its_defaults(method, dim, beta, energy):
    result = solve(dim=dim, beta=beta, method=method, tol=1e-6)
    assert result.converged
    assert result.energy == pytest.approx(energy, abs=1e-8)


@pytest.mark.parametrize(("gamma", "omega"), [((1, 1), 0.7), ((1, 1.5), 0.5), ((2, 1), -0.8)])
def test_the_ideal_gas_in_a_rotating_trap(gamma, omega):
    mean, half_gap = (gamma[0] ** 2 + gamma[1] ** 2) / 2, (gamma[0] ** 2 - gamma[1] ** 2) / 2
    split = math.sqrt(half_gap**2 + 4 * omega**2 * mean)
    exact = (math.sqrt(mean + omega**2 + split) + math.sqrt(mean + omega**2 - split)) / 2
    result = solve(beta=0, gamma=gamma, omega=omega)
    assert (result.energy, result.mu) == pytest.approx((exact, exact), abs=1e-8)


def test_each_axis_has_its_own_box_and_points():
    result = solve(beta=0, gamma=(1, 4), half_width=(8, 3), points=(64, 32))
    assert result.state.shape == (1, 64, 32)
    assert result.energy == pytest.approx(2.5, abs=1e-10)
    assert result.rms == pytest.approx((0.5**0.5, 0.125**0.5), abs=1e-7)


@pytest.mark.parametrize(("dim", "energy"), [(2, 2), (3, 2.5)])
def test_one_vortex_in_the_ideal_gas_is_stationary(dim, energy):
    result = solve(dim=dim, beta=0, omega=0.3, start="b", method="dsfdn-si", half_width=8, points=48)
    assert (result.status, result.steps, result.vortex_count) == ("converged", 0, 1)
    assert (result.energy, result.lz) == pytest.approx((energy - 0.3, 1), abs=1e-10)
    assert sum(result.parts.values()) == pytest.approx(result.energy, abs=1e-12)


@pytest.mark.parametrize(("dim", "omega"), [(1, 0), (2, 0.6), (3, 0)])
def test_the_virial_identity(dim, omega):
    parts = solve(dim=dim, beta=80, omega=omega, method="pcg").parts
    assert 2 * parts["kinetic"] - 2 * parts["potential"] + dim * parts["interaction"] == pytest.approx(0, abs=1e-6)


def test_seven_vortices_either_way_round():
    one_way, other_way = (solve(beta=100, omega=omega) for omega in (0.8, -0.8))
    assert (one_way.energy, other_way.energy) == pytest.approx((3.190371, 3.190371), abs=5e-7)
    assert list(one_way.vortices[0].charges) == [1] * 7
    assert list(other_way.vortices[0].charges) == [-1] * 7
    assert one_way.lz == pytest.approx(-other_way.lz, abs=1e-5)
    assert one_way.warnings == ()


def test_below_the_critical_rotation_a_vortex_is_only_a_local_minimum():
    lowest, held = solve(beta=100, omega=0.4), solve(beta=100, omega=0.4, method="dsfdn-si", start="b")
    assert (lowest.energy, lowest.vortex_count) == (pytest.approx(3.945944, abs=5e-7), 0)
    assert (held.energy, held.vortex_count) == (pytest.approx(3.9689, abs=5e-5), 1)


@pytest.mark.parametrize("half_width", [6, 12, 20])
def test_phase_noise_in_the_outskirts_is_no_vortex(half_width):
    result = solve(beta=100, start="random", seed=3, half_width=half_width, method="pcg")
    assert (result.energy, result.vortex_count) == (pytest.approx(3.945944, abs=5e-7), 0)


def test_the_norm_of_a_start_does_not_matter():
    settings = Settings(beta=100, half_width=8, points=48, method="dsfal-si")
    shape = Run(settings.replace(start="c")).snapshot().state
    runs = [Run(settings, state=scale * shape) for scale in (1, 5)]
    for run in runs:
        run.advance(50)
    np.testing.assert_allclose(runs[0].snapshot().state, runs[1].snapshot().state, atol=1e-13)
    assert runs[1].result().density.sum() * runs[1].grid.cell == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("method", ["dsfdn-si", "dsfal-si"])
def test_the_opening_scene(method):
    own = {"sigma": 100, "b": 5, "penalty": "b"} if method == "dsfal-si" else {}
    result = solve(beta=500, omega=0.6, half_width=10, points=160, start="dbar", method=method, tau=0.1, alpha=100,
                   tol=1e-8, **own)
    assert (result.status, result.warnings) == ("converged", ())
    assert result.energy == pytest.approx(7.5844542, abs=5e-8)
    assert result.steps == pytest.approx(6700, rel=0.15)
