"""The energy of quantum fluctuations (Lee, Huang and Yang): (2/5) β_L ρ^(5/2), with ρ the total density."""

import math
from typing import Any, ClassVar

import numpy as np

from becflow.solver.grids.space import Array
from becflow.solver.physics.terms.term import DensityTerm, Operator
from becflow.solver.settings.laboratory import Experiment
from becflow.solver.settings.settings import SETTINGS

# Gauss's rule on so many points gives the mean over directions to 1e-11.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


class LeeHuangYang(DensityTerm):
    part, formula, tex = "lhy", "(2/5) β_L ρ^(5/2)", r"\tfrac25\beta_L\,\rho^{5/2}"
    uses = ("beta_lhy",)
    example: ClassVar[dict[str, Any]] = {"beta_lhy": 40}
    degree = 5
    convex = keeps_round = keeps_shift = prevents_collapse = True

    @classmethod
    def from_laboratory(cls, experiment: Experiment) -> dict[str, Any]:
        """β_L = (128√π/3) N^(3/2) Re ∫₀¹ (a − a_dd + 3a_dd u²)^(5/2) du, times ∫|χ|⁵ along each frozen axis."""
        wanted, (a, *others) = experiment.values.get("fluctuations"), experiment.scattering_lengths
        is_known, dipolar = not others and not experiment.has_two_species, experiment.dipole_lengths[0]
        if wanted and (not is_known or experiment.values.get("reduction") == "thomas-fermi"):
            SETTINGS["fluctuations"].refuse("are known here only for one scattering length and one species, and not in "
                                            "the Thomas–Fermi reduction. Give beta_lhy itself.")
        if wanted and a + 2 * dipolar <= 0:
            SETTINGS["fluctuations"].refuse("have no meaning in a gas that only attracts. For the droplet of a "
                                            "mixture, give the beta_lhy of its one-component model.")
        if not (dipolar and is_known if wanted is None else wanted) or a + 2 * dipolar <= 0:
            return {}
        first = math.sqrt(max(dipolar - a, 0) / (3 * dipolar)) if dipolar else 0.0  # below it the root is imaginary
        u = first + (1 - first) * (_NODES + 1) / 2
        mean = (1 - first) / 2 * float(_WEIGHTS @ (a - dipolar + 3 * dipolar * u**2) ** 2.5)
        frozen = math.prod(math.sqrt(2 / 5) * math.pi**-0.75 * width**-1.5 for width in experiment.widths(0))
        return {"beta_lhy": 128 * math.sqrt(math.pi) / 3 * experiment.atoms**1.5 * mean * frozen}

    def potential(self, rho: Array) -> Array:
        total = self.space.total(rho)
        return self.settings.beta_lhy * total * self.xp.sqrt(total)

    def linearised(self, phi: Array) -> Operator:
        space = self.space
        total = space.total(space.density(phi))
        root = self.settings.beta_lhy * self.xp.sqrt(total)
        felt, weight = root * total, 3 * root * phi
        return lambda change: felt * change + space.total(space.product(phi, change)) * weight
