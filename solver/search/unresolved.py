"""The errors of the energy that a comparison of two grids can miss."""

import math

import numpy as np

from becflow.solver.physics.problem import Problem
from becflow.solver.physics.traps import landscapes_of, potential_on, values_as_given
from becflow.solver.results.caveats import missed_wells

# V is looked at on this many points per cell. On those, a difference of this order leaves 1e-14 of a wave that
# has six grid points to its wavelength, and half the height of a step.
_POINTS_PER_CELL, _ORDER = 4, 16
_DIFFERENCE = np.array([(-1) ** i * math.comb(_ORDER, i) for i in range(_ORDER + 1)]) / 2**_ORDER


def error_from_sharp_features(problem: Problem, state: np.ndarray) -> float:
    """A bound for steps, kinks and spikes of V, whose error jumps about from grid to grid.

    A step of height ΔV between two points pushes on the cloud with the force ΔV |φ_j φ_j+1|, whether or not the grid
    resolves the decay within it, and the grid misplaces the step by up to half a cell.
    """
    from scipy import ndimage

    grid, amplitude, total = problem.grid, np.abs(state), 0.0
    for axis in range(grid.dim):
        points = tuple(count * (_POINTS_PER_CELL if i == axis else 1) for i, count in enumerate(grid.points))
        finer = potential_on(problem.settings, problem.model, grid.resized(grid.half_width, points))
        for values, sizes in zip(np.moveaxis(finer, axis + 1, -1), np.moveaxis(amplitude, axis + 1, -1), strict=True):
            roughness = _per_cell(np.abs(ndimage.convolve1d(values, _DIFFERENCE, mode="wrap")))
            roughness = ndimage.convolve1d(roughness, np.ones(3), mode="wrap")
            if axis in grid.walls:  # V need not match across them
                roughness[..., :3] = roughness[..., -3:] = 0
            # The difference smears a step over the neighbouring cells, where the density may be far higher.
            variation = _per_cell(np.abs(np.roll(values, -1, axis=-1) - values))
            total += float((np.minimum(roughness, variation) * sizes * np.roll(sizes, -1, axis=-1)).sum())
    return total * grid.cell


def error_from_levelling(problem: Problem, state: np.ndarray) -> float:
    """What levelling an open trap adds to E. A state that leaks through the rim has no energy sharper than that."""
    settings, model = problem.settings, problem.model
    if not any(landscape.basin for landscape in landscapes_of(settings).values()):
        return 0.0
    return problem.grid.cell * sum(
        float(((used - offset - values_as_given(settings, trap, problem.grid)).clip(0) * np.abs(part) ** 2).sum())
        for used, offset, trap, part in zip(problem.potential, model.offsets, model.traps, state, strict=True))


def error_from_missed_wells(problem: Problem, mu: float) -> float:
    """An atom gains at most the difference of the levels by moving to a well that the box leaves out."""
    return max((float(mu - landscape.levels[missed].min()) for landscape in landscapes_of(problem.settings).values()
                if (missed := missed_wells(problem, landscape, mu)).any()), default=0.0)


def _per_cell(values: np.ndarray) -> np.ndarray:
    return values.reshape(*values.shape[:-1], -1, _POINTS_PER_CELL).sum(axis=-1)
