"""A model as the schemes see it: plain data."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """The energy density Σ (V_c + offset_c) ρ_c + ½ Σ β_jk ρ_j ρ_k + Σ g Re(φ̄_a φ̄_b φ_c φ_d), and its constraints.

    `coupling` is β, and `exchange` lists (g, a, b, c, d). Constraint k is Σ_c charges[k, c] ‖φ_c‖² = targets[k];
    together they must fix the total mass at 1. `traps` names each component's pair of settings for V and γ.
    `amplitudes` divide a one-component start among the components. `weakest` is the least effective β that the
    atoms can arrange, which decides whether they collapse. `atom_masses` are in units of the first.
    """

    names: tuple[str, ...]
    coupling: np.ndarray
    charges: np.ndarray
    targets: np.ndarray
    amplitudes: np.ndarray
    weakest: float
    traps: tuple[tuple[str, str], ...]
    offsets: tuple[float, ...]
    atom_masses: tuple[float, ...]
    exchange: tuple[tuple[float, int, int, int, int], ...] = ()

    @property
    def mean_coupling(self) -> float:
        """The β of the cloud if all components had one shape."""
        return float(self.amplitudes**2 @ self.coupling @ self.amplitudes**2)
