"""The first states that a search tries: fresh ones, and changes to states that it has already found."""

from collections.abc import Callable

import numpy as np

from becflow.solver.grids.interpolation import interpolated
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import further_terms, keeps_real
from becflow.solver.results.snapshot import Minimum
from becflow.solver.results.vortices import rough_vortices
from becflow.solver.running import patterns
from becflow.solver.running.starts import MAKERS, first_state
from becflow.solver.search.moves import CHANGES, Generator

PAPER_STARTS = ("a", "dbar", "d", "b", "cbar", "c", "bbar")
PATTERN = "a term's pattern"
SUGGESTED = "point vortices"


def fresh(problem: Problem, kind: str, rng: Generator) -> np.ndarray:
    """A start of one of the kinds in `FRESH`, a named start, or the start of the settings (`given`)."""
    if kind == "given":
        return first_state(problem)
    if kind == PATTERN:
        return _one_of([term.trial_state(problem, rng) for term in further_terms(problem.settings)], problem, rng)
    if kind in FRESH:
        return problem.divided(FRESH[kind](problem, rng))
    # Noise lets a symmetric start leave the saddle that its symmetry would hold it on.
    start = MAKERS[kind](problem)
    return problem.divided(start + 0.01 * np.abs(start).max() * _noise_on(problem.smooth_cloud(), problem, rng))


def changed(problem: Problem, kind: str, minimum: Minimum, rng: Generator) -> np.ndarray:
    """The parent with one of the changes in `CHANGES`, made to all components or to one."""
    parent = interpolated(minimum.state, minimum.grid, problem.grid)
    if kind == PATTERN:
        return _one_of([term.changed_state(problem, parent, rng) for term in further_terms(problem.settings)],
                       problem, rng)
    if kind == "stirred":
        total = np.sqrt(np.square(np.abs(parent)).sum(axis=0))
        return problem.normalised(parent + rng.uniform(0.2, 0.8) * total.max() * _noise_on(total, problem, rng))
    component = rng.choice(len(parent), p=(masses := problem.masses(parent)) / masses.sum())
    found = rough_vortices(minimum.state, minimum.grid)[component]
    turning = found.positions[found.charges * problem.settings.omega > 0]
    removed, added = CHANGES[kind](patterns.Region(problem), turning, rng)
    sign = 1 if problem.settings.omega > 0 else -1
    factor = (patterns.vortices(problem.grid, removed, -sign, 1e-3 * problem.core_size)
              * patterns.vortices(problem.grid, added, sign, problem.core_size))
    state, chosen = parent.astype(complex), slice(None) if rng.random() < 0.5 else component
    state[chosen] *= factor
    return problem.normalised(state)


def _one_of(offered: list[np.ndarray | None], problem: Problem, rng: Generator) -> np.ndarray:
    """A later term builds on the earlier ones, and so is taken more often. Under rotation most get vortices."""
    shapes = [shape for shape in offered if shape is not None] or [_noisy(problem, rng)]
    shape = shapes[-1 if rng.random() < 0.5 else rng.integers(len(shapes))]
    if problem.settings.omega and rng.random() < 0.75:
        shape = shape * patterns.turning(problem, patterns.lattice_sites(problem, rng, margin=rng.uniform(0.2, 1.1)))
    return problem.normalised(shape) if np.shape(shape) == problem.potential.shape else problem.divided(shape)


def _noise_on(shape: np.ndarray, problem: Problem, rng: Generator) -> np.ndarray:
    noise = patterns.smooth_noise(problem, rng) * shape / shape.max()
    return noise.real if keeps_real(problem.settings) and not problem.model.exchange else noise


def _lattice(problem: Problem, rng: Generator) -> np.ndarray:
    if not problem.settings.omega:
        return problem.smooth_cloud()
    return patterns.cloud_with(problem, patterns.Region(problem).varied_lattice(rng))


def _rings(problem: Problem, rng: Generator) -> np.ndarray:
    return patterns.cloud_with(problem, patterns.Region(problem).rings(rng))


def _interlaced(problem: Problem, rng: Generator) -> np.ndarray:
    """One lattice for all components, each shifted so that its vortices lie between those of the others."""
    sites = patterns.lattice_sites(problem, rng, margin=rng.uniform(0.2, 1.0), square=rng.random() < 0.5)
    shift = 0.3 * patterns.lattice_spacing(problem) * np.exp(2j * np.pi * rng.random())
    shifts = shift * np.exp(2j * np.pi * np.arange(len(problem.potential)) / len(problem.potential))
    return problem.smooth_cloud() * np.stack([patterns.turning(problem, sites + np.array([s.real, s.imag]))
                                              for s in shifts])


def _stacked(problem: Problem, rng: Generator, height: np.ndarray) -> np.ndarray:
    """The components in a random order, one after the other along `height`, each with its own share of the cloud."""
    base = _lattice(problem, rng)
    weights, order = np.square(np.abs(base)).sum(axis=0).ravel(), np.argsort(height, axis=None)
    quantile = np.empty(weights.size)
    quantile[order] = np.cumsum(weights[order]) / weights.sum()
    quantile, low, state = quantile.reshape(problem.grid.points), 0.0, np.zeros_like(base)
    for c in rng.permutation(len(base)):
        high = low + problem.model.amplitudes[c] ** 2
        state[c], low = (
            base[c] * (0.02 + np.exp(-((np.abs(quantile - np.clip(quantile, low, high)) / 0.05) ** 2))),
            high,
        )
    return state


def _side_by_side(problem: Problem, rng: Generator) -> np.ndarray:
    direction = rng.normal(size=problem.grid.dim) ** 3
    return _stacked(
        problem, rng, np.broadcast_to(sum(map(np.multiply, direction, problem.grid.mesh)), problem.grid.points)
    )


def _shells(problem: Problem, rng: Generator) -> np.ndarray:
    return _stacked(problem, rng, -problem.headroom().max(axis=0))


def _lump(problem: Problem, rng: Generator) -> np.ndarray:
    """All atoms near one place in the cloud, as attraction may prefer."""
    weights = np.square(problem.smooth_cloud()).sum(axis=0)
    place = np.unravel_index(rng.choice(weights.size, p=weights.ravel() / weights.sum()), weights.shape)
    distance = sum((x - axis[i]) ** 2 for x, axis, i in zip(problem.grid.mesh, problem.grid.axes, place, strict=True))
    return np.exp(-distance / (2 * problem.core_size**2))


def _noisy(problem: Problem, rng: Generator) -> np.ndarray:
    base = _lattice(problem, rng)
    return base + np.abs(base).max() * _noise_on(np.abs(base), problem, rng)


FRESH: dict[str, Callable[[Problem, Generator], np.ndarray]] = {
    "cloud": lambda problem, rng: problem.smooth_cloud(), "lattice": _lattice, "rings": _rings,
    "interlaced": _interlaced, "side by side": _side_by_side, "shells": _shells, "lump": _lump, "noise": _noisy,
}
ORIGINS = ("given", *PAPER_STARTS, *FRESH, *CHANGES, "stirred", PATTERN, SUGGESTED)
