"""Preconditioned conjugate gradients on the constraints (Antoine, Levitt and Tang, 2017).

    r = G − μφ,   z = P r,   p ← −z + max(0, ⟨r, z − z_old⟩ / ⟨r_old, z_old⟩) p,   φ ← normalise(φ + s p)

p is made tangent to the constraints, and s is where the energy stops falling. That search asks only for gradients,
so it holds for any term.
"""

import math

from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.schemes.scheme import Scheme, State

_MOST_TRIALS = 30


class ConjugateGradients(Scheme):
    accuracy = 0.02
    """The search ends once the slope has fallen to this share of its first value."""
    first_restart, restart_growth = 300, 20
    """With a long memory the direction overshoots the softest modes, so it is dropped at intervals that grow by so many
    per cent. Eight lattices (β = 200 and 300, Ω = 0.7 and 0.85) take 900, 980 and 1310 steps in the geometric mean with
    a first one of 100, 300 and 1000, and 1980 without restarts. A run at rest has ended long before."""

    @classmethod
    def longer(cls, interval: int) -> int:
        return interval * (100 + cls.restart_growth) // 100

    def init(self, h: Hamiltonian, phi: Array) -> State:
        return State(phi=phi, direction=0 * phi, smoothed=0 * phi, descent=0.0, length=1.0, n=0, restart=0,
                     interval=self.first_restart)

    def step(self, h: Hamiltonian, state: State) -> State:
        if state.n == state.restart:
            state = state.replace(descent=0.0, restart=state.n + state.interval, interval=self.longer(state.interval))
        phi, r = state.phi, h.residual(state.phi)
        z = self.precondition(h, state, r)
        descent, shared, slope = h.dot_each((r, z), (r, state.smoothed), (r, state.direction))
        memory = max(0.0, (descent - shared) / state.descent) if state.descent > 0 else 0.0
        if memory * slope > descent / 2:  # it would spoil the descent
            memory = 0.0
        p = h.tangent(phi, memory * state.direction - z)
        s, phi = self.search(h, phi, p, state.length)
        return state.replace(phi=phi, direction=p, smoothed=z, descent=descent, length=s, n=state.n + 1)

    def precondition(self, h: Hamiltonian, state: State, residual: Array) -> Array:
        return h.precondition(residual)

    def search(self, h: Hamiltonian, phi: Array, p: Array, s: float) -> tuple[float, Array]:
        """The first zero of dE/ds from the guess s, by secants, and the state there.

        Slopes keep their digits to the end, where differences of E drown in round-off.
        """
        (first, squared), energy = h.dot_each((h.residual(phi), p), (p, p)), h.energy(phi)
        if not first < 0:
            return s, phi
        ceiling = energy + 1e-13 * (abs(energy) + h.problem.cloud.depth + h.problem.cloud.zero_point)
        # At most an eighth of a turn round the sphere; less where one light component could be swamped.
        longest = (1.0 if phi.shape[0] == 1 else 0.3) / math.sqrt(squared)
        low, high, last, last_slope, s = 0.0, math.inf, 0.0, first, min(s, longest / 8)
        for _ in range(_MOST_TRIALS):
            moved = h.space.plus(phi, s, p)
            factors = h.space.per_component(h.constraints.factors(h.masses(moved)))
            trial = factors * moved
            slope, is_lower = h.dot(h.residual(trial), factors * p), h.energy(trial) <= ceiling
            if is_lower and (abs(slope) <= -self.accuracy * first or (slope < 0 and s >= longest)):
                break
            low, high = (s, high) if is_lower and slope < 0 else (low, s)
            root = s - slope * (s - last) / (slope - last_slope) if slope != last_slope else math.nan
            last, last_slope = s, slope
            s = min(root if low < root < high else (low + high) / 2, 8 * s, longest)
        return s, trial
