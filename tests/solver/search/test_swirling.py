"""Grids whose wavenumbers follow the rotation."""

import numpy as np
import pytest

from becflow.solver import Hamiltonian, Settings, solve
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.kernels.steppers import Conjugate
from becflow.solver.physics.problem import Problem
from becflow.solver.running.defaults import grid_of
from becflow.solver.running.starts import first_state
from becflow.solver.search.swirling import EXACT, REFINED, ROUGH, SwirlingRun, swirling


@pytest.fixture(scope="module", params=[3.5, -3.5])
def ring(request):
    return solve(potential="quartic", beta=300, omega=request.param, method="pcg2", tol=1e-4)


@pytest.mark.parametrize(("resolution", "error", "share"),
                         [(ROUGH, 2e-2, 0.2), (REFINED, 1e-6, 0.4), (EXACT, 1e-7, 0.6)])
def test_a_fraction_of_the_points_gives_the_energy_and_its_parts(ring, resolution, error, share):
    problem = swirling(Problem(ring.settings, ring.grid), resolution)
    assert problem.grid.size < share * ring.grid.size
    state = problem.normalised(interpolated(ring.state, ring.grid, problem.grid))
    measures = SwirlingRun(problem, ring.settings, state, single=False).snapshot().measures
    assert measures["energy"] == pytest.approx(ring.energy, abs=error)
    assert measures["energy"] == pytest.approx(Hamiltonian(problem).energy(state), abs=1e-10)
    assert measures["rotation"] == pytest.approx(ring.parts["rotation"], abs=100 * error)


def test_a_state_comes_back_from_it(ring):
    grid = swirling(Problem(ring.settings, ring.grid), EXACT).grid
    back = interpolated(interpolated(ring.state, ring.grid, grid), grid, ring.grid)
    np.testing.assert_allclose(back, ring.state, atol=1e-5)


@pytest.mark.parametrize("points", [(20, 28, 12), (56, 36), (30, 42, 10), (22, 24)], ids=str)
def test_single_precision_steps_as_double_does_on_lines_of_any_length(points):
    grid = Grid((5.0,) * len(points), points, swirl=0.7)
    settings = Settings(dim=grid.dim, beta=40, omega=0.7, masses=(0.5, 0.5), half_width=5, points=points)
    problem = Problem(settings, grid)
    single, double = (Conjugate(problem, settings, first_state(problem), True, single) for single in (True, False))
    for stepper in (single, double):
        stepper.look()
        stepper.advance(3)
    np.testing.assert_allclose(single.state(), double.state(), atol=1e-4)


def test_single_precision_follows_double(ring):
    problem = swirling(Problem(ring.settings, ring.grid), ROUGH)
    state = interpolated(ring.state, ring.grid, problem.grid)
    single, double = (SwirlingRun(problem, ring.settings, state, single=single) for single in (True, False))
    for run in (single, double):
        run.advance(10, np.inf)
    assert 0 < abs(single.latest[0] - double.latest[0]) < 1e-4


@pytest.mark.parametrize("changes", [{"omega": 0}, {"half_width": 3}, {"walls": "x", "half_width": 8}, {"beta": -2},
                                     {"backend": "numpy"}, {"points": 24}], ids=str)
def test_other_problems_keep_their_grid(changes):
    settings = Settings(**{"beta": 200, "omega": 0.7} | changes).resolved()
    problem = Problem(settings, grid_of(settings))
    assert swirling(problem, ROUGH) is problem


def test_nothing_that_a_search_shows_is_on_one():
    grids = set()

    def look(progress):
        grids.update(shown.grid for shown in (progress.snapshot(), *progress.minima))

    result = solve(beta=300, omega=0.8, effort=0.3, progress=look)
    assert len(grids) > 1 and not any(grid.swirl for grid in (*grids, *(minimum.grid for minimum in result.minima)))
