"""The winner's lowest curvature, on the smallest grid that can tell its sign."""

from collections.abc import Callable

import numpy as np

from becflow.solver.grids.interpolation import interpolated
from becflow.solver.grids.resolution import grid_faults
from becflow.solver.physics.problem import Problem
from becflow.solver.running.hessian import Hessian
from becflow.solver.running.saddles import saddle_margin
from becflow.solver.search.swirling import CLOSE, EXACT, REFINED, swirling

# In saddle margins: about 3e-4, thirty times the error that the cheaper grid of a 3D check leaves in E.
_CLEARLY_POSITIVE = 50
# Steps times points, which bounds the check of a large state to some seconds.
_MOST_WORK = 5e7
# Steps that settle the curvature of a mode which is already known.
_SECOND_LOOK = 80


def lowest_curvature(plain: Problem, state: np.ndarray, threads: int, two_level: bool,
                     between_steps: Callable[[], object]) -> tuple[float, Callable[[], np.ndarray]]:
    """The curvature, and what makes its mode on the state's own grid."""
    for problem in _problems(plain, state):
        moved = problem.normalised(interpolated(state, plain.grid, problem.grid))
        hessian = Hessian(problem, moved, threads, two_level=two_level)
        curvature, mode = hessian.lowest(int(np.clip(_MOST_WORK / moved.size, 100, 600)), between_steps)
        if curvature > _CLEARLY_POSITIVE * saddle_margin(problem):
            break
    if problem is not plain and 1 < -curvature / saddle_margin(plain) < _CLEARLY_POSITIVE:
        # The state is stationary only on its own grid. On another, a free motion can seem to lead this far downhill.
        guess, problem = interpolated(mode, problem.grid, plain.grid), plain
        curvature, mode = Hessian(plain, state, threads, two_level=two_level).lowest(_SECOND_LOOK, between_steps,
                                                                                     guess=guess)
    return curvature, lambda: interpolated(mode, problem.grid, plain.grid)


def _problems(plain: Problem, state: np.ndarray) -> list[Problem]:
    """The last one decides a close case. A state that its grid cannot hold is stationary on no other."""
    exact = swirling(plain, EXACT)
    if not exact.grid.swirl or grid_faults(state, plain.grid):
        return [plain]
    return [swirling(plain, (CLOSE + REFINED) / 2), exact] if plain.grid.dim == 3 else [exact]
