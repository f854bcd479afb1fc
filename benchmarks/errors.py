"""A search's `error` against the true one, on seeded traps. Every other trap is solved on a grid that is too coarse."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import solve_banded

from becflow.solver import Result, Settings, solve
from becflow.solver.grids.grid import fast_size
from benchmarks.timing import print_table

Generator = np.random.Generator
# Every well of the traps below lies within this distance.
WELLS_WITHIN = 22


def several_wells(rng: Generator, dim: int) -> str:
    far = WELLS_WITHIN - 4 if dim == 1 else 7
    wells = (f"{rng.uniform(0.3, 3):.3f} ((x - {rng.uniform(-far, far):.3f})^2{' + y^2' * (dim - 1)}) "
             f"+ {rng.uniform(0, 2):.3f}" for _ in range(3))
    # A soft minimum of three parabolas.
    return f"({' + '.join(f'(1 + {well})^(-4)' for well in wells)})^(-0.25)"


def off_centre(rng: Generator, dim: int) -> str:
    place = rng.uniform(4, 16 if dim == 1 else 8)
    return (f"r^2/2 - {place**2 / 2 + rng.uniform(-5, 30):.3f} "
            f"exp(-((x - {place:.3f})^2{' + y^2' * (dim - 1)})/{rng.uniform(0.3, 3):.3f})")


def steep_walls(rng: Generator, dim: int) -> str:
    width = 10 ** rng.uniform(-2 if dim == 1 else -0.9, -0.5)
    return (f"{10 ** rng.uniform(1.3, 2.5):.3f} (1 + tanh((r - {rng.uniform(1, 3):.3f})/{width:.4f})) "
            f"+ {rng.uniform(0, 1):.3f} exp(-(x - 1)^2)")


def weak_links(rng: Generator, dim: int) -> str:
    trap = "x^2/2" if dim == 1 else "(r^2 - 9)^2/18"
    place, width = rng.uniform(-1, 1) + 3 * (dim - 1), 10 ** rng.uniform(-1.7 if dim == 1 else -0.6, 0)
    across = f"(x - {place:.3f})^2/{width**2:.5f}" if dim == 1 else f"(x - {place:.3f})^2/9 + y^2/{width**2:.5f}"
    return f"{trap} + {rng.uniform(5, 60):.3f} exp(-({across}))"


def kinks(rng: Generator, dim: int) -> str:
    return f"{rng.uniform(0.5, 5):.3f} |x - {rng.uniform(-2, 2):.3f}| + r^2/{rng.uniform(2, 20):.3f}"


def steps(rng: Generator, dim: int) -> str:
    return f"x^2/{rng.uniform(2, 20):.3f} + {10 ** rng.uniform(0.5, 3):.3f} (|x - 0.3| > {rng.uniform(0.7, 2):.4f})"


FAMILIES = [(family, 1, 16) for family in (several_wells, off_centre, steep_walls, weak_links, kinks, steps)] + [
    (family, 2, 4) for family in (several_wells, off_centre, steep_walls, weak_links)]


def main() -> None:
    print_table(("Traps", "Dimensions", "Count", "Least true error", "Largest", "True / stated: median", "Largest"),
                _rows())


def _rows() -> Iterator[list[Any]]:
    for number, (family, dim, count) in enumerate(FAMILIES):
        true, stated = np.array([_errors(family, dim, np.random.default_rng([number, seed]), bool(seed % 2))
                                 for seed in range(count)]).T
        yield [family.__name__.replace("_", " "), dim, count, f"{true.min():.0e}", f"{true.max():.0e}",
               f"{np.median(true / stated):.2f}", f"{(true / stated).max():.2f}"]


def _errors(family: Any, dim: int, rng: Generator, is_coarse: bool) -> tuple[float, float]:
    problem = Settings(dim=dim, potential=family(rng, dim), beta=float(rng.choice([0, 1, 10, 50])), threads=1)
    resolved = problem.resolved()
    coarse = [2 * max(8, round(count * rng.uniform(0.2, 0.45))) for count in resolved.per_axis("points")]
    result = solve(problem, points=coarse if is_coarse else None)
    assert result.error is not None, f"{problem} ended as {result.status}"
    reference = _by_differences(result) if family is steps else _finer_and_wider(problem, result)
    return abs(result.energy - reference), result.error


def _finer_and_wider(problem: Settings, result: Result) -> float:
    """From a fresh start, in a box that holds every well whether or not the search found it."""
    least = WELLS_WITHIN + 8 if problem.dim == 1 else 14
    reaches_far = "tanh" not in problem.potential and "|" not in problem.potential
    box = [max(1.3 * half, least * (reaches_far and axis == 0)) for axis, half in enumerate(result.grid.half_width)]
    resolved = problem.resolved()
    k_max = np.maximum(result.grid.k_max, np.pi / 2 * np.divide(resolved.per_axis("points"), resolved.half_width))
    finer = 3 if problem.dim == 1 else 1.7
    points = [fast_size(2 * half * finer * k / np.pi) for half, k in zip(box, k_max, strict=True)]
    return solve(problem, method="pcg", half_width=box, points=points, max_steps=3000).energy


def _by_differences(result: Result) -> float:
    """A finer Fourier grid gains little at a step. Finite differences with V averaged over each cell gain h²."""
    box, beta, count, within = 1.3 * result.grid.half_width[0], result.settings.beta, 2**15, 64
    _, values = result.settings.replace(half_width=box, points=None).trap_preview(count * within)
    trap, h = values.reshape(count, within).mean(axis=1), 2 * box / count
    phi = np.interp(-box + h * (np.arange(count) + 0.5), result.grid.axes[0], np.abs(result.state[0]), 0, 0)
    mu, band = result.mu, np.full((3, count), -0.5 / h**2)
    for _ in range(12):  # Newton's method for φ and μ
        residual = -np.diff(phi, 2, prepend=0, append=0) / (2 * h**2) + (trap + beta * phi**2 - mu) * phi
        band[1] = 1 / h**2 + trap + 3 * beta * phi**2 - mu + 1e-6
        move, response = solve_banded((1, 1), band, np.column_stack([-residual, phi])).T
        change = ((1 / h - phi @ phi) / 2 - phi @ move) / (phi @ response)
        phi, mu = phi + move + change * response, mu + change
    kinetic = np.sum(np.diff(phi, prepend=0, append=0) ** 2) / (2 * h**2)
    return float(h * (kinetic + (trap + beta * phi**2 / 2) @ phi**2))
