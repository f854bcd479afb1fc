"""Preconditioned conjugate gradients on the constraints (Antoine, Levitt and Tang, 2017), in real space.

    r = G − μφ,   z = P r,   p ← −z + max(0, ⟨r, z − z_old⟩ / ⟨r_old, z_old⟩) p,   φ ← normalised(φ + s p)

p is made tangent to the constraints, and s minimises the energy along the great circle.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import entry, kernel
from becflow.solver.kernels.constraints import balance, rescale, spread
from becflow.solver.kernels.filters import Filters, apply_kinetic, precondition, rotation_energy
from becflow.solver.kernels.hamiltonian import Hamiltonian
from becflow.solver.kernels.local_terms import INTERACTION, KINETIC, MASS, add_line_terms, apply_local
from becflow.solver.kernels.records import APPLICATIONS, E_KINETIC, E_R, E_ROTATION, ENERGY, is_check, record
from becflow.solver.kernels.soft_modes import SoftTables, add_diagonal, add_soft_correction
from becflow.solver.kernels.team import add_up, largest, share
from becflow.solver.kernels.vectors import clear, copy, dot, mix, part, peak_squared

# `descent` is ⟨r, z⟩ of the last step, and `stale` counts the steps since the kinetic term was computed afresh.
CLOCK = np.dtype([(name, float) for name in ("ready", "steps", "descent", "stale")])
# A refresh is one more application of the operator: every 64 steps it adds 1.6%, and bounds the drift by round-off.
_REFRESH_EVERY = 64
# The longest step, as tan(angle): 45° on one sphere. Several components are rescaled one by one, so they follow the
# searched circle only for short steps; 0.3 is a cautious choice, not an optimum.
_LONGEST, _LONGEST_OF_SEVERAL = 1.0, 0.3
_OVERLAP, _MU, _GROWTH, _SPARE = range(4)


class Fields(NamedTuple):
    """The shared fields, and one thread's small tables. `curved_…` is a field after the kinetic operator."""

    state: np.ndarray
    curved_state: np.ndarray
    direction: np.ndarray
    curved_direction: np.ndarray
    residual: np.ndarray
    smoothed: np.ndarray
    numbers: np.ndarray
    sums: np.ndarray
    powers: np.ndarray


@entry
def gradient(h: Hamiltonian, state: np.ndarray, curved_state: np.ndarray, out: np.ndarray) -> None:
    """out = curved_state + the local terms of `state`. The tally's KINETIC includes the rotation."""
    layout, tally = h.layout, h.tally
    first, last = share(h.member, layout.rows)
    clear(tally)
    for row in range(first, last, layout.block):
        rows = min(layout.block, last - row)
        apply_local(h.terms, layout, state, out, row, row, rows, 1.0, tally)
        for c in range(len(state)):
            values, curved = part(state, c, row, rows, layout.width), part(curved_state, c, row, rows, layout.width)
            tally[MASS, c] += dot(values, values)
            tally[KINETIC, c] += dot(values, curved)
            mix(part(out, c, row, rows, layout.width), 1.0, curved, 1.0)
    add_up(h.member, tally)
    for quantity in range(len(tally)):
        for c in range(len(state)):
            tally[quantity, c] *= h.cell


@kernel
def _first_root(slope: tuple[float, float, float, float, float], longest: float) -> float:
    """The first s > 0 at which the quartic with these coefficients rises through zero, or else `longest`.

    From Newton's guess, or a short step where the curvature is negative, s grows by half until the sign changes, so
    that it does not leap over the nearest minimum. Bisection then finds six digits, which leaves 1e-12 of the gain.
    """
    low, high = 0.0, min(-slope[0] / slope[1], longest / 8) if slope[1] > 0 else longest / 1024
    bracketed, s = False, high
    for _ in range(100):
        if slope[0] + s * (slope[1] + s * (slope[2] + s * (slope[3] + s * slope[4]))) < 0:
            low = s
        else:
            high, bracketed = s, True
        if low >= longest or (bracketed and high - low < 1e-6 * high):
            break
        s = (low + high) / 2 if bracketed else min(1.5 * s, longest)
    return s


