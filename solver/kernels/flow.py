"""The seven flows, which share one step.

With δ = φⁿ − φⁿ⁻¹ and f = λφⁿ − G(φⁿ), the state moves by

    second order    δ + (τ²f − τηδ) / (1 + τη/2 + [τ²ϑ/2 + τ²k²/4])
    its first step  δ + (τ²f − τηδ) / 2,  where δ = τv₀
    first order     f / (1/τ + [ϑ + k²/2])

and only the semi-implicit schemes have the terms in square brackets. λ and what follows the move keep the norm:

    multiplier      λ = μ, less ‖δ‖²/τ² at second order; then normalise
    augmented       λ = χ − σR′(‖φ‖² − 1); then χ += τξ(1 − ‖φ‖²)
    normalising     λ = 0; then normalise
"""

import math
from typing import Any, NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import entry, kernel
from becflow.solver.kernels.constraints import Constraints, balance, charge, rescale, spread
from becflow.solver.kernels.hamiltonian import Hamiltonian, gradient_hat, sup_norm
from becflow.solver.kernels.local_terms import KINETIC, MASS, ROTATION
from becflow.solver.kernels.records import CHI, COST, D_A, D_V, E_C, E_KINETIC, E_R, E_ROTATION, NORM, is_check, record
from becflow.solver.kernels.team import add_up, share
from becflow.solver.kernels.transforms import along, keep_real
from becflow.solver.kernels.vectors import clear, copy, mix, part

MULTIPLIER, AUGMENTED, NORMALISING = range(3)
RUNAWAY_NORM = 1e6

# What a flow carries from step to step besides its fields. `settled` is t_s, and `reversal` a running mean of the
# cosine between successive moves. `chi` is per constraint and `motion`, ‖δ‖², per component.
CLOCK = np.dtype([(name, float) for name in ("ready", "steps", "theta", "settled", "strayed", "reversal", "d_a")]
                 + [("chi", float, 8), ("motion", float, 8)])
_OVERLAP, _LAMBDA, _GROWTH, _NEW_MASS = range(4)


class Scheme(NamedTuple):
    """The damping is `eta` + `alpha`/t."""

    order: int
    implicit: bool
    keeper: int
    tau: float
    alpha: float
    eta: float
    sigma: float
    b: float
    one_sided: bool
    tol: float
    tol_constraint: float


class Fields(NamedTuple):
    """The shared fields, in Fourier space, and one thread's small tables with a column per component.

    In 1D the state is also kept in real space, as `profile`, and that copy rules. Boxes are large there, and V would
    magnify the round-off that an inverse transform leaves in the tails to a residual of several 1e-12.
    """

    state: np.ndarray
    profile: np.ndarray
    delta: np.ndarray
    gradient: np.ndarray
    work: np.ndarray
    numbers: np.ndarray
    sums: np.ndarray


@kernel
def _pull(scheme: Scheme, constraints: Constraints, k: int, mass: np.ndarray) -> float:
    error = charge(constraints, k, mass) - constraints.targets[k]
    return scheme.sigma * (max(error, 0.0) if scheme.one_sided else error)


@kernel
def _choose_lambda(scheme: Scheme, constraints: Constraints, clock: Any, mass: np.ndarray, numbers: np.ndarray) -> None:
    for c in range(len(mass)):
        numbers[_LAMBDA, c] = numbers[_OVERLAP, c] - (scheme.order - 1) * clock.motion[c] / scheme.tau**2
    balance(constraints, mass, numbers[_LAMBDA])
    for k in range(len(constraints.targets) if scheme.keeper == AUGMENTED else 0):
        constraints.multipliers[k] = clock.chi[k] - _pull(scheme, constraints, k, mass)
    for c in range(len(mass)):
        numbers[_LAMBDA, c] = 0.0 if scheme.keeper == NORMALISING else spread(constraints, c)


@kernel
def _coefficients(scheme: Scheme, steps: float, theta: float) -> tuple[float, float, float, float, float]:
    """The move is inertia · δ + (push · f − drag · δ) / (base + stiffness · k²/2)."""
    tau, implicit = scheme.tau, 1.0 if scheme.implicit else 0.0
    if scheme.order == 1:
        return 0.0, 1.0, 0.0, 1 / tau + implicit * theta, implicit
    if steps == 0:
        return 1.0, tau**2, tau * scheme.eta, 2.0, 0.0
    drag = tau * scheme.eta + scheme.alpha / steps
    return 1.0, tau**2, drag, 1 + drag / 2 + implicit * tau**2 * theta / 2, implicit * tau**2 / 2


@kernel
def _tidy(h: Hamiltonian, fields: Fields) -> None:
    """Keep round-off from building up in the new state."""
    layout = h.layout
    if fields.profile.size:
        along(layout, fields.delta, 0, h.lines, 0, 1, False)
        for c in range(len(fields.state)):
            mix(fields.profile[c], 1.0, part(h.lines, c, 0, 1, layout.width), 1.0)
        along(layout, fields.profile, 0, h.lines, 0, 1, True)
        for c in range(len(fields.state)):
            mix(fields.state[c], 0.0, h.lines[c], 1 / layout.row_points)
    elif not layout.is_complex and h.member.rank == 0:
        keep_real(layout, fields.state)
        keep_real(layout, fields.delta)


