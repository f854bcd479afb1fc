"""Says so when a single run has converged on a saddle."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import has_one_minimum
from becflow.solver.results.remedy import Remedy
from becflow.solver.results.result import Result
from becflow.solver.running.hessian import Hessian

# A step of the check costs about two of a run. So a third as many keep the check cheaper than a run of some length.
_LEAST_STEPS, _MOST_STEPS = 40, 300
_CAUSE = ("This state is a saddle of the energy, not a minimum: a symmetry of the start, or a well that it left empty, "
          "holds it there.")


def saddle_margin(problem: Problem) -> float:
    """A continuous family of minima, as spinors have, gives a curvature of zero within this margin."""
    return max(1e-6 * (problem.cloud.depth + problem.cloud.zero_point), 100 * problem.settings.tol)


def checked_for_saddle(result: Result, between_steps: Callable[[], object] = bool) -> Result:
    """The result, with a warning and its `curvature` if a short check finds a way downhill."""
    problem = Problem(result.settings, result.grid)
    if not result.converged or _is_surely_lowest(problem, result):
        return result
    margin, steps = saddle_margin(problem), int(np.clip(result.steps / 3, _LEAST_STEPS, _MOST_STEPS))
    with threadpool_limits(1, "blas"):
        hessian = Hessian(problem, result.state, result.settings.threads or 1)
        curvature = hessian.lowest(steps, between_steps, low_enough=-margin)[0]
    if curvature >= -margin:
        return result
    return replace(result, curvature=curvature, metastable=False,
                   warnings=(*result.warnings, f"{_CAUSE} The method auto, or the start random, leads lower."),
                   remedies=(*result.remedies, Remedy(_CAUSE, {"start": "random"}, True)))


def _is_surely_lowest(problem: Problem, result: Result) -> bool:
    """Where there is one minimum, it is the only stationary state that has one phase and fills every low well."""
    state = result.state
    if not has_one_minimum(problem.settings):
        return False
    peak = state.flat[np.abs(state).argmax()]
    # A node is followed by a lobe of the other sign. Less than this is the ringing of a coarse grid.
    return bool((state / peak).real.min() > -1e-3) and not problem.empty_wells(state, np.array([result.mu])).any()
