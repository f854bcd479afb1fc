"""The paper's flows, with f = λφ − G(φ) and δ = φⁿ − φⁿ⁻¹. Only the semi-implicit ones have the terms in brackets.

    gradient flow    φ̇ = f          φⁿ⁺¹ = φⁿ + f / (1/τ + [ϑ + k²/2])
    damped flow      φ̈ + ηφ̇ = f     φⁿ⁺¹ = φⁿ + δ + (τ²f − τηδ) / (1 + τη/2 + [τ²ϑ/2 + τ²k²/4])

λ and what follows the move keep the norm:

    multiplier       λ = μ − ‖φ̇‖²; then normalise
    augmented        λ = χ − σR′(‖φ‖² − 1); then χ += τξ(1 − ‖φ‖²)
    normalising      λ = 0; then normalise

A restart sets δ and the damping's clock to 0, and steps as from a turning point, where φⁿ⁻¹ = φⁿ⁺¹.
"""

import numpy as np

from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.schemes.scheme import Scheme, State

# The paper's t_s is when the norm's error first falls below 1e-14. It must have left first: a warm start has it at 0.
_SETTLED, _STRAYED = 1e-14, 1e-11
# Momentum needs a few steps to build.
_BETWEEN_RESTARTS = 10
# Sums over a grid leave E some tens of 1e-16 off, relative to the sum of its parts' sizes.
_ENERGY_ROUND_OFF = 1e-13


class Flow(Scheme):
    """What the two orders share. The augmented ones carry χ, t_s as `settled`, and the norm's largest error."""

    def init(self, h: Hamiltonian, phi: Array) -> State:
        state = super().init(h, phi).replace(n=0)
        if self.method.constraint == "augmented":
            return state.replace(chi=h.multipliers(phi) + self.pull(h, phi), settled=0.0, strayed=0.0)
        return state

    def pull(self, h: Hamiltonian, phi: Array) -> np.ndarray:
        """σR′(‖φ‖² − 1)."""
        errors = h.errors(phi)
        return self.settings.sigma * (np.maximum(errors, 0) if self.settings.penalty == "b" else errors)

    def slope(self, h: Hamiltonian, state: State) -> Array:
        """−f = G − λφ."""
        phi = state.phi
        if self.method.constraint == "normalising":
            return h.gradient(phi)
        lam = state.chi - self.pull(h, phi) if self.method.constraint == "augmented" else h.multipliers(phi)
        if self.method.constraint != "augmented" and self.method.order == 2:
            lam = lam - h.constraints.multipliers(h.masses(phi), h.masses(state.velocity))
        return h.space.plus(h.gradient(phi), h.spread(-lam), phi)

    def moved_to(self, h: Hamiltonian, state: State, phi: Array) -> State:
        """The state that follows a move to φ."""
        if self.method.constraint != "augmented":
            return state.replace(phi=h.normalise(phi), n=state.n + 1)
        t, error = state.n * self.tau, float(np.abs(h.errors(state.phi)).max())
        settled = state.settled or (t if state.strayed > _STRAYED and error < _SETTLED else 0.0)
        if self.settings.xi is not None:
            xi = self.scheduled("xi", state.n)
        else:
            xi = self.settings.b / (t - settled + 1) if settled else self.settings.b
        return state.replace(phi=phi, n=state.n + 1, chi=state.chi - self.tau * xi * h.errors(phi), settled=settled,
                             strayed=max(state.strayed, error))

    def theta(self, h: Hamiltonian, phi: Array) -> float:
        return h.stabilisation(phi) if self.settings.stabilisation is None else self.settings.stabilisation


class GradientFlow(Flow):
    order = 1

    def step(self, h: Hamiltonian, state: State) -> State:
        phi, slope = state.phi, self.slope(h, state)
        back = h.solve_shifted(slope, 1 / self.tau + self.theta(h, phi)) if self.method.implicit else self.tau * slope
        return self.moved_to(h, state, phi - back)


class DampedFlow(Flow):
    order = 2
    alpha = eta = restart = None

    def init(self, h: Hamiltonian, phi: Array) -> State:
        return super().init(h, phi).replace(restarted=0, level=0.0)

    def step(self, h: Hamiltonian, state: State) -> State:
        state = self.restarted_if_due(h, state) if self.settings.restart else state
        # The formula's fraction is cancelled by τ² and written with φ̇ = δ/τ, which saves passes over the fields.
        tau, phi, eta = self.tau, state.phi, self.scheduled("eta", state.n - state.restarted)
        braking = h.space.plus(self.slope(h, state), eta, state.velocity)
        theta, laplacian = (self.theta(h, phi), 0.5) if self.method.implicit else (0.0, 0.0)
        if state.n == 0:
            back = tau**2 / 2 * braking
        elif state.n == state.restarted:
            back = h.solve_shifted(braking, 2 / tau**2 + theta, 2 * laplacian)
        else:
            back = h.solve_shifted(braking, 1 / tau**2 + eta / (2 * tau) + theta / 2, laplacian)
        new = self.moved_to(h, state, phi - h.space.plus(back, -tau, state.velocity))
        return new.replace(velocity=(new.phi - phi) * (1 / tau))

    def restarted_if_due(self, h: Hamiltonian, state: State) -> State:
        """E is taken less μ times the norm's error, or an augmented flow would restart whenever its norm grows."""
        phi = state.phi
        level = h.energy(phi) - float(h.multipliers(phi) @ h.errors(phi))
        rise, state = level - state.level, state.replace(level=level)
        if state.n - state.restarted < _BETWEEN_RESTARTS:
            return state
        if self.settings.restart == "gradient" or abs(rise) <= _ENERGY_ROUND_OFF * sum(map(abs, h.parts(phi).values())):
            rise = h.dot(h.residual(phi), state.velocity)
        return state.replace(velocity=0 * phi, restarted=state.n) if rise > 0 else state

    def with_velocity(self, state: State, velocity: Array) -> State:
        state = state.replace(velocity=velocity)
        return state.replace(settled=0.0, strayed=0.0) if self.method.constraint == "augmented" else state
