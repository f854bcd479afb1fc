"""The fused kernels follow the plain definitions, and the plain back end does all that they do."""

import array_api_strict
import numpy as np
import pytest

from becflow.solver import METHODS, InputError, Run, Settings, load, solve
from becflow.solver.physics.problem import Problem
from becflow.solver.running.defaults import grid_of
from becflow.solver.running.plain import PlainStepper
from becflow.solver.running.starts import first_state
from becflow.solver.schemes.conjugate import ConjugateGradients

SCHEMES = [name for name in METHODS if name != "auto"]
FUSED_FLOWS = [name for name in SCHEMES if METHODS[name].is_fused and METHODS[name].is_flow]
PROBLEMS = {
    "line": {"dim": 1, "start": "a", "potential": "lattice"},
    "real": {"dim": 3, "start": "a", "points": (12, 16, 10)},
    "rotating": {"omega": 0.5, "start": "dbar", "points": (20, 24)},
    "mixture": {"dim": 3, "omega": 0.4, "start": "c", "masses": (0.6, 0.4), "beta": (30, 10, 20), "points": 12},
    "dipolar": {"dim": 3, "omega": 0.4, "start": "c", "beta_dipole": 20, "dipole_tilt": 30, "beta_lhy": 10,
                "points": (12, 16, 10)},
    "dipolar mixture": {"masses": (0.6, 0.4), "beta_dipole": 20, "thickness": 0.5, "periodic": "x", "points": (20, 24)},
    "droplet": {"dim": 1, "beta": -10, "beta_lhy": 20},
    "spinor": {"dim": 1, "spin": 1, "beta_spin": -3, "magnetisation": 0.3, "zeeman": 0.2, "start": "random"},
}


def small(problem, **changes):
    return Settings(**{"beta": 30, "half_width": 6, "points": 32, "tol": 1e-300} | PROBLEMS[problem] | changes)


def after(settings, steps):
    run = Run(settings)
    run.advance(steps)
    return run


def assert_same_path(settings, steps, tolerance, unlike=("seconds", "d_a")):
    fused, plain = (after(settings.replace(backend=backend), steps).snapshot() for backend in ("auto", "numpy"))
    np.testing.assert_allclose(plain.state, fused.state, atol=tolerance)
    assert plain.history.names == fused.history.names
    compared = [name for name in fused.measures if name not in unlike]
    assert ({name: plain.measures[name] for name in compared}
            == pytest.approx({name: fused.measures[name] for name in compared}, abs=100 * tolerance, nan_ok=True))


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("method", FUSED_FLOWS)
def test_a_fused_flow_follows_its_definition(method, problem):
    assert_same_path(small(problem, method=method, tau=0.03 if METHODS[method].order == 2 else 0.002), 30, 1e-12)


@pytest.mark.parametrize("changes", [
    {"eta": "2 + sin(t)", "kick": 0.5}, {"stabilisation": 40}, {"xi": "5/(1 + t)"},
    {"restart": "energy", "alpha": 3}, {"restart": "gradient", "eta": "3/t"}], ids=str)
@pytest.mark.parametrize("method", ["dsfdn-si", "dsfdn-lf", "dsfal-si"])
def test_so_does_it_with_other_damping_and_restarts(method, changes):
    assert_same_path(small("rotating", method=method, tau=0.04, **changes), 80, 1e-11)


@pytest.mark.parametrize("problem", ["line", "real", "rotating"])
def test_the_fused_conjugate_gradients_follow_theirs(problem, monkeypatch):
    """The kernel's search ends at six digits."""
    monkeypatch.setattr(ConjugateGradients, "accuracy", 1e-8)
    assert_same_path(small(problem, method="pcg"), 6, 1e-5, unlike=("seconds", "applications"))


@pytest.mark.parametrize("problem", ["mixture", "spinor"])
def test_with_several_components_they_end_alike_in_as_many_steps(problem):
    fused, plain = (solve(small(problem, method="pcg", tol=1e-7, backend=backend)) for backend in ("auto", "numpy"))
    assert plain.converged
    assert plain.energy == pytest.approx(fused.energy, abs=1e-10)
    assert plain.steps < 1.3 * fused.steps


@pytest.mark.parametrize("problem", ["real", "mixture", "spinor"])
@pytest.mark.parametrize("method", SCHEMES)
def test_every_scheme_keeps_to_the_array_api(method, problem):
    settings = small(problem, method=method).resolved()
    on_grid = Problem(settings, grid_of(settings))
    usual, strict = (PlainStepper(on_grid, settings, first_state(on_grid), False, xp) for xp in (np, array_api_strict))
    for stepper in (usual, strict):
        stepper.look()
        stepper.advance(2)
        stepper.restore(stepper.memory())
        stepper.advance(1)
    np.testing.assert_allclose(strict.state(), usual.state(), atol=1e-9)


@pytest.mark.parametrize(("method", "problem"), [
    ("dsfal-si", "line"), ("gflm-bf", "spinor"), ("dsfdn-si", "rotating"), ("pcg", "rotating"),
    *((name, "line") for name in SCHEMES if not METHODS[name].is_fused)])
def test_a_plain_checkpoint_resumes_exactly(method, problem, tmp_path):
    settings = small(problem, method=method, backend="numpy")
    after(settings, 3).result().save(tmp_path / "part.h5")
    resumed, whole = Run.resume(load(tmp_path / "part.h5")), after(settings, 7).snapshot()
    resumed.advance(4)
    assert np.array_equal(resumed.snapshot().state, whole.state)
    assert resumed.snapshot().measures["applications"] == whole.measures["applications"]


@pytest.mark.parametrize(("first", "then"), [("auto", "numpy"), ("numpy", "auto")])
def test_another_back_end_goes_on_from_the_state(first, then):
    part = after(small("line", method="dsfdn-si", backend=first), 20).result()
    result = solve(resume=part, backend=then, tol=1e-8)
    assert (result.status, result.history.marks) == ("converged", ((20, "restart"),))


def test_a_checkpoint_that_lacks_a_field_is_refused():
    part = after(small("line", method="pcg", backend="numpy"), 3).result()
    del part.memory["state_direction"]
    with pytest.raises(InputError, match="damaged"):
        Run.resume(part)


@pytest.mark.parametrize("method", ["dsfdn-si", "dsfal-si"])
def test_a_kick_acts_alike(method):
    runs = [after(small("line", method=method, backend=backend), 10) for backend in ("auto", "numpy")]
    for run in runs:
        assert run.kick(0.5)
        run.advance(10)
    np.testing.assert_allclose(runs[1].snapshot().state, runs[0].snapshot().state, atol=1e-12)


def test_too_long_a_plain_step_ends_as_diverged():
    result = solve(small("line", method="dsfal-si", backend="numpy", tau=5, sigma=100))
    assert result.status == "diverged"
    assert "τ" in result.advice


def test_the_search_runs_without_the_kernels(monkeypatch):
    problem = {"beta": 30, "omega": 0.65, "effort": 0.1, "half_width": 6, "points": 40}
    expected = solve(**problem)
    monkeypatch.delattr("becflow.solver.kernels.workspace.Workspace.on_team")
    result = solve(**problem, backend="numpy", threads=1)
    assert (result.status, result.vortex_count) == ("converged", 1)
    assert result.energy == pytest.approx(expected.energy, abs=1e-9)
    assert result.curvature == pytest.approx(expected.curvature, rel=0.05)
