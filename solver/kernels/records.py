"""The row of measures that a scheme writes at each step."""

import numpy as np

from becflow.solver.kernels.compiling import kernel
from becflow.solver.kernels.constraints import Constraints, balance, charge
from becflow.solver.kernels.local_terms import INTERACTION, KINETIC, MASS, POTENTIAL, ROTATION
from becflow.solver.kernels.mean_field import CONVOLVED, POWER, MeanField, excess
from becflow.solver.physics.models import model_of
from becflow.solver.physics.terms import parts_of
from becflow.solver.settings.settings import Settings

_COMMON = ("step", "t", "seconds", "energy", "kinetic", "potential", "interaction", "rotation", "mu", "cost", "norm",
           "e_c", "e_r", "d_v", "d_a")
STEP, T, SECONDS, ENERGY, E_KINETIC, E_POTENTIAL, E_INTERACTION, E_ROTATION, MU, COST, NORM, E_C, E_R, D_V, D_A = (
    range(len(_COMMON)))
CHI = len(_COMMON)
# The last column: how often the step applied the Hamiltonian. The run adds these up.
APPLICATIONS = -1


def columns_of(settings: Settings) -> tuple[str, ...]:
    """The columns of a history. Any further parts of the energy stand before the last."""
    constraints, components = model_of(settings).charges.shape
    numbered = (("chi", constraints), ("error", constraints), ("mass", components))
    return (*_COMMON, *(f"{name}_{i + 1}" for name, count in numbered for i in range(count)),
            *(part for part in parts_of(settings) if part not in _COMMON), "applications")


@kernel
def is_check(step: float) -> bool:
    """Whether to take the measures that cost transforms: often at first, when they change fast.

    They take three inverse transforms, about one and a half steps, so from step 1000 on they cost some 6%.
    """
    return step % (4 if step < 100 else 10 if step < 1000 else 25) == 0


@kernel
def record(constraints: Constraints, tally: np.ndarray, overlaps: np.ndarray, row: np.ndarray) -> None:
    """Fill a row from a tally. Leaves ⟨G_c, φ_c⟩ in `overlaps` and the chemical potentials as the multipliers."""
    count = len(constraints.targets)
    row[NORM] = row[E_POTENTIAL] = row[E_INTERACTION] = row[E_C] = total = 0.0
    for c in range(len(overlaps)):
        overlaps[c] = tally[KINETIC, c] + tally[ROTATION, c] + tally[POTENTIAL, c] + tally[INTERACTION, c]
        total += overlaps[c]
        row[NORM] += tally[MASS, c]
        row[E_POTENTIAL] += tally[POTENTIAL, c]
        row[E_INTERACTION] += tally[INTERACTION, c] / 2
        row[CHI + 2 * count + c] = tally[MASS, c]
    row[ENERGY] = row[COST] = total - row[E_INTERACTION]
    row[MU] = total / row[NORM]
    balance(constraints, tally[MASS], overlaps)
    for k in range(count):
        row[CHI + k] = constraints.multipliers[k]
        row[CHI + count + k] = charge(constraints, k, tally[MASS]) - constraints.targets[k]
        row[E_C] = max(row[E_C], abs(row[CHI + count + k]))


@kernel
def record_mean_field(mean: MeanField, row: np.ndarray) -> None:
    """`record` took the mean field for part of the trap. Give its terms their own energies and columns."""
    row[E_POTENTIAL] -= mean.overlaps[0, CONVOLVED] + mean.overlaps[0, POWER]
    row[ENERGY] = row[COST] = row[ENERGY] - excess(mean)
    if mean.power:
        row[APPLICATIONS - 1] = 0.4 * mean.overlaps[0, POWER]
    if mean.symbol.size:
        row[APPLICATIONS - (2 if mean.power else 1)] = mean.overlaps[0, CONVOLVED] / 2
