"""The search here against that of a git revision, on one core: `python -m benchmarks.lattices [REVISION]`.

The ten lattices were drawn at random, one harmonic and one quartic in each fifth of the range of vortex counts, before
the search was tuned on others.
"""

import json
import statistics
import sys
from collections.abc import Iterator
from typing import Any

from benchmarks.revision import RELEASE, Worker, two_trees
from benchmarks.timing import print_table

LATTICES = (("harmonic", 720, 0.83), ("quartic", 1000, 2.03), ("harmonic", 3120, 0.77), ("quartic", 3010, 2.04),
            ("harmonic", 2480, 0.83), ("quartic", 400, 2.52), ("harmonic", 1830, 0.92), ("quartic", 1070, 2.78),
            ("harmonic", 2530, 0.91), ("quartic", 3100, 2.83))
SEEDS = (0, 1, 2)

# Reads settings, and answers with the seconds, the energy and the vortices of a search that has converged.
_WORKER = """
import json, sys, time
from becflow.solver import solve
solve(beta=300, omega=0.7, effort=0.1, threads=1)
for line in sys.stdin:
    began = time.perf_counter()
    result = solve(**json.loads(line), threads=1)
    energy = result.energy if result.converged else float("nan")
    print(json.dumps([time.perf_counter() - began, energy, result.vortex_count]), flush=True)
"""


def main(revision: str = RELEASE) -> None:
    with two_trees(revision, _WORKER) as (old, new):
        print_table(("Trap", "β", "Ω", "Vortices", "Lowest E", "Seeds above it by", f"{revision} above it by",
                     f"{revision}, s", "Now, s", "Ratio"), _rows(old, new))


def _rows(old: Worker, new: Worker) -> Iterator[tuple[Any, ...]]:
    """The revision runs one seed, between those of this tree, whose mean time counts."""
    totals = []
    for dim, (trap, beta, omega) in (*((2, lattice) for lattice in LATTICES), (3, ("harmonic", 1000, 0.8))):
        if dim == 3:
            then, now = map(sum, zip(*totals, strict=True))
            yield ("all ten", *[""] * 6, f"{then:.1f}", f"{now:.1f}", f"{then / now:.1f}")
        problem = {"dim": dim, "potential": trap, "beta": beta, "omega": omega}
        first, (then, old_energy, _) = json.loads(new(problem)), json.loads(old(problem))
        runs = [first, *(json.loads(new(problem | {"seed": seed})) for seed in SEEDS[1:] if dim == 2)]
        seconds, energies, vortices = zip(*runs, strict=True)
        lowest, now = min(*energies, old_energy), statistics.mean(seconds)
        totals.append((then, now))
        yield (trap + ", 3D" * (dim == 3), beta, omega, vortices[0], f"{lowest:.7f}",
               ", ".join(_above(energy, lowest) for energy in energies), _above(old_energy, lowest),
               f"{then:.1f}", f"{now:.1f}", f"{then / now:.1f}")


def _above(energy: float, lowest: float) -> str:
    return "0" if energy - lowest < 1e-7 else f"{energy - lowest:.0e}"


if __name__ == "__main__":
    main(*sys.argv[1:])
