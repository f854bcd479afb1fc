"""The contact interaction that turns atoms of two components into two others: Σ g Re(φ̄_a φ̄_b φ_c φ_d)."""

from typing import Any, ClassVar

from becflow.solver.grids.space import Array
from becflow.solver.physics.terms.term import Operator, Term


class Exchange(Term):
    part, formula = "interaction", "g Re(φ̄_a φ̄_b φ_c φ_d)"
    tex = r"g\,\mathrm{Re}(\bar\phi_a\bar\phi_b\phi_c\phi_d)"
    example: ClassVar[dict[str, Any]] = {"spin": 1, "beta_spin": 7, "magnetisation": 0.2, "zeeman": 0.5}
    degree = 4
    keeps_real = keeps_round = keeps_shift = True

    @property
    def acts(self) -> bool:
        return bool(self.model.exchange)

    def gradient(self, phi: Array) -> Array:
        return self._cubic(phi, phi, phi)

    def linearised(self, phi: Array) -> Operator:
        return lambda u: self._cubic(u, phi, phi) + self._cubic(phi, u, phi) + self._cubic(phi, phi, u)

    def _cubic(self, first: Array, second: Array, third: Array) -> Array:
        """The gradient, with each of its three factors taken from another field."""
        conjugate, rows = self.xp.conj(first), [self.xp.zeros_like(first[0, ...])] * first.shape[0]
        for g, a, b, c, d in self.model.exchange:
            for own, partner, left, right in ((a, b, c, d), (b, a, c, d), (c, d, a, b), (d, c, a, b)):
                rows[own] = rows[own] + g / 2 * conjugate[partner, ...] * second[left, ...] * third[right, ...]
        return self.xp.stack(rows)
