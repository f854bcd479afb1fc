"""The trap far beyond the first well: where its wells lie, and whether atoms can leave it.

The potential is sampled on axes whose spacing grows with the distance, so a well is seen if it is not much narrower
than the spacing where it lies. Everything here is about the potential that the atoms feel, V − ½Ω²ρ².
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from becflow.solver.settings.potentials import Mesh

# How far to look, and with how many points on an axis: as many as a short formula fills in about 10 ms.
REACH = {1: 400.0, 2: 400.0, 3: 100.0}
_POINTS = {1: 2**14 + 1, 2: 385, 3: 73}
# Within about this distance, the size of an ordinary cloud, the spacing is even.
_EVEN_WITHIN = 7.0
# Atoms that get this far out have left. A whole layer, so that a lattice cannot pass for a wall.
_EXIT = 0.9
_MOST_WELLS = 256
# The estimate of a well's zero-point energy is up to √2 too high, where its axes lie askew.
_SURE_SHARE = 0.7

Felt = Callable[[Mesh], np.ndarray]


@dataclass(frozen=True, eq=False)
class Basin:
    """The part of an open trap that holds atoms up to the level `rim`: the `cells` between each axis's `edges`."""

    rim: float
    edges: tuple[np.ndarray, ...]
    cells: np.ndarray

    def contains(self, mesh: Mesh) -> np.ndarray:
        return self.cells[tuple(np.searchsorted(edges, x) for edges, x in zip(self.edges, mesh, strict=True))]


@dataclass(frozen=True, eq=False)
class Landscape:
    """The `wells` (n, dim) within `reach`, and for each a lower estimate of the least μ that fills it (`levels`).

    `far_level` is the lowest potential at the edge of the view. If the cloud's μ lies above that, the trap either has
    a `basin` that holds a metastable cloud, or it `leaks`: the cloud spills over, or the wells go on without end.
    A potential that has no well at all, and is lowest at the edge, only `falls`.
    """

    reach: float
    wells: np.ndarray
    levels: np.ndarray
    far_level: float
    basin: Basin | None = None
    leaks: bool = False
    falls: bool = False


def stretched_axis(reach: float, dim: int) -> np.ndarray:
    return _EVEN_WITHIN * np.sinh(np.linspace(-1, 1, _POINTS[dim]) * math.asinh(reach / _EVEN_WITHIN))


def even_axis(half_width: float, dim: int) -> np.ndarray:
    return np.linspace(-half_width, half_width, _POINTS[dim])


def look(felt: Felt, axes: Sequence[np.ndarray], ends: Sequence[int], coupling: float,
         mu: float | None = None) -> Landscape:
    """The landscape for a cloud of this β, or of this μ. Atoms can leave only along the axes in `ends`."""
    mesh = tuple(np.meshgrid(*axes, indexing="ij", sparse=True))
    values = np.broadcast_to(felt(mesh), tuple(map(len, axes)))
    distance = np.broadcast_to(reduce(np.maximum, (np.abs(mesh[axis]) / np.abs(axes[axis]).max() for axis in ends)),
                               values.shape)
    far_level = float(values[distance >= _EXIT].min())
    minima = _is_minimum(values) & (distance < _EXIT)
    spots = _lowest(minima, values)
    wells, bottoms, zero_points = _examined(felt, axes, spots)
    found = Landscape(round(min(float(np.abs(axes[axis]).max()) for axis in ends), 6), wells,
                      bottoms + _SURE_SHARE * zero_points, far_level)
    falls = bool(values[distance < _EXIT].min() - far_level > 1e-6 * (1 + abs(far_level)))
    if not len(wells):
        return replace(found, falls=falls)
    volumes = reduce(np.multiply, np.meshgrid(*map(np.gradient, axes), indexing="ij", sparse=True))

    def mu_within(region: np.ndarray, well: int) -> tuple[float, float]:
        """A lower estimate of the cloud's μ, and a fair one."""
        if mu is not None:
            return mu, mu
        level = _filling_level(values[region], volumes[region], coupling)
        return max(level, found.levels[well]), max(level + zero_points[well] / 2, bottoms[well] + zero_points[well])

    if bottoms.min() < far_level and mu_within(values <= far_level, int(found.levels.argmin()))[1] < far_level:
        return found

    rims = _rims(values, distance >= _EXIT)
    in_hollow = rims > values
    nothing = replace(found, wells=wells[:0], levels=bottoms[:0])
    if (minima & in_hollow & (distance > _EXIT / 2) & (values <= found.levels.min())).any():
        return replace(nothing, leaks=True)
    if not in_hollow[spots].any():
        return replace(nothing, falls=falls)
    deepest = int(np.where(in_hollow[spots], rims[spots] - bottoms, -np.inf).argmax())
    rim = float(rims[spots][deepest])
    least, fair = mu_within(in_hollow & (rims >= rim), deepest)
    if rim <= far_level:
        return found
    if least >= rim:
        return replace(nothing, leaks=True)
    # Wells side by side have nearly the same rim, and share the atoms.
    rim = float(rims[spots][in_hollow[spots] & (rims[spots] > fair) & (bottoms < fair)].min(initial=rim))
    held = in_hollow[spots] & (rims[spots] >= rim)
    return replace(found, wells=wells[held], levels=found.levels[held],
                   basin=_basin(in_hollow & (rims >= rim), axes, rim))


