"""The trap of each component, with any constant offset such as the quadratic Zeeman energy."""

from becflow.solver.grids.space import Array
from becflow.solver.physics.terms.term import DensityTerm


class Trap(DensityTerm):
    part, formula, tex = "potential", "V|φ|²", r"V|\phi|^2"
    degree = 2
    convex = keeps_round = keeps_shift = True
    values: Array
    """V[component, x, y, z], which the Hamiltonian hands over from its problem."""

    def potential(self, rho: Array) -> Array:
        return self.values
