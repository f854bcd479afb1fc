"""Keeps an automatic box and grid fitted to the cloud, through changes of the physics and as the state relaxes."""

import math

import numpy as np
import scipy.fft

from becflow.solver.base.errors import InputError
from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.grids.resolution import CREEP_SHARE, SPILT_SHARE, WALL_SHARE, spectrum_shares, wall_shares
from becflow.solver.grids.sampled import Sampled
from becflow.solver.physics.survey import grid_for, survey
from becflow.solver.physics.traps import fixed_box
from becflow.solver.settings.settings import Settings

# Above this residual the tails of a state hold its motion, and say nothing about its grid.
SETTLED_RESIDUAL = 1e-4
# A step in the potential never fits any grid, so the enlargements have to end.
MOST_ENLARGEMENTS = 3
# Tails fall exponentially, so a quarter more takes several digits off their share.
_GROWTH = 1.25
# A move may cut off this share of the mass. The flow soon mends the cut.
_MOST_LOST = 1e-6
# The estimate has about this margin: a grid that falls shorter of it gets a warning.
_MARGIN = 0.85


def estimated_grid(requested: Settings) -> Grid:
    """The grid on which a new run begins."""
    cloud = survey(requested)
    return grid_for(requested, cloud.half_width, cloud.k_max)


def confining_grid(settings: Settings) -> Grid | None:
    """The grid with both L and M left open, if the potential is known beyond any box and holds the cloud."""
    if isinstance(settings.potential, Sampled) or isinstance(settings.potential_2, Sampled):
        return None
    free = settings.replace(half_width=None, points=None)
    try:
        return estimated_grid(free) if survey(free).confined else None
    except InputError:  # a formula may be valid only in the user's box
        return None


def is_poor(settings: Settings, grid: Grid) -> bool:
    """Whether the physics alone says that the box is too small or the grid too coarse."""
    needed = confining_grid(settings)
    return needed is None or bool(
        (np.array([grid.half_width, grid.k_max]) < _MARGIN * np.array([needed.half_width, needed.k_max])).any())


def grid_holding(requested: Settings, state: np.ndarray, grid: Grid) -> Grid:
    """The estimated grid, or while the state on `grid` does not fit that, one that holds both."""
    wanted = estimated_grid(requested)
    if _fits(state, grid, wanted):
        return wanted
    both = grid_for(requested, tuple(map(max, grid.half_width, wanted.half_width)),
                    tuple(map(max, grid.k_max, wanted.k_max)))
    return grid if both.half_width == grid.half_width and _reaches(grid, wanted) and requested.points is None else both


def shrunk(requested: Settings, state: np.ndarray, grid: Grid) -> Grid | None:
    """The estimated grid, once a state that needed more has come to fit it."""
    if requested.half_width is not None and requested.points is not None:
        return None
    wanted = estimated_grid(requested)
    return wanted if wanted != grid and _fits(state, grid, wanted) else None


def outgrown(requested: Settings, state: np.ndarray, grid: Grid) -> Grid | None:
    """A wider box or a finer grid, if a settled state needs one and the settings leave that open."""
    may_widen = fixed_box(requested) is None and survey(requested).confined
    if not may_widen and requested.points is not None:
        return None
    walls = wall_shares(state, grid)
    wider = (walls > WALL_SHARE) & (walls < SPILT_SHARE) & may_widen
    finer = (spectrum_shares(state, grid) > CREEP_SHARE) & (requested.points is None)
    if requested.omega:  # a pattern that turns takes its needs from one axis to the other
        wider[:2], finer[:2] = wider[:2].any(), finer[:2].any()
    if not (wider.any() or finer.any()):
        return None
    larger = enlarged(grid, wider, finer, _GROWTH)
    return larger if requested.points is None else grid.resized(larger.half_width, grid.points)


def enlarged(grid: Grid, wider: np.ndarray, finer: np.ndarray, factor: float) -> Grid:
    """The grid with a box `factor` times wider on some axes, and a k_max `factor` times higher on some."""
    box = tuple(float(f"{factor * half:.2g}") if wide else half
                for half, wide in zip(grid.half_width, wider, strict=True))
    needed = 2 * np.array(box) * grid.k_max * np.where(finer, factor, 1) / math.pi
    return grid.resized(box, tuple(fast_size(least) if changed else count
                                   for least, count, changed in zip(needed, grid.points, wider | finer, strict=True)))


def _reaches(grid: Grid, other: Grid) -> bool:
    return all(ours >= theirs for ours, theirs in zip(grid.k_max, other.k_max, strict=True))


def _fits(state: np.ndarray, grid: Grid, target: Grid) -> bool:
    spectrum = scipy.fft.fftn(grid.mirrored(state)[0], axes=range(1, state.ndim))
    return max(_share_beyond(state, grid.axes, target.half_width),
               _share_beyond(spectrum, grid.doubled.wavenumbers, target.k_max)) < _MOST_LOST


def _share_beyond(values: np.ndarray, axes: tuple[np.ndarray, ...], limits: tuple[float, ...]) -> float:
    weights = np.square(np.abs(values)).sum(axis=0)
    inside = np.ix_(*(np.abs(axis) <= limit * (1 + 1e-12) for axis, limit in zip(axes, limits, strict=True)))
    return float(1 - weights[inside].sum() / weights.sum())
