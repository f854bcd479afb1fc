"""What atoms of another mass m add to the kinetic energy: (1/m − 1) ½|∇φ|². The model holds the masses."""

from typing import Any, ClassVar

import numpy as np

from becflow.solver.grids.space import Array
from becflow.solver.physics.terms.kinetic import Kinetic


class UnequalMasses(Kinetic):
    formula, tex = "(1/m₂ − 1) ½|∇φ₂|²", r"\tfrac12\big(\tfrac1{m_2}-1\big)|\nabla\phi_2|^2"
    uses = ("mass_ratio",)
    example: ClassVar[dict[str, Any]] = {"masses": (0.6, 0.4), "mass_ratio": 0.5}

    @property
    def acts(self) -> bool:
        return bool(self.settings.mass_ratio != 1)

    def symbols(self) -> dict[int, Array]:
        excess = self.space.per_component(1 / np.array(self.model.atom_masses) - 1)
        return {axis: excess * symbol for axis, symbol in super().symbols().items()}
