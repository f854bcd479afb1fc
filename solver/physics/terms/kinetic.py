"""The kinetic energy."""

from becflow.solver.grids.space import Array
from becflow.solver.physics.terms.term import FourierTerm


class Kinetic(FourierTerm):
    part, formula, tex = "kinetic", "½|∇φ|²", r"\tfrac12|\nabla\phi|^2"
    convex = keeps_real = keeps_round = keeps_shift = True

    def symbols(self) -> dict[int, Array]:
        return {axis: k**2 / 2 for axis, k in enumerate(self.space.k)}
