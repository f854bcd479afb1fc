"""A regularised Newton method, in our own form, after Wu, Wen and Bao (2017).

With r = G − μφ and H the derivative of G less μ, a step u along the constraints changes the energy by about
2⟨r, u⟩ + ⟨u, Hu⟩. It minimises that plus δ‖u‖², with δ = weight · ‖r‖, and then normalises. The ratio of the true
gain to the predicted one decides whether the step is taken, and adapts the weight.
"""

import math

from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.schemes.scheme import Scheme, State

# The usual thresholds of trust-region methods (Nocedal and Wright, Numerical Optimization, chapter 4).
_ACCEPTED, _POOR, _GOOD = 0.01, 0.25, 0.75
_LEAST_WEIGHT, _MOST_WEIGHT = 0.01, 1e12
_INNER_TOL, _MOST_INNER = 0.1, 100
# A gain below this share of E has lost too many digits to round-off.
_FAINT = 1e-10


class Newton(Scheme):
    tex = (r"(G'-\mu+\delta)\,u=-(G-\mu\phi^n)", r"\phi^{n+1}=(\phi^n+u)/\|\phi^n+u\|",
           r"\delta\propto\|G-\mu\phi^n\|")

    def init(self, h: Hamiltonian, phi: Array) -> State:
        return State(phi=phi, weight=1.0)

    def step(self, h: Hamiltonian, state: State) -> State:
        phi, r, energy = state.phi, h.residual(state.phi), h.energy(state.phi)
        u, predicted = self.minimise_model(h, phi, state.weight * math.sqrt(h.dot(r, r)))
        if not predicted > 0:
            return state.replace(weight=min(4 * state.weight, _MOST_WEIGHT))
        trial = h.normalise(phi + u)
        gain = energy - h.energy(trial)
        if predicted < _FAINT * (abs(energy) + h.problem.cloud.zero_point):
            gain = -h.dot(r + h.residual(trial), trial - phi)  # the trapezoid rule on dE = 2⟨r, dφ⟩
        ratio = gain / predicted
        weight = state.weight * (0.5 if ratio > _GOOD else 1 if ratio > _POOR else 4)
        return State(phi=trial if ratio > _ACCEPTED else phi, weight=min(max(weight, _LEAST_WEIGHT), _MOST_WEIGHT))

    def minimise_model(self, h: Hamiltonian, phi: Array, delta: float) -> tuple[Array, float]:
        """The u with (H + δ)u ≈ −r, by preconditioned CG that stops at negative curvature, and the gain it predicts."""
        derivative, shift = h.linearised(phi), delta - h.mu(phi)
        u, rest, p, gain = 0 * phi, -h.residual(phi), 0 * phi, 0.0
        first = before = math.inf
        for _ in range(_MOST_INNER):
            z = h.tangent(phi, h.precondition(rest))
            size = h.dot(rest, z)
            first = size if first == math.inf else first
            if not size > _INNER_TOL**2 * first:
                break
            p, before = z + size / before * p, size
            image = h.tangent(phi, derivative(p) + shift * p)
            curvature = h.dot(p, image)
            if curvature <= 0:
                break
            s = size / curvature
            u, rest, gain = u + s * p, rest - s * image, gain + s * size
        return u, gain + delta * h.dot(u, u)
