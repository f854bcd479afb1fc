"""A field that turns one component into the other: Ω_R Re(φ̄₁φ₂) + (δ/2)(ρ₁ − ρ₂), or φ̄ (Ω_R σ_x + δ σ_z) φ / 2."""

import math
from typing import Any, ClassVar

import numpy as np

from becflow.solver.grids.space import Array
from becflow.solver.physics.terms.term import Term
from becflow.solver.settings.settings import SETTINGS


class Rabi(Term):
    part, formula = "rabi_coupling", "Ω_R Re(φ̄₁φ₂) + (δ/2)(ρ₁ − ρ₂)"
    tex = r"\Omega_R\,\mathrm{Re}(\bar\phi_1\phi_2)+\tfrac\delta2(\rho_1-\rho_2)"
    uses = ("rabi", "detuning")
    example: ClassVar[dict[str, Any]] = {"rabi": 2, "detuning": 0.7}
    degree = 2
    keeps_real = keeps_round = keeps_shift = True

    @property
    def acts(self) -> bool:
        return self.settings.rabi is not None or bool(self.settings.detuning)

    def check(self) -> None:
        if self.settings.model == "coupled" and self.settings.mass_ratio != 1:
            SETTINGS["rabi"].refuse("turns atoms of one component into the other, so both must have the same mass.")

    @property
    def _splitting(self) -> float:
        return math.hypot(self.settings.rabi or 0, self.settings.detuning)

    @property
    def energy_range(self) -> tuple[float, float]:  # type: ignore[override]
        return -self._splitting / 2, self._splitting / 2

    def gradient(self, phi: Array) -> Array:
        rabi, detuning = self.settings.rabi or 0.0, self.settings.detuning
        return rabi / 2 * self.xp.flip(phi, axis=0) + self.space.per_component([detuning / 2, -detuning / 2]) * phi

    def propagate(self, phi: Array, dt: float) -> Array:
        """The spin turns about the field."""
        angle = self._splitting * dt / 2
        return math.cos(angle) * phi - 1j * dt * float(np.sinc(angle / math.pi)) * self.gradient(phi)

    def trial_state(self, problem: Any, rng: np.random.Generator) -> np.ndarray:
        """A cloud with unequal shares, as one that separates prefers."""
        angle = rng.uniform(0.05, 0.45) * np.pi
        signs = np.sign(problem.model.amplitudes)
        return problem.smooth_cloud() * problem.per_component(signs * [math.cos(angle), math.sin(angle)])
