"""Transforms along one axis, multiplies and transforms back, for a strip of several lines at a time.

The library takes three passes over the whole state for that. A strip stays in the first-level cache from start to end,
and its lines share each instruction. On an AMD EPYC that takes a third less time at 48², and a tenth at 128²;
in single precision it takes 40% less.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import kernel
from becflow.solver.kernels.lanes import (
    gather,
    lanes_of,
    load_from,
    repeated,
    scaled,
    scatter,
    starts_in,
    store_from,
    times_i,
    width,
)

# Points that lie a multiple of 4 kB apart all fall into one set of the cache, and the library copes better with that.
_ALIASING_STRIDE = 256
LANES = lanes_of(complex)


class Lines(NamedTuple):
    """All lines of a field along one axis. `places` [strip, lane] says where each begins.

    `radices` multiply to a line's length, and `roots` are exp(−2πi j/length).
    """

    places: np.ndarray
    stride: int
    radices: np.ndarray
    roots: np.ndarray

    def in_strips(self, table: np.ndarray) -> np.ndarray:
        """A number for each point of the field, in the order in which `filter_strips` reads them."""
        at = self.places[:, None] + self.stride * np.arange(len(self.roots))[:, None]
        return table.ravel()[at].astype(self.roots.dtype).ravel()


def has_small_factors(points: int) -> bool:
    """Whether `lines_of` can serve a line of this length."""
    return pow(2 * 3 * 5 * 7, points.bit_length(), points) == 0


@functools.lru_cache(32)
def lines_of(shape: tuple[int, ...], axis: int, kind: Any) -> Lines:
    points, stride = shape[axis], math.prod(shape[axis + 1 :])
    radices: list[int] = []
    for radix in (7, 5, 3, 4, 2):
        while points % (radix * math.prod(radices)) == 0:
            radices.insert(0, radix)
    places = places_of(points, stride, math.prod(shape), 1, 1, lanes_of(kind))[:, : lanes_of(kind)]
    return Lines(np.ascontiguousarray(places), stride, np.array(radices, np.int64),
                 np.exp(-2j * np.pi * np.arange(points) / points).astype(kind))


def radices_of(points: int, stride: int, size: int) -> list[int]:
    """The factors of a line's length, or none where the library is the faster: with a factor above 3, or few lines."""
    radices: list[int] = []
    for radix in (3, 4, 2):
        while points % radix == 0:
            radices.insert(0, radix)
            points, size = points // radix, size // radix
    return radices if points == 1 and size >= LANES and stride % _ALIASING_STRIDE else []