def _is_minimum(values: np.ndarray) -> np.ndarray:
    """Points with no lower neighbour. Of a flat floor only the border counts."""
    none_lower, some_higher = np.ones(values.shape, bool), np.zeros(values.shape, bool)
    for axis in range(values.ndim):
        lowest, bordered, along = (np.moveaxis(array, axis, 0) for array in (none_lower, some_higher, values))
        rises, falls = along[1:] > along[:-1], along[1:] < along[:-1]
        lowest[1:] &= ~rises
        lowest[:-1] &= ~falls
        bordered[:-1] |= rises
        bordered[1:] |= falls
    return none_lower & some_higher


def _lowest(minima: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """The indices of the lowest minima. Of equal ones, as round a flat floor, a sample from all over."""
    spots = np.random.default_rng(0).permutation(np.argwhere(minima))
    return tuple(spots[np.argsort(values[tuple(spots.T)], kind="stable")[:_MOST_WELLS]].T)


def _examined(felt: Felt, axes: Sequence[np.ndarray], spots: tuple[np.ndarray, ...]) -> tuple[np.ndarray, ...]:
    """Each well's place, bottom and zero-point energy. The samples may have met only its flank."""
    def at(points: np.ndarray) -> np.ndarray:
        inside = tuple(np.clip(points[..., i], axis[0], axis[-1]) for i, axis in enumerate(axes))
        return np.broadcast_to(felt(inside), points.shape[:-1])

    places = np.column_stack([axis[index] for axis, index in zip(axes, spots, strict=True)])
    if not len(places):
        return places, np.zeros(0), np.zeros(0)
    steps = np.column_stack([np.gradient(axis)[index] for axis, index in zip(axes, spots, strict=True)])
    moves = np.array(list(itertools.product((0, -1, 1), repeat=len(axes))))
    for halvings in range(1, 6):
        around = places[:, None] + moves * steps[:, None] / 2**halvings
        places = around[np.arange(len(places)), at(around).argmin(axis=1)]
    bottoms, widths = at(places), np.geomspace(1e-2, 1e2, 28)
    # rise[well, side, axis, width]. The least sum of potential and kinetic energy is exact for a harmonic well.
    offsets = np.multiply.outer([1, -1], np.eye(len(axes))[:, None] * widths[:, None])
    rise = np.maximum.accumulate(np.maximum(at(places[:, None, None, None] + offsets).T - bottoms, 0).T, axis=3)
    return places, bottoms, (rise.min(axis=1) / 2 + 1 / (4 * widths**2)).min(axis=2).sum(axis=1)


def _filling_level(values: np.ndarray, volumes: np.ndarray, coupling: float) -> float:
    """The μ for which ∫ max(μ − V, 0) = β, by Newton's method from above."""
    if coupling <= 0 or not len(values):
        return -math.inf
    while True:
        level = (coupling + (volumes * values).sum()) / volumes.sum()
        below = values < level
        if below.all() or not below.any():
            return float(level)
        values, volumes = values[below], volumes[below]


def _rims(values: np.ndarray, exits: np.ndarray) -> np.ndarray:
    """For each point, the least height that an atom must climb to on its way out."""
    if values.ndim == 1:
        inner = np.where(exits, -np.inf, values)
        return np.maximum(values, np.minimum(np.maximum.accumulate(inner), np.maximum.accumulate(inner[::-1])[::-1]))
    rims = np.where(exits, values, np.inf)
    # Each round follows the ways out round two more corners.
    for _ in range(4):
        before = rims.copy()
        for axis, direction in itertools.product(range(values.ndim), (1, -1)):
            heights, floor = (np.moveaxis(array, axis, 0)[::direction] for array in (rims, values))
            for i in range(1, len(heights)):
                np.minimum(heights[i], np.maximum(heights[i - 1], floor[i]), out=heights[i])
        if (rims == before).all():
            break
    return rims


def _basin(hollow: np.ndarray, axes: Sequence[np.ndarray], rim: float) -> Basin:
    """The hollow and one cell more, as the rim lies between the samples."""
    from scipy import ndimage

    window = tuple(slice(max(index.min() - 2, 0), index.max() + 3) for index in np.nonzero(hollow))
    edges = tuple((axis[span][1:] + axis[span][:-1]) / 2 for axis, span in zip(axes, window, strict=True))
    return Basin(rim, edges, ndimage.binary_dilation(hollow[window], np.ones((3,) * hollow.ndim)))
