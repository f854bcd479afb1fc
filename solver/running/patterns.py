"""The pieces that first states are made of, beside the problem's smooth cloud: vortices and noise."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from becflow.solver.base.interruption import check_in
from becflow.solver.grids.grid import Grid

if TYPE_CHECKING:
    from becflow.solver.physics.problem import Problem

_FACTORS_AT_ONCE = 2**24  # vortices times points: some 30 ms


def vortices(grid: Grid, positions: np.ndarray, charges: np.ndarray | int, core: float) -> np.ndarray:
    """A factor that gives a state straight vortices along z, at positions (n, 2)."""
    from becflow.solver.kernels.imprinting import imprint

    charges = np.broadcast_to(charges, len(positions))
    sites = np.repeat(np.column_stack([positions, np.sign(charges)]).astype(float), np.abs(charges), axis=0)
    real, imag = np.ones(grid.points[:2]), np.zeros(grid.points[:2])
    at_once = max(1, _FACTORS_AT_ONCE // real.size)
    for first in range(0, len(sites), at_once):
        check_in()
        some = np.ascontiguousarray(sites[first : first + at_once])
        imprint(grid.axes[0], grid.axes[1], some, float(core), real, imag)
    return (real + 1j * imag).reshape(grid.points[:2] + (1,) * (grid.dim - 2))


def footprint(problem: "Problem") -> np.ndarray:
    """The grid's points (n, 2) in the plane that lie in the Thomas–Fermi cloud."""
    grid = problem.grid
    inside = (problem.headroom() >= -1e-9).any(axis=(0, *range(3, grid.dim + 1)))
    return np.column_stack([axis[index] for axis, index in zip(grid.axes, np.nonzero(inside), strict=False)])


def lattice_spacing(problem: "Problem") -> float:
    """That of a triangular lattice with Ω/π vortices per area, but no more than the box."""
    solid = math.sqrt(2 * math.pi / (math.sqrt(3) * max(abs(problem.settings.omega), 1e-300)))
    return min(solid, max(problem.grid.half_width))


class Region:
    """Where a problem's vortices can lie: the `places` (n, 2) in its cloud, about their `centre`."""

    def __init__(self, problem: "Problem") -> None:
        self._grid, self._omega, self.places = problem.grid, abs(problem.settings.omega), footprint(problem)
        self.spacing, self.core_size = lattice_spacing(problem), problem.core_size
        self.centre = self.places.mean(axis=0)
        radii = np.hypot(*(self.places - self.centre).T)
        self._nearest, self._furthest = radii.min(), radii.max()
        covariance = np.cov(self.places.T, bias=True) + np.eye(2) * min(self._grid.spacing) ** 2
        self._metric = np.linalg.inv(covariance) * math.sqrt(np.linalg.det(covariance))
        self._radius = math.sqrt(self._distance_squared(self.places).max())

    def lattice(self, rng: np.random.Generator, *, margin: float = 0.7, spread: float = 1.04,
                square: bool = False) -> np.ndarray:
        """Sites of a jittered lattice, `spread` times wider than the one that makes the cloud turn like a solid.

        They fill the cloud's ellipse, with any hole, except for an outer `margin` that is counted in spacings.
        """
        radius, spacing = max(self._radius - margin * self.spacing, 0), self.spacing
        count = min(round(self._omega * radius**2), self._grid.points[0] * self._grid.points[1] // 8)
        reach = math.ceil(math.sqrt(count) * np.linalg.cond(self._metric) ** 0.25) + 2
        i, j = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
        side = 1j * math.sqrt(3) / 2 if square else np.exp(1j * np.pi / 3)
        # The centre falls on a site, between two or amid three.
        shift = rng.choice([0, 0.5, (1 + side) / 3]) if count > 1 else 0
        lattice = spread * spacing * (i + j * side - shift) * np.exp(2j * np.pi * rng.random())
        sites = np.column_stack([lattice.real, lattice.imag]) + self.centre + rng.normal(0, 0.03 * spacing, (len(i), 2))
        return sites[np.argsort(self._distance_squared(sites))[:count]]

    def varied_lattice(self, rng: np.random.Generator) -> np.ndarray:
        """A lattice of random margin and spread, and so of a random count."""
        return self.lattice(rng, margin=rng.uniform(0.2, 1.1), spread=rng.uniform(1.0, 1.08))

    def rings(self, rng: np.random.Generator) -> np.ndarray:
        """Concentric rings of vortices, each with as many as keep the flow outside it that of a solid."""
        spacing, has_hole = self.spacing, self._nearest > self.spacing
        outer = max(self._furthest - rng.uniform(0.3, 1.0) * spacing, 0.6 * spacing)
        inner = (min(self._nearest + rng.uniform(0.3, 1.0) * spacing, outer) if has_hole
                 else rng.uniform(0, 0.7) * spacing)
        edges = np.linspace(inner, outer, 1 + int((outer - inner) / (0.87 * spacing) + rng.random()))
        enclosed = np.round(self._omega * edges**2 - rng.uniform(0, 1.5)).clip(0).astype(int)
        middles = np.concatenate([[0.0 if has_hole else inner / 2], (edges[1:] + edges[:-1]) / 2])
        sites = np.concatenate([radius * np.exp(2j * np.pi * (np.arange(count) / max(count, 1) + rng.random()))
                                for radius, count in zip(middles, np.diff(enclosed, prepend=0), strict=True)])
        return np.column_stack([sites.real, sites.imag]) + self.centre + rng.normal(0, 0.02 * spacing, (len(sites), 2))

    def _distance_squared(self, places: np.ndarray) -> np.ndarray:
        return np.einsum("ni,ij,nj->n", places - self.centre, self._metric, places - self.centre)


def lattice_sites(problem: "Problem", rng: np.random.Generator, **lattice: Any) -> np.ndarray:
    return Region(problem).lattice(rng, **lattice)


def vortex_lattice(problem: "Problem", rng: np.random.Generator, **lattice: Any) -> np.ndarray:
    return cloud_with(problem, lattice_sites(problem, rng, **lattice))


def cloud_with(problem: "Problem", positions: np.ndarray) -> np.ndarray:
    """The smooth cloud with vortices at these positions."""
    return problem.smooth_cloud() * turning(problem, positions)


def turning(problem: "Problem", positions: np.ndarray) -> np.ndarray:
    """The factor of vortices that turn with the trap."""
    return vortices(problem.grid, positions, 1 if problem.settings.omega > 0 else -1, problem.core_size)


def smooth_noise(problem: "Problem", rng: np.random.Generator, *, waves: int = 3) -> np.ndarray:
    """A complex field of rms 1 for each component, of up to `waves` wavelengths across the cloud on each axis.

    It depends on the generator and the physics, not on the grid.
    """
    grid, numbers = problem.grid, np.arange(-waves, waves + 1)
    field = rng.normal(size=(len(problem.potential), *[len(numbers)] * grid.dim, 2)) @ [1, 1j]
    for x, half in zip(grid.axes, problem.cloud.rough_half_width, strict=True):
        field = np.einsum("ck...,kx->c...x", field, np.exp(1j * np.pi * np.outer(numbers, x) / half))
    return field / math.sqrt(2 * len(numbers) ** grid.dim)
