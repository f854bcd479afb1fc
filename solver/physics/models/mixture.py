"""Two components, with the interaction ½ Σ β_jk |φ_j|² |φ_k|², and each with its own share, atom mass and trap."""

import numpy as np

from becflow.solver.physics.models.model import Model
from becflow.solver.settings.settings import Settings


def model(settings: Settings) -> Model:
    return two_components(settings, np.sqrt(np.array(settings.masses) / sum(settings.masses)))


def two_components(settings: Settings, amplitudes: np.ndarray) -> Model:
    first, between, second = settings.beta if isinstance(settings.beta, tuple) else (settings.beta,) * 3
    masses, ratio = np.array(settings.masses or amplitudes**2), settings.mass_ratio
    # Any part of either component may gather in one spot. Heavier atoms resist that less.
    a, b = np.outer(masses, np.linspace(1e-9, 1, 101))
    gathered = (first * a[:, None] ** 2 + 2 * between * a[:, None] * b + second * b**2) / (a[:, None] + b / ratio)
    second_trap = ("potential" if settings.potential_2 is None else "potential_2",
                   "gamma" if settings.gamma_2 is None and ratio == 1 else "gamma_2")
    return Model(names=("φ₁", "φ₂"), coupling=np.array([[first, between], [between, second]]), charges=np.eye(2),
                 targets=masses / masses.sum(), amplitudes=amplitudes, weakest=float(gathered.min()),
                 traps=(("potential", "gamma"), second_trap), offsets=(0.0, 0.0), atom_masses=(1.0, ratio))