def places_of(points: int, stride: int, size: int, run: int, entries: int, lanes: int = LANES) -> np.ndarray:
    """For each strip, where its lines begin in a state of `size` numbers, and where in a table of `entries`.

    A line's points lie `stride` apart. Each entry serves `run` neighbouring points. Spare lanes repeat the last line.
    """
    count = size // points
    lines = np.minimum(np.arange(-(-count // lanes) * lanes), count - 1).reshape(-1, lanes)
    starts = lines // stride * stride * points + lines % stride
    return np.hstack([starts, starts // run % entries])


@kernel
def load(strip: np.ndarray, j: int) -> Any:
    return load_from(strip, j * width(strip))


@kernel
def store(strip: np.ndarray, j: int, value: Any) -> None:
    store_from(strip, j * width(strip), value)


@kernel
def filter_strips(lines: Lines, table: np.ndarray, source: np.ndarray, target: np.ndarray, strips: np.ndarray,
                  back: bool, add: bool) -> None:
    """Transform, multiply by the table, and transform back. With an empty table, transform just once: forth or `back`.

    The result goes into `target`, or is added to it. No transform is scaled.
    """
    points, stride, lanes = len(lines.roots), lines.stride, width(source)
    for row in range(len(lines.places)):
        starts = starts_in(source, lines.places, row * lanes)
        side_by_side = starts[-1] - starts[0] == lanes - 1 and stride > 1
        strip, spare = strips[0], strips[1]
        for j in range(points):
            at = j * stride
            store(strip, j, load_from(source, starts[0] + at) if side_by_side else gather(source, starts, at))
        strip, spare = _transformed(strip, spare, lines.radices, lines.roots)
        if table.size:
            for j in range(points):
                store(strip, j, load(strip, j) * load(table, row * points + j))
            strip, spare = _transformed(strip, spare, lines.radices, lines.roots)
        for j in range(points):  # a forward transform is the backward one, mirrored
            value, at = load(strip, points - j if j and back else j), j * stride
            if side_by_side and not add:
                store_from(target, starts[0] + at, value)
            else:
                scatter(target, starts, at, value + gather(target, starts, at) if add else value)


@kernel
def filter_lines(values: np.ndarray, table: np.ndarray, places: np.ndarray, stride: int, step: int, radices: np.ndarray,
                 roots: np.ndarray, strips: np.ndarray) -> None:
    """A line moves on by `stride` in the `values`, and by `step` in the `table`. Neither transform is scaled.

    `roots` are exp(−2πi j/points), `radices` may end in zeros, and `strips` is room for two.
    """
    points = len(roots)
    for row in range(len(places)):
        starts = places[row, 0], places[row, 1], places[row, 2], places[row, 3]
        entries = places[row, 4], places[row, 5], places[row, 6], places[row, 7]
        strip, spare = strips[0], strips[1]
        for j in range(points):
            store(strip, j, gather(values, starts, j * stride))
        strip, spare = _transformed(strip, spare, radices, roots)
        for j in range(points):
            store(strip, j, load(strip, j) * gather(table, entries, j * step))
        strip, spare = _transformed(strip, spare, radices, roots)
        for j in range(points):  # a second forward transform is the backward one, mirrored
            scatter(values, starts, j * stride, load(strip, points - j if j else 0))


@kernel
def _transformed(strip: np.ndarray, spare: np.ndarray, radices: np.ndarray,
                 roots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Stockham's passes, each from one strip into the other. Returns the one with the transform first.

    With gap = points/radix, q < done and p a multiple of `done` below gap, a pass is

        new[radix · p + k · done + q] = roots[k · p] Σ_j old[p + q + j · gap] roots[j · k · gap].
    """
    done, groups = 1, len(roots)
    for radix in radices:
        if radix == 0:
            break
        groups //= radix
        if radix == 4:
            _four(strip, spare, done, groups, roots)
        elif radix == 2:
            _two(strip, spare, done, groups, roots)
        elif radix == 3:
            _three(strip, spare, done, groups, roots)
        else:
            _five_or_seven(strip, spare, radix, done, groups, roots)
        strip, spare, done = spare, strip, done * radix
    return strip, spare


@kernel
def _two(old: np.ndarray, new: np.ndarray, done: int, groups: int, roots: np.ndarray) -> None:
    gap = len(roots) // 2
    for group in range(groups):
        p = group * done
        once = repeated(roots[p])
        for q in range(done):
            a, b = load(old, p + q), load(old, p + q + gap)
            store(new, 2 * p + q, a + b)
            store(new, 2 * p + q + done, (a - b) * once)


@kernel
def _three(old: np.ndarray, new: np.ndarray, done: int, groups: int, roots: np.ndarray) -> None:
    gap = len(roots) // 3
    for group in range(groups):
        p = group * done
        once, twice = repeated(roots[p]), repeated(roots[2 * p])
        for q in range(done):
            a, b, c = load(old, p + q), load(old, p + q + gap), load(old, p + q + 2 * gap)
            even, odd = a - scaled(b + c, 0.5), times_i(b - c, -math.sqrt(0.75))
            store(new, 3 * p + q, a + (b + c))
            store(new, 3 * p + q + done, (even + odd) * once)
            store(new, 3 * p + q + 2 * done, (even - odd) * twice)


@kernel
def _four(old: np.ndarray, new: np.ndarray, done: int, groups: int, roots: np.ndarray) -> None:
    gap = len(roots) // 4
    for group in range(groups):
        p = group * done
        once, twice, thrice = repeated(roots[p]), repeated(roots[2 * p]), repeated(roots[3 * p])
        for q in range(done):
            at, to = p + q, 4 * p + q
            a, b, c, d = load(old, at), load(old, at + gap), load(old, at + 2 * gap), load(old, at + 3 * gap)
            odd = times_i(b - d, -1.0)
            store(new, to, (a + c) + (b + d))
            store(new, to + done, ((a - c) + odd) * once)
            store(new, to + 2 * done, ((a + c) - (b + d)) * twice)
            store(new, to + 3 * done, ((a - c) - odd) * thrice)


@kernel
def _five_or_seven(old: np.ndarray, new: np.ndarray, radix: int, done: int, groups: int, roots: np.ndarray) -> None:
    """Terms j and radix − j share a cosine, and a sine of opposite sign. So do results k and radix − k."""
    gap = len(roots) // radix
    for group in range(groups):
        p = group * done
        for q in range(done):
            at, to = p + q, radix * p + q
            a, b, c = load(old, at), load(old, at + gap), load(old, at + 2 * gap)
            y, z = load(old, at + (radix - 2) * gap), load(old, at + (radix - 1) * gap)
            d, x = (load(old, at + 3 * gap), load(old, at + 4 * gap)) if radix == 7 else (scaled(a, 0), scaled(a, 0))
            store(new, to, a + (b + z) + (c + y) + (d + x))
            for k in range(1, radix // 2 + 1):
                once, twice = roots[k * gap], roots[2 * k * gap]
                thrice = roots[(3 * k - radix if 3 * k > radix else 3 * k) * gap]
                even = a + scaled(b + z, once.real) + scaled(c + y, twice.real) + scaled(d + x, thrice.real)
                odd = times_i(scaled(b - z, once.imag) + scaled(c - y, twice.imag) + scaled(d - x, thrice.imag), 1)
                store(new, to + k * done, (even + odd) * repeated(roots[k * p]))
                store(new, to + (radix - k) * done, (even - odd) * repeated(roots[(radix - k) * p]))
