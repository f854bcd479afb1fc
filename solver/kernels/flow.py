"""The seven flows, which share one step.

With δ = φⁿ − φⁿ⁻¹ and f = λφⁿ − G(φⁿ), the state moves by

    second order    δ + (τ²f − τηδ) / (1 + τη/2 + [τ²ϑ/2 + τ²k²/4])
    its first step  δ + (τ²f − τηδ) / 2,  where δ = τv₀
    first order     f / (1/τ + [ϑ + k²/2])

and only the semi-implicit schemes have the terms in square brackets. λ and what follows the move keep the norm:

    multiplier      λ = μ, less ‖δ‖²/τ² at second order; then normalise
    augmented       λ = χ − σR′(‖φ‖² − 1); then χ += τξ(1 − ‖φ‖²)
    normalising     λ = 0; then normalise

A restart sets δ and the damping's clock to 0. The step that follows is the second-order one with φⁿ⁻¹ = φⁿ⁺¹, as at a
turning point: τ²f / (2 + [τ²ϑ + τ²k²/2]). The explicit first step would magnify the fastest modes at every restart.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import entry, kernel
from becflow.solver.kernels.constraints import Constraints, balance, charge, rescale, spread
from becflow.solver.kernels.hamiltonian import Hamiltonian, gradient_hat, sup_norm
from becflow.solver.kernels.local_terms import INTERACTION, KINETIC, MASS, POTENTIAL, ROTATION
from becflow.solver.kernels.mean_field import MeanField, excess
from becflow.solver.kernels.records import (
    APPLICATIONS,
    CHI,
    COST,
    D_A,
    D_V,
    E_C,
    E_KINETIC,
    E_R,
    E_ROTATION,
    ENERGY,
    NORM,
    is_check,
    record,
    record_mean_field,
)
from becflow.solver.kernels.team import add_up, share
from becflow.solver.kernels.transforms import along, keep_real
from becflow.solver.kernels.vectors import clear, copy, mix, part

MULTIPLIER, AUGMENTED, NORMALISING = range(3)
NO_RESTART, ENERGY_RESTART, GRADIENT_RESTART = range(3)
# Far beyond any swing that a penalty brings back, and far below overflow.
RUNAWAY_NORM = 1e6
# Part of the restart rules as docs/method.md defines them: momentum needs a few steps to build.
STEPS_BETWEEN_RESTARTS = 10
# Relative to the sum of its parts' sizes. Sums over a grid leave E some tens of 1e-16 off.
ENERGY_ROUND_OFF = 1e-13
# The paper takes the norm as settled below 1e-14. It must first have strayed a thousand times as far.
_SETTLED, _STRAYED = 1e-14, 1e-11
# The running mean of `reversal` spans a fifth of the 250 steps between verdicts, so each verdict sees fresh steps.
_REVERSAL_STEPS = 50

# What a flow carries from step to step besides its fields. `settled` is t_s, and `reversal` a running mean of the
# cosine between successive moves. `chi` is per constraint and `motion`, ‖δ‖², per component. `restarted` is the step of
# the last restart, and `level` the energy one step ago. Checkpoints hold these in order: add new ones at the end.
CLOCK = np.dtype([(name, float) for name in ("ready", "steps", "theta", "settled", "strayed", "reversal", "d_a")]
                 + [("chi", float, 8), ("motion", float, 8), ("restarted", float), ("level", float)])
_OVERLAP, _LAMBDA, _GROWTH, _NEW_MASS = range(4)


class Scheme(NamedTuple):
    """The damping is `alpha`/t plus a schedule's η. A negative `stabilisation` leaves ϑ the mid-range."""

    order: int
    implicit: bool
    keeper: int
    tau: float
    alpha: float
    sigma: float
    b: float
    one_sided: bool
    stabilisation: float
    restart: int
    tol: float
    tol_constraint: float


class Schedules(NamedTuple):
    """η and ξ for each step of a batch, as compiled code cannot call a formula. An empty `xi` leaves ξ to `b`."""

    eta: np.ndarray
    xi: np.ndarray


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
def _coefficients(scheme: Scheme, clock: Any, eta: float) -> tuple[float, float, float, float, float]:
    """The move is inertia · δ + (push · f − drag · δ) / (base + stiffness · k²/2)."""
    tau, implicit = scheme.tau, 1.0 if scheme.implicit else 0.0
    theta, age = clock.theta if scheme.stabilisation < 0 else scheme.stabilisation, clock.steps - clock.restarted
    if scheme.order == 1:
        return 0.0, 1.0, 0.0, 1 / tau + implicit * theta, implicit
    if clock.steps == 0:
        return 1.0, tau**2, tau * eta, 2.0, 0.0
    if age == 0:
        return 0.0, tau**2, 0.0, 2 + implicit * tau**2 * theta, implicit * tau**2
    drag = tau * eta + scheme.alpha / age
    return 1.0, tau**2, drag, 1 + drag / 2 + implicit * tau**2 * theta / 2, implicit * tau**2 / 2


