"""The gradient G(φ) = −½Δφ − ΩL_zφ + local terms, and the energy's parts, for a state kept in Fourier space."""

import math
from typing import NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import kernel
from becflow.solver.kernels.constraints import Constraints
from becflow.solver.kernels.local_terms import (
    INTERACTION,
    KINETIC,
    MASS,
    POTENTIAL,
    ROTATION,
    LocalTerms,
    apply_local,
)
from becflow.solver.kernels.mean_field import MeanField, add_mean_field
from becflow.solver.kernels.team import Member, add_up, largest, share
from becflow.solver.kernels.transforms import Layout, across, along
from becflow.solver.kernels.vectors import clear, dot, mix, part, peak_squared


class Axes(NamedTuple):
    """Coordinates and wavenumbers: `row_…` per row, the others per float of a row.

    The two `kinetic` tables add up to k²/2. `repeats` counts the modes that a real state's half spectrum stands for.
    """

    row_x: np.ndarray
    row_kx: np.ndarray
    row_kinetic: np.ndarray
    y: np.ndarray
    ky: np.ndarray
    kinetic: np.ndarray
    repeats: np.ndarray


class Hamiltonian(NamedTuple):
    """A problem on a grid as one thread sees it. `lines` and `products` each hold a block of rows."""

    member: Member
    layout: Layout
    axes: Axes
    terms: LocalTerms
    constraints: Constraints
    omega: float
    cell: float
    lines: np.ndarray
    products: np.ndarray
    tally: np.ndarray


@kernel
def gradient_hat(h: Hamiltonian, mean: MeanField, state_hat: np.ndarray, profile: np.ndarray,
                 out_hat: np.ndarray) -> float:
    """Write Ĝ to `out_hat` and the integrals to the tally. Returns ϑ, the mid-range of V + β|φ|².

    In 1D `profile` is the same state in real space; otherwise it is empty. The mean field counts as part of V.

    −ΩL_z = −Ω x k_y + Ω y k_x, and each part is a plain product in a half-transformed state. That makes six
    one-axis passes in 2D, of which only two run across the rows.
    """
    layout, axes, tally, lines, products = h.layout, h.axes, h.tally, h.lines, h.products
    width, size = layout.width_hat, layout.rows * layout.row_points
    first, last = share(h.member, layout.rows)
    low, high = 1e300, -1e300
    clear(tally)

    across(layout, h.member, state_hat, out_hat, False)
    if mean.trap.size:
        add_mean_field(mean, layout, h.member, out_hat, profile, lines, h.terms.scratch, h.terms.potential, h.cell)
    for row in range(first, last, layout.block):
        rows = min(layout.block, last - row)
        if not profile.size:
            along(layout, out_hat, row, lines, 0, rows, False)
        least, most = apply_local(h.terms, layout, profile if profile.size else lines, products, 0, row, rows, 1 / size,
                                  tally)
        low, high = min(low, least), max(high, most)
        along(layout, products, 0, lines if h.omega else out_hat, 0 if h.omega else row, rows, True)
        for c in range(len(state_hat) if h.omega else 0):
            for i in range(rows):
                out, local = part(out_hat, c, row + i, 1, width), part(lines, c, i, 1, width)
                factor, turning = -h.omega * axes.row_x[row + i] / layout.rows, 0.0
                for j in range(width):
                    turned = factor * axes.ky[j] * out[j]
                    turning += turned * out[j]
                    out[j] = local[j] + turned
                tally[ROTATION, c] += turning
    across(layout, h.member, out_hat, out_hat, True)

    for row in range(first, last, layout.block):
        rows = min(layout.block, last - row)
        if h.omega:
            along(layout, state_hat, row, lines, 0, rows, False)
            for c in range(len(state_hat)):
                for i in range(rows):
                    line, factor = part(lines, c, i, 1, width), h.omega * axes.row_kx[row + i] / layout.row_points
                    for j in range(width):
                        line[j] *= factor * axes.y[j]
            along(layout, lines, 0, products, 0, rows, True)
        for c in range(len(state_hat)):
            if h.omega:
                tally[ROTATION, c] += dot(part(state_hat, c, row, rows, width), part(products, c, 0, rows, width))
                mix(part(out_hat, c, row, rows, width), 1.0, part(products, c, 0, rows, width), 1.0)
            mass = kinetic = 0.0
            for i in range(row, row + rows):
                out, state, offset = part(out_hat, c, i, 1, width), part(state_hat, c, i, 1, width), axes.row_kinetic[i]
                for j in range(width):
                    curved = (offset + axes.kinetic[j]) * state[j]
                    mass += axes.repeats[j] * state[j] * state[j]
                    kinetic += axes.repeats[j] * state[j] * curved
                    out[j] += curved
            tally[MASS, c] += mass
            tally[KINETIC, c] += kinetic

    add_up(h.member, tally)
    for quantity in range(len(tally)):
        for c in range(len(state_hat)):
            tally[quantity, c] *= h.cell if quantity in (POTENTIAL, INTERACTION) else h.cell * size
    return (largest(h.member, high) - largest(h.member, -low)) / 2


@kernel
def sup_norm(h: Hamiltonian, field_hat: np.ndarray, work: np.ndarray) -> float:
    """max |field| over the grid. `work` may be the field itself."""
    layout, peak = h.layout, 0.0
    first, last = share(h.member, layout.rows)
    across(layout, h.member, field_hat, work, False)
    for row in range(first, last, layout.block):
        rows = min(layout.block, last - row)
        along(layout, work, row, h.lines, 0, rows, False)
        for c in range(len(work)):
            peak = max(peak, peak_squared(part(h.lines, c, 0, rows, layout.width), layout.is_complex))
    return math.sqrt(largest(h.member, peak))