@kernel
def _step(h: Hamiltonian, scheme: Scheme, fields: Fields, clock: Any) -> None:
    axes, constraints, numbers, sums, width = h.axes, h.constraints, fields.numbers, fields.sums, h.layout.width_hat
    components, volume = len(fields.state), h.cell * h.layout.rows * h.layout.row_points
    first, last = share(h.member, h.layout.rows)
    _choose_lambda(scheme, constraints, clock, h.tally[MASS], numbers)
    inertia, push, drag, base, stiffness = _coefficients(scheme, clock.steps, clock.theta)

    clear(sums)
    for c in range(components):
        lam = numbers[_LAMBDA, c]
        for i in range(first, last):
            state, delta = part(fields.state, c, i, 1, width), part(fields.delta, c, i, 1, width)
            move, offset, gain = part(fields.gradient, c, i, 1, width), base + stiffness * axes.row_kinetic[i], 0.0
            for j in range(width):
                force = push * (lam * state[j] - move[j]) - drag * delta[j]
                move[j] = inertia * delta[j] + force / (offset + stiffness * axes.kinetic[j])
                gain += axes.repeats[j] * move[j] * (2 * state[j] + move[j])
            sums[0, c] += gain
    add_up(h.member, sums)
    for c in range(components):
        numbers[_NEW_MASS, c], numbers[_GROWTH, c] = h.tally[MASS, c] + volume * sums[0, c], 0.0

    if scheme.keeper == AUGMENTED:
        xi = scheme.b / (clock.steps * scheme.tau - clock.settled + 1) if clock.settled else scheme.b
        for k in range(len(constraints.targets)):
            clock.chi[k] += scheme.tau * xi * (constraints.targets[k] - charge(constraints, k, numbers[_NEW_MASS]))
    else:
        rescale(constraints, numbers[_NEW_MASS], numbers[_GROWTH])
    clock.steps += 1

    if is_check(clock.steps):
        for c in range(components):
            acceleration = part(fields.work, c, first, last - first, width)
            copy(part(fields.gradient, c, first, last - first, width), acceleration)
            mix(acceleration, 1.0, part(fields.delta, c, first, last - first, width), -1.0)
        clock.d_a = sup_norm(h, fields.work, fields.work) / scheme.tau**2

    clear(sums)
    for c in range(components):
        growth = numbers[_GROWTH, c]
        for i in range(first, last):
            state, delta = part(fields.state, c, i, 1, width), part(fields.delta, c, i, 1, width)
            move, motion, aligned = part(fields.gradient, c, i, 1, width), 0.0, 0.0
            for j in range(width):
                change = move[j] + growth * (state[j] + move[j])
                motion += axes.repeats[j] * change * change
                aligned += axes.repeats[j] * change * delta[j]
                delta[j] = change
                state[j] += change
            sums[0, c] += volume * motion
            sums[1, c] += volume * aligned
    add_up(h.member, sums)
    before = after = aligned = 0.0
    for c in range(components):
        before, after, aligned = before + clock.motion[c], after + sums[0, c], aligned + sums[1, c]
        clock.motion[c] = sums[0, c]
    clock.reversal += (aligned / math.sqrt(before * after + 1e-300) - clock.reversal) / 50
    _tidy(h, fields)


@entry
def flow(h: Hamiltonian, scheme: Scheme, fields: Fields, clocks: np.ndarray, rows: np.ndarray) -> tuple[int, bool]:
    """Fill each row with a step's measures; the first without stepping, unless the clock is `ready`.

    Returns the number of rows filled, and whether the flow has come to rest or run away.
    """
    clock, constraints, width = clocks[0], h.constraints, h.layout.width_hat
    volume = h.cell * h.layout.rows * h.layout.row_points
    first, last = share(h.member, h.layout.rows)
    for n in range(len(rows)):
        row, check = rows[n], not clock.ready
        if clock.ready:
            _step(h, scheme, fields, clock)
        clock.theta, clock.ready = gradient_hat(h, fields.state, fields.profile, fields.gradient), 1.0
        record(constraints, h.tally, fields.numbers[_OVERLAP], row)
        row[E_KINETIC] = row[E_ROTATION] = speed_squared = 0.0
        for c in range(len(fields.state)):
            row[E_KINETIC] += h.tally[KINETIC, c]
            row[E_ROTATION] += h.tally[ROTATION, c]
            speed_squared += clock.motion[c] / scheme.tau**2
        row[COST] += (scheme.order - 1) * speed_squared

        if scheme.keeper == AUGMENTED:
            for k in range(len(constraints.targets)):
                if clock.steps == 0:
                    clock.chi[k] = row[CHI + k] + _pull(scheme, constraints, k, h.tally[MASS])
                row[CHI + k] = clock.chi[k]
            # After a warm start or with a tiny τ the norm is still 1 because it has not left yet.
            clock.strayed = max(clock.strayed, row[E_C])
            if clock.strayed > 1e-11 and row[E_C] < 1e-14 and not clock.settled:
                clock.settled = clock.steps * scheme.tau

        # The rms velocity is free and bounds d_v from below, so the run stops on the exact step at little cost.
        slow = speed_squared < volume * scheme.tol**2
        slow = slow and (scheme.keeper != AUGMENTED or row[E_C] < scheme.tol_constraint)
        runaway = not 1 / RUNAWAY_NORM**2 < row[NORM] < RUNAWAY_NORM
        check = check or runaway or is_check(clock.steps)
        if check or slow:
            for c in range(len(fields.state)):
                residual = part(fields.work, c, first, last - first, width)
                copy(part(fields.gradient, c, first, last - first, width), residual)
                mix(residual, 1.0, part(fields.state, c, first, last - first, width), -spread(constraints, c))
            row[E_R] = sup_norm(h, fields.work, fields.work)
            slow = slow and (row[E_R] < scheme.tol or (scheme.keeper == NORMALISING and clock.steps > 0))
        if check or slow:
            row[D_V], row[D_A] = sup_norm(h, fields.delta, fields.work) / scheme.tau, clock.d_a
            if runaway or (slow and row[D_V] < scheme.tol):
                return n + 1, True
    return len(rows), False
