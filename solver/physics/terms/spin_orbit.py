"""Spin–orbit coupling along x by a Raman recoil: k_R (φ̄₁p_xφ₁ − φ̄₂p_xφ₂), without the constant k_R²/2."""

import math
from typing import Any, ClassVar

import numpy as np

from becflow.solver.grids.space import Array
from becflow.solver.physics.terms.term import FourierTerm
from becflow.solver.settings.settings import SETTINGS


class SpinOrbit(FourierTerm):
    part, formula = "spin_orbit", "k_R (φ̄₁p_xφ₁ − φ̄₂p_xφ₂)"
    tex = r"k_R\,(\bar\phi_1p_x\phi_1-\bar\phi_2p_x\phi_2)"
    uses = ("recoil",)
    example: ClassVar[dict[str, Any]] = {"rabi": 2, "recoil": 0.8}
    keeps_shift = True

    def check(self) -> None:
        if self.settings.mass_ratio != 1:
            SETTINGS["recoil"].refuse("couples two states of one atom, so both must have the same mass.")

    @property
    def wavenumber(self) -> tuple[float, ...]:  # type: ignore[override]
        """The interaction gives stripes at ±k_R a harmonic at three times that."""
        return (2 * abs(self.settings.recoil), 0.0, 0.0)[: self.settings.dim]

    @property
    def energy_range(self) -> tuple[float, float]:  # type: ignore[override]
        return -(self.settings.recoil**2) / 2, self.settings.recoil**2 / 2

    @property
    def force(self) -> tuple[float, ...]:  # type: ignore[override]
        """In a turning frame, the momentum k_R pushes each component along y."""
        return (0.0, abs(self.settings.omega * self.settings.recoil), 0.0)[: self.settings.dim]

    def symbols(self) -> dict[int, Array]:
        return {0: self.space.per_component([self.settings.recoil, -self.settings.recoil]) * self.space.k[0]}

    def trial_state(self, problem: Any, rng: np.random.Generator) -> np.ndarray:
        """A plane wave at either minimum of a single atom's lower band, or stripes made of both."""
        settings, grid, cloud = self.settings, problem.grid, problem.smooth_cloud()
        rabi, recoil = settings.rabi or 0.0, settings.recoil
        # The interaction moves the minima a little, and can make them where a single atom has none.
        k = math.sqrt(max(recoil**2 - (rabi / (2 * recoil)) ** 2, recoil**2 / 16))
        if 0 in grid.periodic:
            k = round(k * grid.half_width[0] / math.pi) * math.pi / grid.half_width[0]

        def wave(k: float) -> np.ndarray:
            split = recoil * k + settings.detuning / 2
            spinor = np.linalg.eigh([[split, rabi / 2], [rabi / 2, -split]])[1][:, 0]
            return problem.per_component(spinor) * np.exp(1j * k * grid.mesh[0])

        right, left = [(1, 0.01), (0.01, 1), (1, 1), (1, -1)][rng.integers(4)]
        return cloud * (right * wave(k) + left * wave(-k))
