"""The Gross–Pitaevskii equation with Pitaevskii's damping Γ, scaled to the speed of the gradient flow.

    φ̇ = cf,      f = μφ − G,      c = (i + Γ)/√(1 + Γ²)

The step is our own: that of GFLM-BF, which is its limit for large Γ.
"""

import math
from typing import Any

from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.survey import Survey
from becflow.solver.schemes.scheme import Scheme, State
from becflow.solver.settings.settings import Settings


class DampedGrossPitaevskii(Scheme):
    tex = (r"\dot{\phi}=-c\,(G-\mu\phi)", r"c=\frac{i+\Gamma}{\sqrt{1+\Gamma^2}}",
           r"\phi^{n+1}=\phi^n-\frac{c\,(G-\mu\phi^n)}{1/\tau+c\,(\vartheta+k^2/2)}")
    damping: float

    @classmethod
    def defaults(cls, settings: Settings, cloud: Survey, usual: dict[str, Any]) -> dict[str, Any]:
        """An explicit step amplifies an oscillation, and only Re c damps it: the stable τ shrinks in proportion."""
        damping = settings.damping or 1.0
        return {"damping": damping, "tau": float(f"{usual['tau'] * damping / math.hypot(1, damping):.2g}")}

    def step(self, h: Hamiltonian, state: State) -> State:
        phi, c = state.phi, (1j + self.damping) / math.hypot(1, self.damping)
        move = h.solve_shifted(-c * h.residual(phi), 1 / self.tau + c * h.stabilisation(phi), c)
        return State(phi=h.normalise(phi + move))
