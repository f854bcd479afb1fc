"""On a device the solver finds the values of other programs, and follows NumPy's path."""

import numpy as np
import pytest

from becflow.solver import METHODS, Run, Settings, solve, sweep
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import TERMS
from becflow.solver.running.hessian import Hessian

LINE, PLANE = {"dim": 1, "half_width": 12, "points": 192}, {"half_width": 8, "points": 64}
REFERENCES = {
    "contact": (LINE | {"beta": 250}, 15.6247536280, 2e-9),
    "dipoles": (PLANE | {"beta": 200, "beta_dipole": 100, "thickness": 0.1**0.5}, 7.198668, 1e-6),
    "fluctuations": (PLANE | {"beta": 100, "beta_lhy": 300}, 4.67158182, 1e-8),
    "masses": (LINE | {"masses": (0.6, 0.4), "beta": (100, 40, 120), "mass_ratio": 0.5, "gamma_2": 1.4}, 6.99586302,
               1e-8),
    "rabi": (LINE | {"beta": (100, 60, 80), "rabi": 2, "detuning": 1}, 5.82028422, 1e-8),
    "spin-orbit": (LINE | {"beta": (100, 80, 100), "rabi": 12, "recoil": 2}, 1.91174544, 1e-8),
    "walls": ({"dim": 1, "beta": 0, "potential": "0", "walls": "x", "half_width": 1, "points": 16}, np.pi**2 / 8, 1e-9),
}
SMALL = {"beta": 30, "half_width": 6, "points": (16, 12, 8), "dim": 3, "start": "random", "tol": 1e-300}
TURNING = SMALL | {"dim": 2, "points": (20, 24), "omega": 0.5}


@pytest.mark.parametrize("name", REFERENCES)
def test_each_term_gives_its_reference_value(device, name):
    problem, energy, error = REFERENCES[name]
    result = solve(**problem, **device, method="pcg", tol=1e-6)
    assert result.converged
    assert result.energy == pytest.approx(energy, abs=error)


@pytest.mark.parametrize("method", ["dsfdn-si", "dsfal-si", "gflm-bf"])
def test_the_flows_give_the_reference_value(device, method):
    result = solve(dim=1, beta=250, method=method, tol=1e-5, **device)
    assert result.converged
    assert result.energy == pytest.approx(15.6247536280, abs=1e-8)


def test_the_search_finds_the_reference_value_and_a_minimum(device):
    """At this Ω a vortex is a local minimum, so the tries differ."""
    problem = {"beta": 100, "omega": 0.4, "effort": 0.05, "half_width": 7, "points": 48, "tol": 1e-6}
    result = solve(**problem, **device)
    assert (result.status, result.vortex_count, result.settings.backend) == ("converged", 0, "torch")
    assert result.energy == pytest.approx(3.945944, abs=5e-7)
    assert result.curvature == pytest.approx(solve(**problem).curvature, rel=0.05)


def assert_same_path(settings, device, steps):
    usual, other = Run(settings.replace(backend="numpy")), Run(settings.replace(**device))
    for run in (usual, other):
        run.advance(steps)
    expected, found = usual.result(), other.result()
    assert found.steps == steps
    np.testing.assert_allclose(found.state, expected.state, atol=1e-8)
    assert found.parts == pytest.approx(expected.parts, abs=1e-7)
    return found


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_every_method_follows_numpy(device, method):
    mixture = {"masses": (0.6, 0.4), "beta": (30, 10, 20)}
    assert_same_path(Settings(**TURNING | mixture, method=method), device, 2 if method == "newton" else 4)


@pytest.mark.parametrize("changes", [
    *(kind.example for kind in TERMS if kind.example), {"start": "a"}, {"walls": "x,z", "omega": 0.4},
    {"start": "a", "walls": "y", "periodic": "z"}, {"rabi": 1, "beta_dipole": (20, 5, 10)}], ids=str)
@pytest.mark.parametrize("method", ["dsfdn-si", "pcg"])
def test_every_term_follows_numpy_in_3d(device, method, changes):
    assert_same_path(Settings(**SMALL | changes, method=method), device, 3)


@pytest.mark.parametrize("problem", [TURNING, SMALL | {"omega": 0.5, "masses": (0.5, 0.5)}], ids=["2D", "3D"])
def test_the_second_level_follows_numpy(device, problem):
    assert assert_same_path(Settings(**problem, method="pcg2"), device, 18).memory["state_between"] > 0


@pytest.mark.parametrize(("problem", "two_level", "sign"), [
    ({"beta": 100, "omega": 0.5, "start": "b"}, True, 1), ({"beta": 100, "start": "b"}, False, -1),
    ({"dim": 1, "spin": 1, "beta": 20, "beta_spin": 3, "magnetisation": 1}, False, 1)], ids=str)
def test_the_curvature_is_that_found_on_the_host(device, problem, two_level, sign):
    result = solve(**problem, half_width=7, points=40, method="dsfdn-si", tol=1e-6)
    usual, other = (Hessian(Problem(result.settings.replace(**where), result.grid), result.state, two_level=two_level)
                    for where in ({}, device))
    curvature, mode = other.lowest(200)
    assert np.sign(curvature) == sign
    assert curvature == pytest.approx(usual.lowest(200)[0], rel=0.05)
    assert np.square(np.abs(mode)).sum() * result.grid.cell == pytest.approx(1)


def test_a_checkpoint_resumes_exactly(device):
    settings = Settings(**TURNING, **device, method="dsfal-si")
    part, whole = Run(settings), Run(settings)
    part.advance(3)
    whole.advance(6)
    resumed = Run.resume(part.result())
    resumed.advance(3)
    assert np.array_equal(resumed.snapshot().state, whole.snapshot().state)


def test_a_sweep_gives_the_reference_values(device):
    table = sweep(dim=1, over={"beta": [0, 250]}, tol=1e-6, **device).to_pandas()
    assert list(table["energy"]) == pytest.approx([0.5, 15.6247536280], abs=1e-8)