@kernel
def _slope(downhill: float, length: float, q2: float, i0: float, i1: float, i2: float, i3: float,
           i4: float) -> tuple[float, float, float, float, float]:
    """The coefficients in s of a quartic that has the sign of the energy's slope along the great circle.

    p is tangent, so ‖φ + s p‖² = n = 1 + ℓs², with ℓ = ‖p‖² the `length`. On the normalised state

        F(s) = E − Σ μ_c ‖φ_c‖² = Q/n + I/n²,     Q = q₀ + q₁s + q₂s²,     I = i₀ + i₁s + … + i₄s⁴,

    where I is the interaction energy of φ + s p, and Q all the rest. With n′ = 2ℓs,

        n³F′ = n (Q′n − Qn′) + (I′n − 2In′)
             = n (q₁ + 2(q₂ − ℓq₀)s − ℓq₁s²) + i₁ + (2i₂ − 4ℓi₀)s + 3(i₃ − ℓi₁)s² + (4i₄ − 2ℓi₂)s³ − ℓi₃s⁴.

    μ = ⟨G, φ⟩ gives q₀ = −2i₀. And q₁ + i₁ = F′(0) = 2⟨r, p⟩ is `downhill`, which comes from the residual: near
    the minimum, a difference of energies would drown in round-off.
    """
    q1, bend = downhill - i1, q2 + 2 * length * i0
    return (downhill, 2 * (q2 + i2), 3 * (i3 - length * i1), 2 * length * (bend - i2) + 4 * i4,
            -length * (length * q1 + i3))


@kernel
def _step(h: Hamiltonian, filters: Filters, soft: SoftTables, fields: Fields, clock: Any) -> None:
    layout, numbers, sums, powers, mass = h.layout, fields.numbers, fields.sums, fields.powers, h.tally[MASS]
    components, width = len(fields.state), layout.width
    first, last = share(h.member, layout.rows)
    own = last - first

    clear(sums)
    for c in range(components):
        residual, smoothed = part(fields.residual, c, first, own, width), part(fields.smoothed, c, first, own, width)
        sums[0, c] = dot(residual, smoothed)
        copy(residual, smoothed)
    precondition(h, filters, fields.smoothed)
    if soft.diagonal.size:
        add_diagonal(h, soft, fields.residual, fields.smoothed)
    if len(soft.factor):
        add_soft_correction(h, soft, fields.residual, fields.smoothed)
    for c in range(components):
        residual, smoothed = part(fields.residual, c, first, own, width), part(fields.smoothed, c, first, own, width)
        state, direction = part(fields.state, c, first, own, width), part(fields.direction, c, first, own, width)
        descent = onward = smoothed_out = direction_out = 0.0
        for j in range(len(state)):
            descent += residual[j] * smoothed[j]
            onward += residual[j] * direction[j]
            smoothed_out += state[j] * smoothed[j]
            direction_out += state[j] * direction[j]
        sums[1, c], sums[2, c], sums[3, c], sums[4, c] = descent, onward, smoothed_out, direction_out
    add_up(h.member, sums)
    repeated = descent = onward = 0.0
    for c in range(components):
        repeated, descent, onward = repeated + sums[0, c], descent + sums[1, c], onward + sums[2, c]
    memory = max(0.0, (descent - repeated) / clock.descent) if clock.descent > 0 else 0.0
    if memory * onward > descent / 2:  # the old direction would take back half of the descent
        memory = 0.0
    clock.descent = descent
    for c in range(components):
        numbers[_SPARE, c] = h.cell * (memory * sums[4, c] - sums[3, c])
    balance(h.constraints, mass, numbers[_SPARE])
    for c in range(components):
        state, direction = part(fields.state, c, first, own, width), part(fields.direction, c, first, own, width)
        smoothed = part(fields.smoothed, c, first, own, width)
        kept, outward = state.dtype.type(memory), state.dtype.type(spread(h.constraints, c))
        for j in range(len(state)):
            direction[j] = kept * direction[j] - smoothed[j] - outward * state[j]
    apply_kinetic(h, filters, fields.direction, fields.curved_direction)

    clear(sums)
    clear(powers)
    for row in range(first, last, layout.block):
        rows = min(layout.block, last - row)
        add_line_terms(h.terms, layout, fields.state, fields.direction, row, rows, powers[0])
        for c in range(components):
            direction = part(fields.direction, c, row, rows, width)
            sums[0, c] += h.cell * dot(direction, direction)
            sums[1, c] += h.cell * dot(direction, part(fields.state, c, row, rows, width))
            sums[2, c] += h.cell * dot(direction, part(fields.curved_direction, c, row, rows, width))
    add_up(h.member, sums)
    add_up(h.member, powers)

    length, i0, q2 = 0.0, 0.0, h.cell * powers[0, 0]
    for c in range(components):
        length += sums[0, c]
        i0 += h.tally[INTERACTION, c] / 2
        q2 += sums[2, c] - numbers[_MU, c] * sums[0, c]
    i1, i2, i3, i4 = h.cell * powers[0, 1], h.cell * powers[0, 2], h.cell * powers[0, 3], h.cell * powers[0, 4]
    slope = _slope(2 * h.cell * (memory * onward - descent), length, q2, i0, i1, i2, i3, i4)
    longest = _LONGEST if components == 1 else _LONGEST_OF_SEVERAL
    s = 0.0 if length < 1e-280 else _first_root(slope, longest / math.sqrt(length))

    for c in range(components):
        numbers[_SPARE, c] = mass[c] + s * (2 * sums[1, c] + s * sums[0, c])
    rescale(h.constraints, numbers[_SPARE], numbers[_GROWTH])
    for c in range(components):
        factor = 1 + numbers[_GROWTH, c]
        mix(part(fields.state, c, first, own, width), factor, part(fields.direction, c, first, own, width), factor * s)
        mix(part(fields.curved_state, c, first, own, width), factor,
            part(fields.curved_direction, c, first, own, width), factor * s)
    clock.steps += 1
    clock.stale += 1


