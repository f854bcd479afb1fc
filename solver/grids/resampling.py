"""Moves sampled values onto a run's grid, one axis at a time."""

from typing import Literal

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled

_STENCIL = 8
_LARGEST_SINC_MATRIX = 2**22
_SAME_POINT = 1e-9


def resample(sampled: Sampled, grid: Grid, *, outside: Literal["edge", "zero"]) -> np.ndarray:
    """The values on `grid`, indexed [component, x, y, z]; exact where the points coincide.

    Beyond its coordinates a potential keeps its `edge` values and a state is `zero`. A potential is interpolated
    to eighth order, without overshoot at walls. A state that fades before its edges keeps spectral accuracy.
    """
    values = _with_component_axis(sampled, grid)
    if outside == "edge" and np.iscomplexobj(values):
        if values.imag.any():
            raise InputError(f"{sampled.name} holds complex numbers, but a potential must be real.")
        values = values.real
    sources = sampled.axes or tuple(
        np.linspace(-half, half, count, endpoint=False)
        for half, count in zip(grid.half_width, values.shape[1:], strict=True)
    )
    # Shrinking axes go first, so that no array on the way outgrows both the source and the result.
    for axis in sorted(range(grid.dim), key=lambda axis: grid.points[axis] / len(sources[axis])):
        rows = np.moveaxis(values, axis + 1, 0)
        moved = _along_first_axis(rows.reshape(len(rows), -1), sources[axis], grid.axes[axis], outside)
        values = np.moveaxis(moved.reshape(-1, *rows.shape[1:]), 0, axis + 1)
    return np.ascontiguousarray(values)


def _with_component_axis(sampled: Sampled, grid: Grid) -> np.ndarray:
    values = sampled.values
    leads_with_components = values.ndim > 1 and len(values) <= 3
    dim = len(sampled.axes) if sampled.axes else values.ndim - (leads_with_components and values.ndim != grid.dim)
    if values.ndim == 1 < grid.dim and not sampled.axes:
        side = round(values.size ** (1 / grid.dim))
        shape = "x".join([str(side)] * grid.dim) if side**grid.dim == values.size else "x".join("MNP"[: grid.dim])
        raise InputError(f"{sampled!r} is 1D, but the problem is {grid.dim}D. If it is a flattened "
                         f"grid, give its shape, as in {sampled.name}:{shape}, and add :{'xyz'[grid.dim - 1 :: -1]} "
                         "if x varies fastest. Otherwise set dim to 1.", "dim")
    if dim != grid.dim or values.ndim > dim + 1:
        raise InputError(f"{sampled!r} is {dim}D, but the problem is {grid.dim}D. Set dim to match.", "dim")
    values = values if values.ndim > dim else values[None]
    if min(values.shape[1:]) < 2:
        raise InputError(f"{sampled!r} needs at least two points along each axis.")
    return values


def _along_first_axis(rows: np.ndarray, source: np.ndarray, target: np.ndarray, outside: str) -> np.ndarray:
    steps = np.diff(source)
    clamped = np.clip(target, source[0], source[-1])
    left = np.clip(np.searchsorted(source, clamped, side="right") - 1, 0, len(source) - 2)
    nearest = left + (clamped - source[left] > steps[left] / 2)
    coincide = np.abs(clamped - source[nearest]) <= _SAME_POINT * steps[left]
    if coincide.all():
        result = rows[nearest]
    elif outside == "zero" and _suits_sinc(rows, steps, len(target)):
        result = np.sinc((clamped[:, None] - source) / steps.mean()) @ rows
    else:
        result = _polynomial(rows, source, clamped, left)
        if outside == "edge":
            result = _without_overshoot(result, rows, source, left)
    result[coincide] = rows[nearest[coincide]]
    if outside == "zero":
        result[np.abs(target - clamped) > _SAME_POINT * steps[left]] = 0
    return result


def _suits_sinc(rows: np.ndarray, steps: np.ndarray, targets: int) -> bool:
    even = np.ptp(steps) <= _SAME_POINT * steps[0]
    fades = np.abs(rows[[0, -1]]).max() <= 1e-5 * np.abs(rows).max()
    return bool(even and fades and len(rows) * targets <= _LARGEST_SINC_MATRIX)


def _polynomial(rows: np.ndarray, source: np.ndarray, target: np.ndarray, left: np.ndarray) -> np.ndarray:
    """Lagrange's formula on the nearest points. Unlike a spline's, its ringing at a wall ends within the stencil."""
    size = min(_STENCIL, len(source))
    stencil = np.clip(left + 1 - size // 2, 0, len(source) - size) + np.arange(size)[:, None]
    nodes = source[stencil]
    result = np.zeros((len(target), rows.shape[1]), rows.dtype)
    for index in range(size):
        others = np.delete(nodes, index, axis=0)
        result += np.prod((target - others) / (nodes[index] - others), axis=0)[:, None] * rows[stencil[index]]
    return result


def _without_overshoot(result: np.ndarray, rows: np.ndarray, source: np.ndarray, left: np.ndarray) -> np.ndarray:
    """Ringing beside a wall would dig wells that trap atoms.

    So a value stays between its two neighbours, unless the data bend the same way at both, as at a smooth extremum.
    """
    if len(source) < 4:
        return np.clip(result, np.minimum(rows[left], rows[left + 1]), np.maximum(rows[left], rows[left + 1]))
    steps = np.diff(source)[:, None]
    bend = np.diff(np.diff(rows, axis=0) / steps, axis=0) / (steps[1:] + steps[:-1])
    pair = np.clip(left - 1, 0, len(bend) - 2)
    dip = np.maximum(np.minimum(bend[pair], bend[pair + 1]), 0) * steps[left] ** 2
    rise = np.maximum(-np.maximum(bend[pair], bend[pair + 1]), 0) * steps[left] ** 2
    return np.clip(result, np.minimum(rows[left], rows[left + 1]) - dip, np.maximum(rows[left], rows[left + 1]) + rise)
