"""The energy of the frame that turns about z, with L_z = x k_y − y k_x."""

from typing import Any, ClassVar

from becflow.solver.grids.space import Array
from becflow.solver.physics.terms.term import FourierTerm


class Rotation(FourierTerm):
    part, formula, tex = "rotation", "−Ω φ̄ L_z φ", r"-\Omega\,\bar\phi L_z\phi"
    example: ClassVar[dict[str, Any]] = {"omega": 0.6}
    keeps_round = True

    @property
    def acts(self) -> bool:
        return bool(self.settings.omega)

    def symbols(self) -> dict[int, Array]:
        (x, y), (kx, ky), omega = self.space.x[:2], self.space.k[:2], self.settings.omega
        return {0: omega * y * kx, 1: -omega * x * ky}
