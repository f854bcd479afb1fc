"""Notices that an attractive gas has collapsed. On a grid that ends in a spike, which is stationary."""

from collections.abc import Callable

import numpy as np

from becflow.solver.physics.existence import can_collapse
from becflow.solver.physics.problem import Problem


def has_collapsed(problem: Problem, state_now: Callable[[], np.ndarray]) -> bool:
    """Whether the attraction at the peak outweighs the kinetic energy of a lump as narrow as the grid allows."""
    if not can_collapse(problem.settings, problem.model):
        return False
    density = np.square(np.abs(state_now())).sum(axis=0)
    peak = density.max() / (density.sum() * problem.grid.cell)
    return bool(-problem.model.weakest * peak > sum(step**-2 for step in problem.grid.spacing))
