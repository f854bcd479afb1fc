"""The grids of a spectrum: a rough one to begin on, and larger ones that test the frequencies."""

import math
from collections.abc import Callable

import numpy as np

from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.grids.resolution import spectrum_shares, wall_shares
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import further_terms
from becflow.solver.search.grids import can_test_wider, enlarged
from becflow.solver.settings.potentials import POTENTIALS
from becflow.solver.settings.settings import Settings

# Below this many points, a step costs about the same on any grid.
_CHEAP = 2500
# Tails with a smaller share than this move no frequency.
_FAINT = 1e-13
# A mode with this share at the walls does not fade towards them.
SPILT = 1e-4


def is_smooth(settings: Settings) -> bool:
    return settings.wall_width is None and all(
        trap is None or trap in POTENTIALS for trap in (settings.potential, settings.potential_2))


def rough_grid(problem: Problem) -> Grid | None:
    """Between the search's rough grid and its fine one, frequencies hold to three or four digits."""
    grid, cloud = problem.grid, problem.cloud
    if grid.size < _CHEAP or not is_smooth(problem.settings) or further_terms(problem.settings):
        return None
    box = np.where(grid.is_bounded, grid.half_width,
                   np.minimum(grid.half_width, np.add(cloud.rough_half_width, cloud.half_width) / 2))
    k_max = np.minimum(grid.k_max, np.sqrt(np.multiply(cloud.rough_k_max, cloud.k_max)))
    rough = grid.resized(tuple(box.tolist()), tuple(map(fast_size, 2 * box * k_max / math.pi)))
    return rough if rough.size < 0.6 * grid.size else None


def larger_grid(problem: Problem, fields: np.ndarray, mu: float) -> Grid:
    """A wider box along the axes where any of the fields[mode] reaches the walls, and more points where any needs them.

    An error from a formula's kink or step may fall only as the spacing does, so there the spacing shrinks further.
    """
    grid, smooth = problem.grid, is_smooth(problem.settings)
    at_walls = tails(wall_shares, fields, grid)
    # Waves that run along a flat axis would fill any box.
    is_endless = (at_walls > SPILT) & np.isin(range(grid.dim), problem.free_axes)
    wider = (at_walls > _FAINT) & ~is_endless & can_test_wider(problem.settings, grid, mu)
    # A tail that the box cuts off roughens the spectrum too.
    is_rough = tails(spectrum_shares, fields, grid) > np.maximum(_FAINT, at_walls * wider / 100)
    finer = is_rough | (not smooth) | (not wider.any())
    if grid.dim > 1 and (problem.settings.omega or grid.spacing[0] == grid.spacing[1]):
        wider[:2], finer[:2] = wider[:2].any(), finer[:2].any()
    return enlarged(grid, wider, finer, 1.2 if smooth or grid.dim == 3 else 2 if grid.dim == 1 else 1.5)


def tails(shares: Callable[[np.ndarray, Grid], np.ndarray], fields: np.ndarray, grid: Grid) -> np.ndarray:
    return np.max([shares(field.reshape(-1, *grid.points), grid) for field in fields], axis=0)


def most_points(first: Grid) -> int:
    """Where refining ends. A step in the potential would never let it, and these take about a minute."""
    return max(4 * first.size, {1: 2**13, 2: 2**16, 3: 2**19}[first.dim])
