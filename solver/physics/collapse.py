"""Notices the false rests of an attractive gas. On a grid, a spike is stationary, and so is a filled box."""

import math
from collections.abc import Callable

import numpy as np

from becflow.solver.grids.resolution import SPILT_SHARE, spectrum_shares, wall_shares
from becflow.solver.physics.existence import can_collapse, softest_model
from becflow.solver.physics.problem import Problem

# A spike has a tenth of its mass at the far end of the spectrum, and a cloud on the roughest grid below 1e-4.
_SPIKE_SHARE = 1e-3
# Of a droplet's depth times its amplitude. One that is just too small to last spreads with ten times this residual.
_AT_REST = 1e-3


def has_collapsed(problem: Problem, state_now: Callable[[], np.ndarray]) -> bool:
    """Whether the attraction at the peak outweighs the kinetic energy of a lump as narrow as the grid allows."""
    if not (problem.cloud.attracts and can_collapse(problem.settings)):  # the first is quicker to ask
        return False
    state, grid = state_now(), problem.grid
    density = np.square(np.abs(state)).sum(axis=0)
    peak = density.max() / (density.sum() * grid.cell)
    # Dipoles attract only some waves, so a smooth cloud of them can be as dense and still stand.
    return bool(-softest_model(problem.settings).weakest * peak > sum(step**-2 for step in grid.spacing)
                and spectrum_shares(state, grid).max() > _SPIKE_SHARE)


def has_dissolved(problem: Problem, state_now: Callable[[], np.ndarray]) -> bool:
    """Whether a cloud that nothing but its own attraction holds has spread to the ends of its box."""
    return bool(problem.cloud.bound_widths and wall_shares(state_now(), problem.grid).max() > SPILT_SHARE)


def most_residual(problem: Problem, state_now: Callable[[], np.ndarray]) -> float:
    """Above this a cloud that binds itself may still be spreading. No trap sets its scale, so it can be any size."""
    cloud = problem.cloud
    return _AT_REST * cloud.depth * float(np.abs(state_now()).max()) if cloud.bound_widths else math.inf
