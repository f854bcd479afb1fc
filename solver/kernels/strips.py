"""Transforms along one axis, multiplies and transforms back, for a strip of four lines at a time.

The library takes three passes over the whole state for that. A strip stays in the first-level cache from start to end,
and its four lines share each instruction. On an AMD EPYC that takes a third less time at 48², and a tenth at 128².
"""

import math

import numpy as np

from becflow.solver.kernels.compiling import kernel
from becflow.solver.kernels.lanes import LANES, gather, load, repeated, scaled, scatter, store, times_i

# Points that lie a multiple of 4 kB apart all fall into one set of the cache, and the library copes better with that.
_ALIASING_STRIDE = 256


def radices_of(points: int, stride: int, size: int) -> list[int]:
    """The factors of a line's length, or none where the library is the faster: with a factor above 3, or few lines."""
    radices: list[int] = []
    for radix in (3, 4, 2):
        while points % radix == 0:
            radices.insert(0, radix)
            points, size = points // radix, size // radix
    return radices if points == 1 and size >= LANES and stride % _ALIASING_STRIDE else []


def places_of(points: int, stride: int, size: int, run: int, entries: int) -> np.ndarray:
    """For each strip, where its four lines begin in a state of `size` numbers, and where in a table of `entries`.

    A line's points lie `stride` apart. Each entry serves `run` neighbouring points. Spare lanes repeat the last line.
    """
    count = size // points
    lines = np.minimum(np.arange(-(-count // LANES) * LANES), count - 1).reshape(-1, LANES)
    starts = lines // stride * stride * points + lines % stride
    return np.hstack([starts, starts // run % entries])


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
        else:
            _three(strip, spare, done, groups, roots)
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
