"""The potentials that the total density makes for itself: a convolution, as of dipoles, and a power, as of LHY.

A convolution needs the whole density, whereas the gradient holds only blocks of rows in real space. So these are made
in a pass of their own, and added to the trap's table before the gradient reads it.
"""

import math
from typing import NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import kernel
from becflow.solver.kernels.team import Member, add_up, meet, share
from becflow.solver.kernels.transforms import Layout, along, in_place, real_rows
from becflow.solver.kernels.vectors import clear, copy, mix, overlap, part, weigh

CONVOLVED, POWER = range(2)
# The rows of `symbol`, `spectrum` and `slab` end in so many unused entries. Rows that lie a power of two apart would
# all fall into the same few sets of the cache.
SKEW = 4


class MeanField(NamedTuple):
    """W = symbol ∗ ρ + power · ρ^(3/2). Without either, `trap` is empty.

    `symbol` is [k_y, k_z, k_x] on the padded box, divided by that box's points, and `spectrum` [k_y, row] is the
    density once its padded rows are transformed. These, `trap` and `density` are shared; the rest is one thread's own.
    `slab` holds a few padded planes of one k_y each. `overlaps` are the two ∫Wρ.
    """

    trap: np.ndarray
    density: np.ndarray
    symbol: np.ndarray
    power: float
    spectrum: np.ndarray
    padded_rows: np.ndarray
    slab: np.ndarray
    slab_axes: np.ndarray
    overlaps: np.ndarray


@kernel
def excess(mean: MeanField) -> float:
    """By how much ∫Wρ exceeds the energy of these terms."""
    return mean.overlaps[0, CONVOLVED] / 2 + 0.6 * mean.overlaps[0, POWER]


@kernel
def _filter_planes(mean: MeanField, layout: Layout, member: Member) -> None:
    """Multiply the spectrum by the symbol. Lines that hold only padding are never transformed along x."""
    planes, length = layout.planes, layout.rows // layout.planes
    first, last = share(member, len(mean.symbol))
    for start in range(first, last, len(mean.slab)):
        count = min(len(mean.slab), last - start)
        slab = mean.slab[:count]
        lines = slab[:, :, :-SKEW]
        clear(slab.view(np.float64))
        for i in range(count):
            for z in range(planes):
                copy(mean.spectrum[start + i, z * length : (z + 1) * length], slab[i, z])
        in_place(lines[:, :planes], mean.slab_axes[1:], True)
        if planes > 1:
            in_place(lines, mean.slab_axes[:1], True)
        weigh(slab.reshape(slab.size).view(np.float64), mean.symbol[start : start + count].reshape(slab.size))
        if planes > 1:
            in_place(lines, mean.slab_axes[:1], False)
        in_place(lines[:, :planes], mean.slab_axes[1:], False)
        for i in range(count):
            for z in range(planes):
                copy(slab[i, z, :length], mean.spectrum[start + i, z * length :])


@kernel
def add_mean_field(mean: MeanField, layout: Layout, member: Member, half_hat: np.ndarray, profile: np.ndarray,
                   lines: np.ndarray, scratch: np.ndarray, potential: np.ndarray, cell: float) -> None:
    """potential = trap + W, for a state that is transformed along its rows only, or is the 1D `profile`."""
    first, last = share(member, layout.rows)
    points, padded = layout.row_points, mean.padded_rows
    for row in range(first, last, layout.block):
        rows = min(layout.block, last - row)
        if not profile.size:
            along(layout, half_hat, row, lines, 0, rows, False)
        density, own = part(mean.density, 0, row, rows, points), scratch[0, : rows * points]
        clear(density)
        for c in range(len(half_hat)):
            values = part(profile if profile.size else lines, c, 0, rows, layout.width)
            overlap(values, values, own)
            mix(density, 1.0, own, 1.0)
        if mean.symbol.size:
            for i in range(rows):
                copy(density[i * points : (i + 1) * points], padded[i])
                clear(padded[i, points:])
            real_rows(layout, padded[:rows], mean.spectrum[:, row : row + rows].T, True)
    if mean.symbol.size:
        meet(member)
        _filter_planes(mean, layout, member)
        meet(member)

    convolved = powered = 0.0
    for row in range(first, last, layout.block):
        rows = min(layout.block, last - row)
        if mean.symbol.size:
            real_rows(layout, padded[:rows], mean.spectrum[:, row : row + rows].T, False)
        else:
            clear(padded)
        for i in range(rows):
            density, felt = part(mean.density, 0, row + i, 1, points), padded[i, :points]
            for j in range(points):
                local = mean.power * density[j] * math.sqrt(density[j])
                convolved += felt[j] * density[j]
                powered += local * density[j]
                felt[j] += local
            for c in range(len(potential)):
                copy(felt, part(potential, c, row + i, 1, points))
                mix(part(potential, c, row + i, 1, points), 1.0, part(mean.trap, c, row + i, 1, points), 1.0)
    mean.overlaps[0, CONVOLVED], mean.overlaps[0, POWER] = cell * convolved, cell * powered
    add_up(member, mean.overlaps)