@entry
def conjugate(h: Hamiltonian, filters: Filters, soft: SoftTables, tol: float, fields: Fields, clocks: np.ndarray,
              rows: np.ndarray) -> tuple[int, bool]:
    """Fill each row with a step's measures; the first without stepping, unless the clock is `ready`.

    Returns the number of rows filled, and whether the residual is below `tol` or the energy no longer finite.
    """
    clock, layout = clocks[0], h.layout
    first, last = share(h.member, layout.rows)
    for n in range(len(rows)):
        row, check = rows[n], not clock.ready
        row[APPLICATIONS] = clock.ready
        if clock.ready:
            _step(h, filters, soft, fields, clock)
        refresh, clock.ready = clock.steps == 0 or clock.stale >= _REFRESH_EVERY, 1.0
        while True:
            if refresh:
                apply_kinetic(h, filters, fields.state, fields.curved_state)
                clock.stale = 0.0
                row[APPLICATIONS] += 1
            gradient(h, fields.state, fields.curved_state, fields.residual)
            record(h.constraints, h.tally, fields.numbers[_OVERLAP], row)
            if not math.isfinite(row[ENERGY]):
                return n + 1, True
            peak = 0.0
            for c in range(len(fields.state)):
                fields.numbers[_MU, c] = spread(h.constraints, c)
                residual = part(fields.residual, c, first, last - first, layout.width)
                mix(residual, 1.0, part(fields.state, c, first, last - first, layout.width), -fields.numbers[_MU, c])
                peak = max(peak, peak_squared(residual, layout.is_complex))
            row[E_R] = math.sqrt(largest(h.member, peak))
            # The updated kinetic term drifts, so only a fresh one may end the run.
            refresh = row[E_R] < tol and clock.stale > 0
            if not refresh:
                break

        if check or not h.omega or row[E_R] < tol or is_check(clock.steps):
            turning = rotation_energy(h, filters, fields.state, fields.curved_direction) if h.omega else 0.0
            fields.powers[0, 0] = turning
            add_up(h.member, fields.powers)
            row[E_ROTATION], row[E_KINETIC] = fields.powers[0, 0], -fields.powers[0, 0]
            for c in range(len(fields.state)):
                row[E_KINETIC] += h.tally[KINETIC, c]
        if row[E_R] < tol:
            return n + 1, True
    return len(rows), False
