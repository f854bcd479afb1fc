"""Random changes to a pattern of vortices."""

import math
from collections.abc import Callable

import numpy as np

from becflow.solver.running.patterns import Region

Generator = np.random.Generator
# A change takes the vortices' positions, and returns those to remove and those to add.
Change = tuple[np.ndarray, np.ndarray]


def _distances(region: Region, positions: np.ndarray) -> np.ndarray:
    return np.hypot(*(positions - region.centre).T)


def _add(region: Region, positions: np.ndarray, rng: Generator) -> Change:
    """Into a gap anywhere in the cloud, or at the centre, which feeds a giant vortex."""
    points, centre = region.places, region.centre
    if rng.random() < 0.25 or not len(positions):
        return positions[:0], centre + rng.normal(0, 0.1 * region.core_size, (1, 2))
    places = centre + 0.85 * (points[rng.integers(len(points), size=4)] - centre)
    gaps = np.linalg.norm(places[:, None] - positions, axis=2).min(axis=1)
    return positions[:0], places[[gaps.argmax()]]


def _remove(region: Region, positions: np.ndarray, rng: Generator) -> Change:
    """The innermost, which may be a giant vortex, or any."""
    order = np.argsort(_distances(region, positions))
    return positions[(order if rng.random() < 0.25 else rng.permutation(order))[:1]], positions[:0]


def _move(region: Region, positions: np.ndarray, rng: Generator) -> Change:
    return _remove(region, positions, rng)[0], _add(region, positions, rng)[1]


def _shake(region: Region, positions: np.ndarray, rng: Generator) -> Change:
    """Melt a patch of the lattice."""
    if not len(positions):
        return _add(region, positions, rng)
    nearest = np.argsort(np.hypot(*(positions - rng.choice(positions)).T))
    patch = positions[nearest[: max(7, int(rng.uniform(0.1, 0.6) * len(positions)))]]
    return patch, patch + rng.normal(0, 0.3 * region.spacing, patch.shape)


def _twist(region: Region, positions: np.ndarray, rng: Generator) -> Change:
    """Turn the outer vortices against the inner ones."""
    if len(positions) < 3:
        return _add(region, positions, rng)
    distances = _distances(region, positions)
    radius = max(rng.choice(distances), region.spacing / 2)
    angle, outer = rng.uniform(0.3, 0.7) * region.spacing / radius, positions[distances >= radius]
    return outer, outer @ np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])


CHANGES: dict[str, Callable[[Region, np.ndarray, Generator], Change]] = {
    "vortex added": _add, "vortex removed": _remove, "vortex moved": _move, "shaken": _shake, "twisted": _twist,
}
