"""Loops over plain stretches of floats, each simple enough for the compiler to vectorise."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from becflow.solver.kernels.compiling import kernel


@intrinsic
def part(typing: Any, field: Any, component: Any, row: Any, rows: Any, width: Any) -> Any:
    """field[component, row · width : (row + rows) · width]; a plain kernel may not return a slice."""
    stretch = types.Array(field.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(field)(context, builder, arguments[0])
        view = context.make_array(stretch)(context, builder)
        component, row, rows, width = arguments[1:]
        start = builder.add(builder.mul(component, builder.extract_value(whole.shape, 1)), builder.mul(row, width))
        context.populate_array(view, data=builder.gep(whole.data, [start]), shape=[builder.mul(rows, width)],
                               strides=[whole.itemsize], itemsize=whole.itemsize, meminfo=None)
        return view._getvalue()

    return stretch(field, types.intp, types.intp, types.intp, types.intp), generate


@intrinsic
def greater(typing: Any, a: Any, b: Any) -> Any:
    """Unlike the built-in max, this lets a loop be vectorised. Its answer to a NaN is arbitrary."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_greater = builder.fcmp_ordered(">", *arguments, flags=["fast"])
        return builder.select(is_greater, *arguments, flags=["fast"])

    return types.float64(types.float64, types.float64), generate


@kernel
def clear(table: np.ndarray) -> None:
    values = table.reshape(table.size)
    for j in range(len(values)):
        values[j] = 0.0


@kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@kernel
def mix(target: np.ndarray, keep: float, other: np.ndarray, weight: float) -> None:
    """target ← keep · target + weight · other."""
    keep, weight = target.dtype.type(keep), target.dtype.type(weight)
    for j in range(len(target)):
        target[j] = keep * target[j] + weight * other[j]


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@kernel
def overlap(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    """Re(ā b) at each point. The fields are complex if they are twice as long as `out`."""
    if len(a) > len(out):
        for j in range(len(out)):
            out[j] = a[2 * j] * b[2 * j] + a[2 * j + 1] * b[2 * j + 1]
    else:
        for j in range(len(out)):
            out[j] = a[j] * b[j]


@kernel
def weigh(field: np.ndarray, weights: np.ndarray) -> None:
    """Multiply each point by a real weight. The field is complex if it is twice as long as `weights`."""
    if len(field) > len(weights):
        for j in range(len(weights)):
            weight = weights[j]
            field[2 * j] *= weight
            field[2 * j + 1] *= weight
    else:
        for j in range(len(weights)):
            field[j] *= weights[j]


@kernel
def peak_squared(field: np.ndarray, is_complex: bool) -> float:
    peak = 0.0
    if is_complex:
        for j in range(len(field) // 2):
            peak = greater(peak, field[2 * j] ** 2 + field[2 * j + 1] ** 2)
    else:
        for j in range(len(field)):
            peak = greater(peak, field[j] ** 2)
    return peak
