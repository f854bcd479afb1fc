"""The terms that act point by point: the trap and any quartic interaction.

A model is data here. Its energy density is Σ V_c ρ_c + ½ Σ β_jk ρ_j ρ_k + Σ g Re(φ̄_a φ̄_b φ_c φ_d).
"""

from typing import NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import kernel
from becflow.solver.kernels.transforms import Layout
from becflow.solver.kernels.vectors import clear, copy, dot, greater, mix, overlap, part, weigh

# The rows of a tally, which has a column per component. INTERACTION is twice the interaction energy.
MASS, KINETIC, POTENTIAL, INTERACTION, ROTATION = range(5)
TALLY_ROWS = 5


class LocalTerms(NamedTuple):
    """`exchanged` lists the (a, b, c, d) and `exchange` their g. `scratch` has 3C stretches of a block's points."""

    potential: np.ndarray
    coupling: np.ndarray
    exchanged: np.ndarray
    exchange: np.ndarray
    scratch: np.ndarray


@kernel
def _at(values: np.ndarray, j: int, is_complex: bool) -> complex:
    return complex(values[2 * j], values[2 * j + 1]) if is_complex else complex(values[j], 0.0)


@kernel
def _add_triple(out: np.ndarray, weight: float, a: np.ndarray, b: np.ndarray, c: np.ndarray, own: np.ndarray,
                is_complex: bool) -> float:
    """out += weight · ā b c. Returns the overlap of ā b c with `own`."""
    total = 0.0
    if is_complex:
        for j in range(len(out) // 2):
            term = _at(a, j, is_complex).conjugate() * _at(b, j, is_complex) * _at(c, j, is_complex)
            total += term.real * own[2 * j] + term.imag * own[2 * j + 1]
            out[2 * j] += weight * term.real
            out[2 * j + 1] += weight * term.imag
    else:
        for j in range(len(out)):
            total += a[j] * b[j] * c[j] * own[j]
            out[j] += weight * a[j] * b[j] * c[j]
    return total


@kernel
def apply_local(terms: LocalTerms, layout: Layout, field: np.ndarray, out: np.ndarray, offset: int, row: int, rows: int,
                scale: float, tally: np.ndarray) -> tuple[float, float]:
    """out = scale · (V φ + the interaction's gradient) on a block that lies at row `offset` of `field` and `out`.

    Adds plain sums to the tally, and returns the least and the greatest V + Σ β ρ.
    """
    components, count, width = len(field), rows * layout.row_points, layout.width
    below = high = -1e300
    for c in range(components):
        values = part(field, c, offset, rows, width)
        overlap(values, values, terms.scratch[c, :count])
    weights = terms.scratch[components, :count]
    for c in range(components):
        clear(weights)
        for other in range(components):
            mix(weights, 1.0, terms.scratch[other, :count], terms.coupling[c, other])
        trap, density = part(terms.potential, c, row, rows, layout.row_points), terms.scratch[c, :count]
        in_trap = interacting = 0.0
        for j in range(count):
            in_trap += trap[j] * density[j]
            interacting += weights[j] * density[j]
            felt = trap[j] + weights[j]
            below, high = greater(-felt, below), greater(felt, high)
            weights[j] = scale * felt
        tally[POTENTIAL, c] += in_trap
        tally[INTERACTION, c] += interacting
        copy(part(field, c, offset, rows, width), part(out, c, offset, rows, width))
        weigh(part(out, c, offset, rows, width), weights)
    for term in range(len(terms.exchange)):
        half, members = terms.exchange[term] / 2, terms.exchanged[term]
        for slot in range(4):
            own, partner, third, fourth = members[slot], members[slot ^ 1], members[slot ^ 2], members[slot ^ 3]
            tally[INTERACTION, own] += half * _add_triple(
                part(out, own, offset, rows, width), scale * half, part(field, partner, offset, rows, width),
                part(field, third, offset, rows, width), part(field, fourth, offset, rows, width),
                part(field, own, offset, rows, width), layout.is_complex)
    return -below, high


@kernel
def _pair(field: np.ndarray, direction: np.ndarray, a: int, b: int, j: int,
          is_complex: bool) -> tuple[complex, complex, complex]:
    """The coefficients in s of (φ_a + s p_a)(φ_b + s p_b) at one point."""
    u, v = _at(field[a], j, is_complex), _at(field[b], j, is_complex)
    p, q = _at(direction[a], j, is_complex), _at(direction[b], j, is_complex)
    return u * v, u * q + p * v, p * q


@kernel
def add_line_terms(terms: LocalTerms, layout: Layout, field: np.ndarray, direction: np.ndarray, row: int, rows: int,
                   powers: np.ndarray) -> None:
    """Add a block's sums along φ + s p: Σ V|p|² to powers[0], and the interaction's coefficient of sⁿ to powers[n]."""
    components, count, scratch = len(field), rows * layout.row_points, terms.scratch
    for c in range(components):
        values, along = part(field, c, row, rows, layout.width), part(direction, c, row, rows, layout.width)
        overlap(values, values, scratch[3 * c, :count])
        overlap(values, along, scratch[3 * c + 1, :count])
        overlap(along, along, scratch[3 * c + 2, :count])
        powers[0] += dot(part(terms.potential, c, row, rows, layout.row_points), scratch[3 * c + 2, :count])
    for c in range(components):
        for other in range(components):
            own_0, own_1, own_2 = scratch[3 * c], scratch[3 * c + 1], scratch[3 * c + 2]
            other_0, other_1, other_2 = scratch[3 * other], scratch[3 * other + 1], scratch[3 * other + 2]
            first = second = third = fourth = 0.0
            for j in range(count):
                first += own_1[j] * other_0[j]
                second += own_0[j] * other_2[j] + 2 * own_1[j] * other_1[j]
                third += own_1[j] * other_2[j]
                fourth += own_2[j] * other_2[j]
            coupling = terms.coupling[c, other]
            powers[1] += 2 * coupling * first
            powers[2] += coupling * second
            powers[3] += 2 * coupling * third
            powers[4] += coupling * fourth / 2
    for term in range(len(terms.exchange)):
        members = terms.exchanged[term]
        for j in range(row * layout.row_points, row * layout.row_points + count):
            left = _pair(field, direction, members[0], members[1], j, layout.is_complex)
            right = _pair(field, direction, members[2], members[3], j, layout.is_complex)
            for m in range(3):
                for n in range(3):
                    if m + n:
                        powers[m + n] += terms.exchange[term] * (left[m].conjugate() * right[n]).real
