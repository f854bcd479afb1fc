"""Unscaled Fourier transforms of fields. No other kernel knows which library does them."""

import math
from typing import NamedTuple

import numpy as np
from rocket_fft import c2c, c2r, r2c

from becflow.solver.kernels.compiling import kernel
from becflow.solver.kernels.team import Member, meet, share

# Rows are transformed, multiplied and transformed back in blocks that stay in the core's own cache: a block of 6144
# complex points is 96 kB, and the few in use at once fit a second-level cache of 512 kB.
_POINTS_PER_BLOCK = 6144


class Layout(NamedTuple):
    """The shape of a field. `width` and `width_hat` count the floats of a row before and after its transform.

    `complexes` is an empty array whose type says whether fields are in single or double precision.
    """

    is_complex: bool
    planes: int
    rows: int
    row_points: int
    width: int
    width_hat: int
    block: int
    across_axes: np.ndarray
    along_axis: np.ndarray
    complexes: np.ndarray


def layout_of(points: tuple[int, ...], is_complex: bool, single: bool = False) -> Layout:
    along_row = points[:2][-1]
    rows = math.prod(points) // along_row
    width, width_hat = (2 * along_row,) * 2 if is_complex else (along_row, along_row + 2)
    block = min(rows, 8 * max(1, _POINTS_PER_BLOCK // (8 * along_row)))
    across_axes = np.arange(3 - len(points), 2)
    planes = math.prod(points[2:])
    return Layout(is_complex, planes, rows, along_row, width, width_hat, block, across_axes, np.array([1]),
                  np.zeros(0, np.complex64 if single else np.complex128))


@kernel
def along(layout: Layout, source: np.ndarray, source_row: int, target: np.ndarray, target_row: int, rows: int,
          forward: bool) -> None:
    """Transform some rows along their length."""
    before, after = (layout.width, layout.width_hat) if forward else (layout.width_hat, layout.width)
    kind = layout.complexes.dtype
    for c in range(len(source)):
        old = source[c, source_row * before : (source_row + rows) * before].reshape((rows, before))
        new = target[c, target_row * after : (target_row + rows) * after].reshape((rows, after))
        if layout.is_complex:
            c2c(old.view(kind), new.view(kind), layout.along_axis, forward, 1.0, 1)
        elif forward:
            r2c(old, new.view(kind), layout.along_axis, True, 1.0, 1)
        else:
            c2r(old.view(kind), new, layout.along_axis, False, 1.0, 1)


@kernel
def in_place(values: np.ndarray, axes: np.ndarray, forward: bool) -> None:
    """Transform a complex array of any layout along some of its axes."""
    c2c(values, values, axes, forward, 1.0, 1)


@kernel
def real_rows(layout: Layout, rows: np.ndarray, spectrum: np.ndarray, forward: bool) -> None:
    """Between real rows of any length and their half spectra, which may have any layout."""
    if forward:
        r2c(rows, spectrum, layout.along_axis, True, 1.0, 1)
    else:
        c2r(spectrum, rows, layout.along_axis, False, 1.0, 1)


@kernel
def keep_real(layout: Layout, field_hat: np.ndarray) -> None:
    """Restore the symmetry that a real field's spectrum has in its first and last column.

    The inverse transform ignores whatever breaks it, so that part would feel no potential and grow from round-off.
    """
    per_plane = layout.rows // layout.planes
    for c in range(len(field_hat)):
        modes = field_hat[c].view(np.complex128).reshape((layout.planes, per_plane, layout.width_hat // 2))
        for z in range(layout.planes):
            for x in range(per_plane // 2 + 1):
                for y in (0, layout.width_hat // 2 - 1):
                    mean = (modes[z, x, y] + modes[-z, -x, y].conjugate()) * 0.5
                    modes[z, x, y], modes[-z, -x, y] = mean, mean.conjugate()


@kernel
def across(layout: Layout, member: Member, source: np.ndarray, target: np.ndarray, forward: bool) -> None:
    """Transform a field over x and z. The whole team must call it."""
    meet(member)
    shape = (layout.planes, layout.rows // layout.planes, layout.width_hat // 2)
    first, last = share(member, shape[2])
    for c in range(len(source)):
        old, new = source[c].view(layout.complexes.dtype), target[c].view(layout.complexes.dtype)
        if layout.rows == 1:
            for j in range(first, last):
                new[j] = old[j]
        else:
            c2c(old.reshape(shape)[:, :, first:last], new.reshape(shape)[:, :, first:last], layout.across_axes,
                forward, 1.0, 1)
    meet(member)