@kernel
def _is_climbing(h: Hamiltonian, fields: Fields) -> bool:
    """Whether Re⟨G − μφ, δ⟩ > 0."""
    first, last = share(h.member, h.layout.rows)
    width = h.layout.width_hat
    clear(fields.sums)
    for c in range(len(fields.state)):
        mu = spread(h.constraints, c)
        for i in range(first, last):
            state, delta = part(fields.state, c, i, 1, width), part(fields.delta, c, i, 1, width)
            gradient, slope = part(fields.gradient, c, i, 1, width), 0.0
            for j in range(width):
                slope += h.axes.repeats[j] * (gradient[j] - mu * state[j]) * delta[j]
            fields.sums[0, 0] += slope
    add_up(h.member, fields.sums)
    return fields.sums[0, 0] > 0


@kernel
def _restart_if_due(h: Hamiltonian, mean: MeanField, scheme: Scheme, fields: Fields, clock: Any) -> bool:
    """E is taken less μ times the norm's error, or an augmented flow would restart whenever its norm grows."""
    tally, constraints = h.tally, h.constraints
    level, size = -excess(mean), 0.0
    for c in range(len(fields.state)):
        for energy in (tally[KINETIC, c], tally[POTENTIAL, c], tally[INTERACTION, c] / 2, tally[ROTATION, c]):
            level, size = level + energy, size + abs(energy)
    for k in range(len(constraints.targets)):
        level -= constraints.multipliers[k] * (charge(constraints, k, tally[MASS]) - constraints.targets[k])
    rise, clock.level = level - clock.level, level
    if clock.steps - clock.restarted < STEPS_BETWEEN_RESTARTS:
        return False
    by_energy = scheme.restart == ENERGY_RESTART and abs(rise) > ENERGY_ROUND_OFF * size
    if not (rise > 0 if by_energy else _is_climbing(h, fields)):
        return False
    first, last = share(h.member, h.layout.rows)
    for c in range(len(fields.state)):
        clear(part(fields.delta, c, first, last - first, h.layout.width_hat))
        clock.motion[c] = 0.0
    clock.restarted = clock.steps
    return True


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
def _step(h: Hamiltonian, scheme: Scheme, fields: Fields, clock: Any, eta: float, xi: float) -> None:
    axes, constraints, numbers, sums, width = h.axes, h.constraints, fields.numbers, fields.sums, h.layout.width_hat
    components, volume = len(fields.state), h.cell * h.layout.rows * h.layout.row_points
    first, last = share(h.member, h.layout.rows)
    _choose_lambda(scheme, constraints, clock, h.tally[MASS], numbers)
    inertia, push, drag, base, stiffness = _coefficients(scheme, clock, eta)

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
    clock.reversal += (aligned / math.sqrt(before * after + 1e-300) - clock.reversal) / _REVERSAL_STEPS
    _tidy(h, fields)


@entry
def flow(h: Hamiltonian, mean: MeanField, scheme: Scheme, schedules: Schedules, fields: Fields, clocks: np.ndarray,
         rows: np.ndarray) -> tuple[int, bool]:
    """Fill each row with a step's measures; the first without stepping, unless the clock is `ready`.

    Returns the number of rows filled, and whether the flow has come to rest or run away. A restart ends the batch, as
    the schedule of η begins again.
    """
    clock, constraints, width = clocks[0], h.constraints, h.layout.width_hat
    volume = h.cell * h.layout.rows * h.layout.row_points
    first, last = share(h.member, h.layout.rows)
    for n in range(len(rows)):
        row, check, restarted = rows[n], not clock.ready, False
        if clock.ready:
            restarted = scheme.restart != NO_RESTART and _restart_if_due(h, mean, scheme, fields, clock)
            xi = scheme.b / (clock.steps * scheme.tau - clock.settled + 1) if clock.settled else scheme.b
            _step(h, scheme, fields, clock, schedules.eta[n], schedules.xi[n] if schedules.xi.size else xi)
        clock.theta, clock.ready = gradient_hat(h, mean, fields.state, fields.profile, fields.gradient), 1.0
        record(constraints, h.tally, fields.numbers[_OVERLAP], row)
        if mean.trap.size:
            record_mean_field(mean, row)
        row[E_KINETIC] = row[E_ROTATION] = speed_squared = 0.0
        for c in range(len(fields.state)):
            row[E_KINETIC] += h.tally[KINETIC, c]
            row[E_ROTATION] += h.tally[ROTATION, c]
            speed_squared += clock.motion[c] / scheme.tau**2
        row[COST] += (scheme.order - 1) * speed_squared
        row[APPLICATIONS] = 1.0
        if not math.isfinite(row[ENERGY] + row[NORM]):
            return n + 1, True

        if scheme.keeper == AUGMENTED:
            for k in range(len(constraints.targets)):
                if clock.steps == 0:
                    clock.chi[k] = row[CHI + k] + _pull(scheme, constraints, k, h.tally[MASS])
                row[CHI + k] = clock.chi[k]
            # After a warm start or with a tiny τ the norm is still 1 because it has not left yet.
            clock.strayed = max(clock.strayed, row[E_C])
            if clock.strayed > _STRAYED and row[E_C] < _SETTLED and not clock.settled:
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
        if restarted:
            return n + 1, False
    return len(rows), False
