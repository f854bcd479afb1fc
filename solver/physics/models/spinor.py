"""Spin 1: (βn/2) ρ² + (βs/2) |F|² + q (ρ₁ + ρ₋₁), with the total mass and the magnetisation fixed.

|F|² = (ρ₁ − ρ₋₁)² + 2ρ₀(ρ₁ + ρ₋₁) + 4 Re(φ̄₁ φ̄₋₁ φ₀²).
"""

import numpy as np

from becflow.solver.physics.models.model import Model
from becflow.solver.settings.settings import Settings


def model(settings: Settings) -> Model:
    spin, m = settings.beta_spin, settings.magnetisation
    middle = (1 - abs(m)) / 3
    # A real state stays real, so it has to start with the relative sign that the exchange term favours.
    signs = np.array([1, 1, -1 if spin > 0 else 1])
    return Model(
        names=("φ₊₁", "φ₀", "φ₋₁"),
        coupling=settings.beta + spin * np.array([[1.0, 1, -1], [1, 0, 1], [-1, 1, 1]]),
        exchange=((2 * spin, 0, 2, 1, 1),),
        charges=np.array([[1.0, 1, 1], [1, 0, -1]]),
        targets=np.array([1, m]),
        amplitudes=signs * np.sqrt(np.maximum([(1 - middle + m) / 2, middle, (1 - middle - m) / 2], 0)),
        weakest=settings.beta + (spin * m**2 if spin > 0 else spin),
        traps=(("potential", "gamma"),) * 3,
        offsets=(settings.zeeman, 0.0, settings.zeeman),
        atom_masses=(1.0,) * 3,
    )
