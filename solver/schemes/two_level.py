"""Conjugate gradients whose preconditioner also solves for the soft motions of a vortex lattice (`soft_modes.py`).

That correction is made from one state, the `anchor`, and renewed as the pattern moves. At rest this is plain `pcg`.
With rotation, a `diagonal` part also serves the stiffest changes.
"""

import math

import numpy as np

from becflow.solver.grids.grid import solid_flow
from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.problem import Problem
from becflow.solver.schemes.conjugate import ConjugateGradients
from becflow.solver.schemes.scheme import State
from becflow.solver.schemes.soft_modes import SoftModes, soft_modes_of

# The stiff part of a start's error goes first, and needs no help.
FIRST_RENEWAL = 15
# A renewal costs about as much as this many fused steps, and is aimed to come when φ has moved by this much.
_SHORTEST, _LONGEST, _MOVE = 40, 160, 0.1


def diagonal(problem: Problem) -> np.ndarray:
    """Two over the Hessian's largest value at each point.

    The usual preconditioner is a product of one factor for V and one for each direction of k, so it damps a change far
    too much where several of these are large. In a steep trap such changes would set the pace of the last digits.
    """
    grid, omega = problem.grid, problem.settings.omega
    flows = [0.0 if grid.swirl or axis > 1 else np.abs(solid_flow(omega, grid.mesh, axis)) for axis in range(grid.dim)]
    kinetic = sum((k + flow) ** 2 for k, flow in zip(grid.k_max, flows, strict=True)) / 2
    return 2 / (kinetic + np.abs(problem.headroom()) + problem.cloud.depth)


def next_interval(h: Hamiltonian, interval: int, anchor: Array, phi: Array) -> int:
    """The steps until the next renewal, when the last `interval` of them led from `anchor` to φ."""
    moved = math.sqrt(h.dot(phi - anchor, phi - anchor))
    return int(min(max(interval * _MOVE / max(moved, _MOVE / 2), _SHORTEST), _LONGEST))


class TwoLevelConjugateGradients(ConjugateGradients):
    # It reaches the softest modes in a third of the steps, and overshoots them as much sooner.
    first_restart, restart_growth = 100, 40
    _modes: SoftModes | None = None
    _made_from: Array = None
    _diagonal: Array = None

    def init(self, h: Hamiltonian, phi: Array) -> State:
        return super().init(h, phi).replace(anchor=phi, due=FIRST_RENEWAL, between=0)

    def step(self, h: Hamiltonian, state: State) -> State:
        if state.n == state.due and h.problem.settings.omega:
            between = next_interval(h, state.between, state.anchor, state.phi)
            state = state.replace(anchor=state.phi, due=state.n + between, between=between)
        return super().step(h, state)

    def precondition(self, h: Hamiltonian, state: State, residual: Array) -> Array:
        smoothed = h.precondition(residual)
        if not h.problem.settings.omega:
            return smoothed
        if self._diagonal is None:
            self._diagonal = h.space.asarray(diagonal(h.problem))
        smoothed = h.space.plus(smoothed, self._diagonal, residual)
        if not state.between:
            return smoothed
        if self._modes is None or self._made_from is not state.anchor:
            self._modes, self._made_from = (self._modes or soft_modes_of(h)).at(state.anchor), state.anchor
        return smoothed + self._modes.correction(residual)
