"""Fourier multipliers applied to a field in real space: the kinetic operator and the preconditioner.

A symbol is a table [row · modes of a row], already divided by the length of its transforms. In the rotating frame
the kinetic operator is ½(k_y − Ωx)² + ½(k_x + Ωy)² − ½Ω²ρ², so it has one symbol along the rows and one across.
"""

from typing import NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import entry, kernel
from becflow.solver.kernels.hamiltonian import Hamiltonian
from becflow.solver.kernels.strips import Lines, filter_strips
from becflow.solver.kernels.team import share
from becflow.solver.kernels.transforms import across, along
from becflow.solver.kernels.vectors import mix, part, weigh


class Strips(NamedTuple):
    """The lines of each axis, and room for two strips. They take the library's place in single precision.

    There is then one thread, and the symbols along and across are complex, in the order of their strips.
    """

    z: Lines
    x: Lines
    y: Lines
    room: np.ndarray


class Filters(NamedTuple):
    """Symbols have one leading entry. Without a symbol along the rows, the other applies to the whole transform.

    The `turning` ones are those of −ΩL_z, for one plane.
    """

    kinetic_along: np.ndarray
    kinetic_across: np.ndarray
    smoothing_along: np.ndarray
    smoothing_across: np.ndarray
    turning_along: np.ndarray
    turning_across: np.ndarray
    envelope: np.ndarray
    work_hat: np.ndarray
    strips: Strips | None


@kernel
def _filter_along(h: Hamiltonian, strips: Strips | None, symbol: np.ndarray, source: np.ndarray, target: np.ndarray,
                  add: bool) -> None:
    layout, kind = h.layout, h.layout.complexes.dtype
    if strips is not None:
        for c in range(len(source)):
            filter_strips(strips.y, symbol[0].view(kind), source[c].view(kind), target[c].view(kind), strips.room,
                          True, add)
        return
    first, last = share(h.member, layout.rows)
    for row in range(first, last, layout.block):
        rows = min(layout.block, last - row)
        along(layout, source, row, h.lines, 0, rows, True)
        for c in range(len(source)):
            weigh(part(h.lines, c, 0, rows, layout.width_hat), part(symbol, 0, row, rows, layout.width_hat // 2))
        along(layout, h.lines, 0, h.products if add else target, 0 if add else row, rows, False)
        for c in range(len(source) if add else 0):
            mix(part(target, c, row, rows, layout.width), 1.0, part(h.products, c, 0, rows, layout.width), 1.0)


@kernel
def _across_in_strips(strips: Strips, symbol: np.ndarray, source: np.ndarray, target: np.ndarray, is_3d: bool) -> None:
    if is_3d:
        filter_strips(strips.z, symbol[:0], source, target, strips.room, False, False)
    filter_strips(strips.x, symbol, target if is_3d else source, target, strips.room, True, False)
    if is_3d:
        filter_strips(strips.z, symbol[:0], target, target, strips.room, True, False)


@kernel
def _filter_across(h: Hamiltonian, strips: Strips | None, symbol: np.ndarray, source: np.ndarray, target: np.ndarray,
                   work_hat: np.ndarray, whole: bool) -> None:
    layout, kind = h.layout, h.layout.complexes.dtype
    if strips is not None:
        for c in range(len(source)):
            _across_in_strips(strips, symbol[0].view(kind), source[c].view(kind), target[c].view(kind),
                              layout.planes > 1)
        return
    first, last = share(h.member, layout.rows)
    rows, spectrum = last - first, work_hat if whole else target
    if whole:
        along(layout, source, first, spectrum, first, rows, True)
    across(layout, h.member, spectrum if whole else source, spectrum, True)
    for c in range(len(source)):
        weigh(part(spectrum, c, first, rows, layout.width_hat), part(symbol, 0, first, rows, layout.width_hat // 2))
    across(layout, h.member, spectrum, spectrum, False)
    if whole:
        along(layout, spectrum, first, target, first, rows, False)


@entry
def apply_kinetic(h: Hamiltonian, filters: Filters, source: np.ndarray, target: np.ndarray) -> None:
    """target = (−½Δ − ΩL_z) source."""
    split = filters.kinetic_along.size > 0
    _filter_across(h, filters.strips, filters.kinetic_across, source, target, filters.work_hat, not split)
    if split:
        _filter_along(h, filters.strips, filters.kinetic_along, source, target, split)


@entry
def precondition(h: Hamiltonian, filters: Filters, field: np.ndarray) -> None:
    """Apply a symmetric, positive stand-in for the Hessian's inverse, in place: envelope · smoothing · envelope."""
    layout, whole = h.layout, filters.smoothing_along.size == 0
    first, last = share(h.member, layout.rows)
    for side in range(2):
        if side == 1 and not whole:
            _filter_along(h, filters.strips, filters.smoothing_along, field, field, whole)
        for c in range(len(field)):
            weigh(part(field, c, first, last - first, layout.width),
                  part(filters.envelope, c, first, last - first, layout.row_points))
        if side == 0 and not whole:
            _filter_along(h, filters.strips, filters.smoothing_along, field, field, whole)
        if side == 0:
            _filter_across(h, filters.strips, filters.smoothing_across, field, field, filters.work_hat, whole)


@kernel
def rotation_energy(h: Hamiltonian, filters: Filters, state: np.ndarray, work: np.ndarray) -> float:
    """This member's share of −Ω⟨L_z⟩."""
    layout, total = h.layout, 0.0
    first, last = share(h.member, layout.rows)
    for turn in range(2):
        if turn:
            across(layout, h.member, state, work, True)
        else:
            along(layout, state, first, work, first, last - first, True)
        table = filters.turning_across if turn else filters.turning_along
        for c in range(len(state)):
            for i in range(first, last):
                line = part(work, c, i, 1, layout.width)
                symbol = part(table, 0, i % (layout.rows // layout.planes), 1, layout.row_points)
                for j in range(len(symbol)):
                    total += symbol[j] * (line[2 * j] ** 2 + line[2 * j + 1] ** 2)
    return h.cell * total
