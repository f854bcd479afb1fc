"""Ten modes of a state, to 1e-5, against the search for that state. Both on one core."""

import statistics
import time

from becflow.solver import solve, spectrum
from benchmarks.timing import print_table

PROBLEMS = {
    "2D, β = 100, Ω = 0.8, 7 vortices": {"beta": 100, "omega": 0.8},
    "2D, β = 200, at rest": {"beta": 200},
    "3D, β = 100, at rest": {"dim": 3, "beta": 100},
}
TURNS = 3


def main() -> None:
    spectrum(solve(beta=20, omega=0.5, threads=1), 1)  # imports and compiled kernels load once
    print_table(("State", "Search, s", "Ten modes, s", "Modes / search", "Error of ω"),
                (_row(name, problem) for name, problem in PROBLEMS.items()))


def _row(name: str, problem: dict[str, float]) -> tuple[str, ...]:
    searches, spectra = [], []
    for _ in range(TURNS):
        began = time.perf_counter()
        result = solve(threads=1, **problem)
        solved = time.perf_counter()
        found = spectrum(result, 10)
        searches.append(solved - began)
        spectra.append(time.perf_counter() - solved)
        if not found.converged or found.warnings:
            raise RuntimeError(f"The spectrum of {name} ended as {found.status}: {found.warnings}")
    search, modes = statistics.median(searches), statistics.median(spectra)
    return name, f"{search:.2f}", f"{modes:.2f}", f"{modes / search:.1f}", f"{found.error:.0e}"
