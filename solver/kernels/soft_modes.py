"""Adds the corrections of `schemes/two_level.py` to a preconditioned residual."""

from typing import NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import kernel
from becflow.solver.kernels.hamiltonian import Hamiltonian
from becflow.solver.kernels.team import meet, share
from becflow.solver.kernels.vectors import clear, dot, mix, part


class SoftTables(NamedTuple):
    """`shapes` are the three f one after the other, as fields. `factor[j]` is column j of the Cholesky factor, from the
    diagonal down; without columns there is no correction. `diagonal` has a weight for each point, or none.

    `forces` has a row per thread. The others are one thread's own: the `moves` c, `lines[(spline along x, f), y]`,
    and one `line`.
    """

    diagonal: np.ndarray
    shapes: np.ndarray
    first_x: np.ndarray
    weights_x: np.ndarray
    first_y: np.ndarray
    weights_y: np.ndarray
    factor: np.ndarray
    left_out: np.ndarray
    forces: np.ndarray
    moves: np.ndarray
    lines: np.ndarray
    line: np.ndarray


@kernel
def _project(h: Hamiltonian, soft: SoftTables, residual: np.ndarray, forces: np.ndarray) -> None:
    """This member's share of Tᵀr."""
    layout, line, components = h.layout, soft.line, len(residual)
    first, last = share(h.member, layout.rows)
    clear(soft.lines)
    for row in range(first, last):
        x = row % len(soft.first_x)
        for f in range(3):
            clear(line)
            for c in range(components):
                shape = part(soft.shapes, f * components + c, row, 1, layout.width)
                values = part(residual, c, row, 1, layout.width)
                for j in range(len(line)):
                    line[j] += shape[2 * j] * values[2 * j] + shape[2 * j + 1] * values[2 * j + 1]
            for m in range(4):
                mix(soft.lines[3 * (soft.first_x[x] + m) + f], 1.0, line, soft.weights_x[x, m])
    clear(forces)
    per_spline = 3 * len(forces) // len(soft.lines)
    for n in range(len(soft.lines)):
        for j in range(len(line)):
            at = n // 3 * per_spline + 3 * soft.first_y[j] + n % 3
            for m in range(4):
                forces[at + 3 * m] += soft.weights_y[j, m] * soft.lines[n, j]


@kernel
def _solve(factor: np.ndarray, left_out: np.ndarray, moves: np.ndarray) -> None:
    """moves ← (LLᵀ)⁻¹ moves, without the modes that are left out."""
    count, width = factor.shape
    for j in range(count):
        moves[j] /= factor[j, 0]
        below = min(width, count - j)
        mix(moves[j + 1 : j + below], 1.0, factor[j, 1:below], -moves[j])
    for mode in range(len(left_out)):
        mix(moves, 1.0, left_out[mode], -dot(left_out[mode], moves))
    for j in range(count - 1, -1, -1):
        below = min(width, count - j)
        moves[j] = (moves[j] - dot(moves[j + 1 : j + below], factor[j, 1:below])) / factor[j, 0]


@kernel
def _spread(h: Hamiltonian, soft: SoftTables, out: np.ndarray) -> None:
    """out += T moves."""
    layout, line, moves, components = h.layout, soft.line, soft.moves, len(out)
    first, last = share(h.member, layout.rows)
    per_spline = 3 * len(moves) // len(soft.lines)
    for n in range(len(soft.lines)):
        for j in range(len(line)):
            at, total = n // 3 * per_spline + 3 * soft.first_y[j] + n % 3, 0.0
            for m in range(4):
                total += soft.weights_y[j, m] * moves[at + 3 * m]
            soft.lines[n, j] = total
    for row in range(first, last):
        x = row % len(soft.first_x)
        for f in range(3):
            clear(line)
            for m in range(4):
                mix(line, 1.0, soft.lines[3 * (soft.first_x[x] + m) + f], soft.weights_x[x, m])
            for c in range(components):
                shape = part(soft.shapes, f * components + c, row, 1, layout.width)
                values = part(out, c, row, 1, layout.width)
                for j in range(len(line)):
                    weight = line[j]
                    values[2 * j] += weight * shape[2 * j]
                    values[2 * j + 1] += weight * shape[2 * j + 1]


@kernel
def add_diagonal(h: Hamiltonian, soft: SoftTables, residual: np.ndarray, out: np.ndarray) -> None:
    """out += diagonal · residual."""
    layout = h.layout
    first, last = share(h.member, layout.rows)
    for c in range(len(out)):
        weights = part(soft.diagonal, c, first, last - first, layout.row_points)
        values = part(residual, c, first, last - first, layout.width)
        target = part(out, c, first, last - first, layout.width)
        for j in range(len(weights)):
            weight = weights[j]
            target[2 * j] += weight * values[2 * j]
            target[2 * j + 1] += weight * values[2 * j + 1]


@kernel
def add_soft_correction(h: Hamiltonian, soft: SoftTables, residual: np.ndarray, out: np.ndarray) -> None:
    """out += T (A + sS)⁻¹ Tᵀ residual. The whole team must call it, and each member solves for itself."""
    _project(h, soft, residual, soft.forces[h.member.rank])
    meet(h.member)
    clear(soft.moves)
    for rank in range(h.member.size):
        mix(soft.moves, 1.0, soft.forces[rank], 1.0)
    _solve(soft.factor, soft.left_out, soft.moves)
    _spread(h, soft, out)
