"""The grids of a search: a rough one to compare starts, a fine one for the answer, and larger ones to test it."""

import math
from collections.abc import Sequence

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.grids.resolution import reaches
from becflow.solver.grids.sampled import Sampled
from becflow.solver.physics.survey import grid_for, survey
from becflow.solver.physics.terms import further_terms
from becflow.solver.physics.terms.term import DensityTerm
from becflow.solver.physics.traps import fixed_box, landscapes_of
from becflow.solver.results.snapshot import Minimum
from becflow.solver.running.defaults import grid_of
from becflow.solver.settings.settings import Settings

# Tails fall exponentially, so these factors take most of the error away, at 1.9 times the points in 2D.
_WIDER, FINER = 1.15, 1.2
# A wall share that a rough state still gives truly; and how much further than the survey's own margin between its two
# boxes the tail then takes to fade. Seen on droplet arrays.
_ROUGH_TAIL, _TAIL_MARGIN = 1e-5, 1.4
_RIVALS = 3


def rough_grid(settings: Settings) -> Grid:
    cloud, fine = survey(settings), grid_of(settings.resolved())
    box = tuple(map(min, fine.half_width, cloud.rough_half_width)) if has_outside(settings) else fine.half_width
    rough = grid_for(settings.replace(half_width=box, points=None), box, cloud.rough_k_max)
    return rough if rough.size < fine.size and all(map(float.__le__, rough.k_max, fine.k_max)) else fine


def box_fitted(settings: Settings, minima: Sequence[Minimum]) -> Grid:
    """The fine grid. With terms beyond a contact gas its box is a wide guess, so it is fitted to the best minima."""
    cloud, fine = survey(settings), grid_of(settings.resolved())
    is_guess = any(isinstance(term, DensityTerm) for term in further_terms(settings))
    if not is_guess or not freedom(settings)[0] or cloud.bound_widths or not math.isfinite(minima[0].energy):
        return fine
    reach = np.max([reaches(minimum.state, minimum.grid, _ROUGH_TAIL) for minimum in minima[:_RIVALS]], axis=0)
    if fine.half_width[0] == fine.half_width[1 % fine.dim]:  # a pattern may still turn
        reach[:2] = reach[:2].max()
    box = reach + _TAIL_MARGIN * np.subtract(cloud.half_width, cloud.rough_half_width)
    return grid_for(settings, tuple(box), fine.k_max)


def has_outside(settings: Settings) -> bool:
    """Whether the potential is known in any box, and holds the cloud."""
    sampled = isinstance(settings.potential, Sampled) or isinstance(settings.potential_2, Sampled)
    return not sampled and survey(settings).confined


def can_test_wider(settings: Settings, grid: Grid, mu: float) -> bool:
    """Whether a wider box holds the same problem. That includes a trap which the user's box cuts off."""
    if grid.is_bounded.all() or isinstance(settings.potential, Sampled) or isinstance(settings.potential_2, Sampled):
        return False
    if (landscapes := landscapes_of(settings).values()) and not survey(settings).bound_widths:
        return all(landscape.reach > _WIDER * max(grid.half_width)
                   and mu < (landscape.basin.rim if landscape.basin else landscape.far_level)
                   for landscape in landscapes)
    roomy = tuple(np.where(grid.is_bounded, 1, 4) * grid.half_width) if grid.is_bounded.any() else None
    try:
        return has_outside(settings) or has_outside(settings.replace(half_width=roomy, points=None))
    except InputError:
        return False


def freedom(settings: Settings) -> tuple[bool, bool]:
    """Whether the search may widen the box, and whether it may refine the grid."""
    return fixed_box(settings) is None and settings.points is None and has_outside(settings), settings.points is None


def enlarged(grid: Grid, wider: np.ndarray | bool, finer: np.ndarray | bool, factor: float = FINER) -> Grid:
    """The grid with a wider box on some axes, and a k_max `factor` times higher on some."""
    wider, finer = wider & ~grid.is_bounded, np.broadcast_to(finer, grid.dim)
    box = tuple(
        float(f"{half * _WIDER:.3g}") if wide else half for half, wide in zip(grid.half_width, wider, strict=True)
    )
    return grid.resized(box, tuple(
        fast_size(2 * half * k * (factor if fine else 1) / math.pi) if wide or fine else count
        for half, k, count, wide, fine in zip(box, grid.k_max, grid.points, wider, finer, strict=True)))
