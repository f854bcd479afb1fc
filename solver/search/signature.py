"""Tells vortex patterns in a round trap apart, however they are turned."""

import math

import numpy as np

from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.physics.problem import Problem
from becflow.solver.results.vortices import find_vortices
from becflow.solver.running import patterns

# The share of a swirling grid's k_max that places a core well.
_OF_CORE = 0.7


class Signatures:
    """A signature is the sorted radii of the vortices, in lattice spacings.

    Each stretch of radius counts as far as the cloud is dense there, so a vortex on the rim may come and go.
    """

    def __init__(self, problem: Problem) -> None:
        middle, spacing = problem.grid.points[0] // 2, patterns.lattice_spacing(problem)
        ray = problem.headroom()[0, middle:, problem.grid.points[1] // 2]
        # A gas that hardly repels has no Thomas–Fermi cloud, but still the width of its zero-point motion.
        density = (ray.reshape(len(ray), -1).max(axis=1) + max(problem.cloud.zero_point - ray.max(), 0)).clip(0)
        self._radii = problem.grid.axes[0][middle:]
        shares = density / density.max()
        self._depths = (np.cumsum(shares) - (shares + shares[0]) / 2) * problem.grid.spacing[0] / spacing
        self._length = math.ceil(abs(problem.settings.omega) * (self._radii[density > 0].max() + spacing) ** 2)

    def __call__(self, positions: np.ndarray) -> np.ndarray:
        depths, radii = np.full(self._length, self._depths[-1]), np.sort(np.hypot(*positions.T))[: self._length]
        depths[: len(radii)] = np.interp(radii, self._radii, self._depths)
        return depths


def distance(signature: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.abs(others - signature).max(axis=-1)


def positions_in(state: np.ndarray, grid: Grid, omega: float) -> np.ndarray:
    """The vortices (n, 2) of one component in its densest plane, with a row for each quantum of a giant one."""
    planes = state.reshape(1, *grid.points[:2], -1)
    values = planes[..., np.square(np.abs(planes)).sum(axis=(0, 1, 2)).argmax()]
    plane = own = Grid(grid.half_width[:2], grid.points[:2], swirl=grid.swirl)
    if grid.swirl:
        plane = Grid(own.half_width, tuple(fast_size(_OF_CORE * count + 2 * abs(omega) * half**2 / math.pi)
                                           for count, half in zip(own.points, own.half_width, strict=True)))
    [found] = find_vortices(interpolated(values, own, plane), plane)
    charges = found.charges * (1 if omega > 0 else -1)
    positions = np.repeat(found.positions, charges.clip(0), axis=0)
    # One that turns against the trap is half of a pair, which is noise or on its way out.
    for place in np.repeat(found.positions, (-charges).clip(0), axis=0)[: len(positions)]:
        positions = np.delete(positions, np.hypot(*(positions - place).T).argmin(), axis=0)
    return positions
