"""The contact interaction between the densities: ½ Σ β_jk ρ_j ρ_k."""

from becflow.solver.grids.space import Array
from becflow.solver.physics.terms.term import DensityTerm, Operator


class Contact(DensityTerm):
    part, formula, tex = "interaction", "(β/2)|φ|⁴", r"\tfrac\beta2|\phi|^4"
    degree = 4
    keeps_round = keeps_shift = True

    @property
    def convex(self) -> bool:  # type: ignore[override]
        return self.model.weakest >= 0

    def prepare(self) -> None:
        self._columns = [self.space.per_component(column) for column in self.model.coupling.T]

    def potential(self, rho: Array) -> Array:
        first, *others = (column * rho[k : k + 1, ...] for k, column in enumerate(self._columns))
        return sum(others, first)

    def linearised(self, phi: Array) -> Operator:
        felt = self.potential(self.space.density(phi))
        return lambda change: felt * change + 2 * self.potential(self.space.product(phi, change)) * phi
