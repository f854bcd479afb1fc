"""The row of measures that a scheme writes at each step."""

import numpy as np

from becflow.solver.kernels.compiling import kernel
from becflow.solver.kernels.constraints import Constraints, balance, charge
from becflow.solver.kernels.local_terms import INTERACTION, KINETIC, MASS, POTENTIAL, ROTATION

_COMMON = ("step", "t", "seconds", "energy", "kinetic", "potential", "interaction", "rotation", "mu", "cost", "norm",
           "e_c", "e_r", "d_v", "d_a")
STEP, T, SECONDS, ENERGY, E_KINETIC, E_POTENTIAL, E_INTERACTION, E_ROTATION, MU, COST, NORM, E_C, E_R, D_V, D_A = (
    range(len(_COMMON)))
CHI = len(_COMMON)
# The last column: how often the step applied the Hamiltonian. The run adds these up.
APPLICATIONS = -1


def column_names(constraints: int, components: int) -> tuple[str, ...]:
    numbered = (("chi", constraints), ("error", constraints), ("mass", components))
    return (*_COMMON, *(f"{name}_{i + 1}" for name, count in numbered for i in range(count)), "applications")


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
