"""The pieces that first states are made of: a cloud, vortices and noise."""

import math
from typing import TYPE_CHECKING

import numpy as np

from becflow.solver.grid import Grid

if TYPE_CHECKING:
    from becflow.solver.problem import Problem


def cloud(problem: "Problem") -> np.ndarray:
    """A positive amplitude for each component: Thomas–Fermi, with an edge as soft as the zero-point energy makes it."""
    softness = problem.cloud.zero_point
    return np.sqrt(np.logaddexp(0, np.maximum(problem.headroom() / softness, -200)))


def vortices(grid: Grid, positions: np.ndarray, charges: np.ndarray | int, core: float) -> np.ndarray:
    """A factor that gives a state straight vortices along z, at positions (n, 2)."""
    from becflow.solver.kernels.imprinting import imprint

    charges = np.broadcast_to(charges, len(positions))
    sites = np.repeat(np.column_stack([positions, np.sign(charges)]).astype(float), np.abs(charges), axis=0)
    real, imag = np.ones(grid.points[:2]), np.zeros(grid.points[:2])
    imprint(grid.axes[0], grid.axes[1], np.ascontiguousarray(sites), float(core), real, imag)
    return (real + 1j * imag).reshape(grid.points[:2] + (1,) * (grid.dim - 2))


def lattice_sites(problem: "Problem", rng: np.random.Generator, *, fill: float = 0.7,
                  spread: float = 1.05) -> np.ndarray:
    """Sites of a jittered triangular lattice, `spread` times wider than one with Ω/π vortices per area.

    They are the innermost `fill` of the ΩR² that would make the cloud turn like a solid, counting those in any hole.
    """
    grid, omega = problem.grid, abs(problem.settings.omega)
    inside = (problem.headroom() >= 0).any(axis=(0, *range(3, grid.dim + 1)))
    points = np.column_stack([axis[index] for axis, index in zip(grid.axes, np.nonzero(inside), strict=False)])
    centre = points.mean(axis=0)
    covariance = np.cov(points.T, bias=True) + np.eye(2) * min(grid.spacing) ** 2
    metric = np.linalg.inv(covariance) * math.sqrt(np.linalg.det(covariance))

    def distance_squared(places: np.ndarray) -> np.ndarray:
        return np.einsum("ni,ij,nj->n", places - centre, metric, places - centre)

    count = min(int(fill * omega * distance_squared(points).max() + 0.3), grid.points[0] * grid.points[1] // 8)
    spacing = spread * math.sqrt(2 * math.pi / (math.sqrt(3) * max(omega, 1e-9)))
    reach = math.ceil(math.sqrt(count) * np.linalg.cond(metric) ** 0.25) + 2
    i, j = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    # The centre falls on a site, between two or amid three.
    shift = rng.choice([0, 0.5, (1 + np.exp(1j * np.pi / 3)) / 3]) if count > 1 else 0
    lattice = spacing * (i + j * np.exp(1j * np.pi / 3) - shift) * np.exp(2j * np.pi * rng.random())
    sites = np.column_stack([lattice.real, lattice.imag]) + centre + rng.normal(0, 0.03 * spacing, (len(lattice), 2))
    return sites[np.argsort(distance_squared(sites))[:count]]


def vortex_lattice(problem: "Problem", rng: np.random.Generator, **lattice: float) -> np.ndarray:
    sign = 1 if problem.settings.omega > 0 else -1
    return cloud(problem) * vortices(problem.grid, lattice_sites(problem, rng, **lattice), sign, problem.core_size)


def smooth_noise(problem: "Problem", rng: np.random.Generator, *, waves: int = 3) -> np.ndarray:
    """A complex field of rms 1 for each component, of up to `waves` wavelengths across the cloud on each axis.

    It depends on the generator and the physics, not on the grid.
    """
    grid, numbers = problem.grid, np.arange(-waves, waves + 1)
    field = rng.normal(size=(len(problem.potential), *[len(numbers)] * grid.dim, 2)) @ [1, 1j]
    for x, half in zip(grid.axes, problem.cloud.rough_half_width, strict=True):
        field = np.einsum("ck...,kx->c...x", field, np.exp(1j * np.pi * np.outer(numbers, x) / half))
    return field / math.sqrt(2 * len(numbers) ** grid.dim)
