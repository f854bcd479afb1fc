"""Runs that go on: past their limits, and onto the grid that the cloud needs."""

import io

import numpy as np
import pytest

from becflow.solver import InputError, Run, Settings, load, solve
from tests.solver.outputs.made_up import as_bytes

LINE = Settings(dim=1, beta=250, method="dsfal-si")


@pytest.mark.parametrize("method", ["dsfal-si", "dsfdn-si", "pcg"])
def test_a_change_of_when_to_stop_keeps_the_path(method):
    whole = solve(LINE, method=method)
    run = Run(LINE.replace(method=method, max_steps=3, tol=1e-3, tol_constraint=1e-3))
    assert run.advance() == "out of steps"
    run.retune(max_steps=10_000)
    assert run.advance() == "converged"
    run.retune(tol=1e-8, tol_constraint=1e-10)
    assert (run.advance(), run.steps, run.result().history.marks) == ("converged", whole.steps, ())
    np.testing.assert_allclose(run.result().state, whole.state, atol=1e-13)


@pytest.mark.parametrize("changes", [{"beta": 2000}, {"beta": 0}, {"gamma": 4}, {"gamma": 0.5}], ids=str)
@pytest.mark.parametrize("method", ["dsfal-si", "dsfdn-si"])
def test_an_automatic_grid_follows_the_physics(method, changes):
    run, fresh = Run(LINE.replace(method=method)), solve(LINE, method="pcg", **changes)
    run.advance()
    before = run.steps
    run.retune(**changes)
    assert run.steps == before and run.advance() == "converged"
    result = run.result()
    assert (result.warnings, result.grid) == ((), fresh.grid)
    assert (run.settings.half_width, run.settings.points) == (*fresh.grid.half_width, *fresh.grid.points)
    assert result.energy == pytest.approx(fresh.energy, rel=1e-9)
    assert result.history["step"][0] == 0


def test_box_and_grid_can_be_set_and_left_open_again():
    run, automatic = Run(LINE), LINE.resolved()
    for changes in ({"half_width": 20, "points": 300}, {"points": None}, {"half_width": None}):
        run.advance(100)
        assert run.can_retune(**changes)
        run.retune(**changes)
        assert run.grid.half_width == (20,) or changes == {"half_width": None}
    assert (run.advance(), run.settings.half_width, run.settings.points) == (
        "converged", automatic.half_width, automatic.points)


def test_a_grid_beyond_the_memory_limit_is_refused_and_nothing_is_lost():
    settings = Settings(beta=10, method="dsfdn-si")
    run = Run(settings, memory_limit=settings.memory_needed())
    with pytest.raises(InputError, match="memory"):
        run.retune(beta=2000)
    assert (run.advance(), run.settings.beta) == ("converged", 10)


# The estimate knows nothing of the start, and its angular momentum holds the cloud far out.
WIDE_RING = Settings(beta=1, start="vortex", winding=2, method="dsfdn-si", tol=1e-4)


def test_a_cloud_that_outgrows_its_box_moves_on_any_path_and_across_a_checkpoint():
    whole = solve(WIDE_RING)
    assert whole.grid.half_width[0] > WIDE_RING.resolved().half_width
    assert (whole.status, whole.settings.half_width) == ("converged", whole.grid.half_width[0])
    assert not any("touches" in warning for warning in whole.warnings)
    run = Run(WIDE_RING)
    while run.advance(37) == "running":
        run = Run.resume(load(io.BytesIO(as_bytes(run.result()))) if run.steps == 37 else run.result())
    assert (run.steps, run.result().energy) == (whole.steps, whole.energy)
