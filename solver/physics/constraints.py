"""A model's constraints Σ_c Q[k, c] ‖φ_c‖² = target[k]: their errors and multipliers, and the way back onto them."""

import numpy as np

from becflow.solver.physics.models.model import Model

# Newton's method doubles the digits, so the step after one this small would be round-off.
_LAST_CHANGE = 1e-9
# Two constraints are one and the same when all atoms are in one component, as at a magnetisation of 1.
_DEPENDENT = 1e-13


class Constraints:
    """`masses` are the ‖φ_c‖² throughout, and `charges` is Q."""

    def __init__(self, model: Model) -> None:
        self.charges, self.targets = model.charges, model.targets

    def errors(self, masses: np.ndarray) -> np.ndarray:
        return self.charges @ masses - self.targets

    def solve(self, masses: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The x with Q diag(masses) Qᵀ x = right. A constraint that repeats earlier ones gets x = 0."""
        gram, x = (self.charges * masses) @ self.charges.T, np.array(right, dtype=float)
        for k, least in enumerate(_DEPENDENT * gram.diagonal() + 1e-200):
            inverse = 1 / gram[k, k] if gram[k, k] > least else 0.0
            row, value, factors = gram[k] * inverse, x[k] * inverse, gram[:, k].copy()
            gram, x = gram - np.outer(factors, row), x - factors * value
            gram[k], x[k] = row, value
        return x

    def multipliers(self, masses: np.ndarray, overlaps: np.ndarray) -> np.ndarray:
        """The χ_k that make g_c − Σ_k χ_k Q[k, c] φ_c tangent to the constraints, given overlaps[c] = ⟨g_c, φ_c⟩."""
        return overlaps / masses if len(masses) == 1 else self.solve(masses, self.charges @ overlaps)

    def factors(self, masses: np.ndarray) -> np.ndarray:
        """The factor exp(Σ_k Q[k, c] a_k) of each component that restores the constraints, by Newton's method."""
        if len(masses) == 1:
            return masses**-0.5
        logs = np.full(len(masses), -np.log(masses.sum()) / 2)
        for _ in range(100):
            scaled = masses * np.exp(2 * logs)
            change = self.solve(scaled, -self.errors(scaled) / 2) @ self.charges
            logs += change / max(1.0, 2 * np.abs(change).max())
            if not np.abs(change).max() > _LAST_CHANGE:
                break
        return np.exp(logs)
