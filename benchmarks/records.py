"""`auto` on the paper's 17 rotating problems: its energies, and its time on one core against the paper's route."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from becflow.app.paper.published import EXAMPLE_5_6_LOWEST, EXAMPLE_5_7, EXAMPLES_5_4_AND_5_5
from becflow.solver import Result, solve
from benchmarks.timing import baseline_stepper, print_table, seconds_per_step

_RECORD_MARGIN = 2e-4


class Case(NamedTuple):
    """The paper printed `energy` to `digits` decimals, after `steps` steps on `points`², if it says."""

    table: int
    potential: str
    beta: float
    omega: float
    energy: float
    digits: int
    points: int = 0
    steps: int = 0


CASES = [
    *(Case(4, "harmonic", 500, row.omega, row.energy, 6, 256, row.steps) for row in EXAMPLES_5_4_AND_5_5),
    *(Case(6, "harmonic", 1000, omega, energy, 4) for omega, energy in EXAMPLE_5_6_LOWEST.items()),
    *(Case(7, "quartic", row.beta, row.omega, row.energy, 4, row.points, row.steps) for row in EXAMPLE_5_7),
]


def main() -> None:
    solve(beta=300, omega=0.7, effort=0.1, threads=1)
    times: dict[int, list[tuple[float, float]]] = {4: [], 6: [], 7: []}
    print_table(("Table", "β", "Ω", "Paper", "`auto`", "Verdict", "Finer, wider", "Vortices", "s"), _rows(times))
    sums = {table: [sum(column) for column in zip(*times[table], strict=True)] for table in (4, 7)}
    print_table(("Table", "Paper's route, s", "`auto`, s", "Ratio"),
                ((table, f"{route:.0f}", f"{ours:.1f}", f"{route / ours:.0f}")
                 for table, (route, ours) in sums.items()))


def _rows(times: dict[int, list[tuple[float, float]]]) -> Iterator[tuple[object, ...]]:
    for case in CASES:
        began = time.perf_counter()
        result = solve(potential=case.potential, beta=case.beta, omega=case.omega, threads=1)
        seconds = time.perf_counter() - began
        step = seconds_per_step(baseline_stepper(2, case.points, case.omega, case.potential))[0] if case.steps else 0
        times[case.table].append((case.steps * step, seconds))
        yield (case.table, case.beta, case.omega, f"{case.energy:.{case.digits}f}", f"{result.energy:.6f}",
               *_verdict(case, result), result.vortex_count, f"{seconds:.1f}")


def _verdict(case: Case, result: Result) -> tuple[str, str]:
    """A record must also converge, and keep its energy, with 1.5 times the resolution in a box 1.2 times as wide."""
    gain = case.energy - result.energy
    if not result.converged:
        return result.status, ""
    if abs(gain) <= 0.5 * 10**-case.digits:
        return "matched", ""
    if gain < _RECORD_MARGIN:
        return f"{'lower' if gain > 0 else '**higher**'} by {abs(gain):.1e}", ""
    check = solve(result.settings, method="pcg2", start=result, threads=2, tol=1e-6,
                  half_width=[1.2 * half for half in result.grid.half_width],
                  points=[16 * -(-1.8 * count // 16) for count in result.grid.points])
    shift = abs(check.energy - result.energy)
    holds = check.converged and shift < 1e-6
    return f"**beaten** by {gain:.1e}" if holds else f"unconfirmed ({check.status})", f"{shift:.0e}"
