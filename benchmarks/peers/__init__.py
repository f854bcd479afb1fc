"""Time to an energy within 1e-6, against other programs. One that is not installed is left out."""

import importlib
import math
import shutil
import statistics
import time
from collections.abc import Iterator
from importlib.util import find_spec

from threadpoolctl import threadpool_limits

from becflow.solver import solve
from benchmarks.peers.judge import PROBLEMS, judge
from benchmarks.timing import print_table

_PROGRAMS = {"becflow `pcg`": "becflow", "XMDS2": "xmds", "PyGPE": "pygpe", "trottersuzuki": "trottersuzuki"}
_REPEATS = 3


def main() -> None:
    present = {name: module for name, module in _PROGRAMS.items()
               if (shutil.which("xmds2") if module == "xmds" else find_spec(module))}
    solve(beta=10, omega=0.5)
    with threadpool_limits(1):
        print_table(("Problem", "Program", "Grid", "Steps", "CPU s", "Against `pcg`", "Last E"),
                    (row for problem in PROBLEMS for row in _rows(problem, present)))
    if missing := [name for name in _PROGRAMS if name not in present]:
        print(f"Not installed: {', '.join(missing)}. See docs/benchmarks.md.")


def _rows(name: str, programs: dict[str, str]) -> Iterator[tuple[object, ...]]:
    problem, ours = PROBLEMS[name], math.nan
    for label, module in programs.items():
        program = importlib.import_module(f"benchmarks.peers.run_{module}")
        if (setup := program.TUNED.get(name)) is None:
            continue
        verdict, grid = judge(problem, program.simulate(problem, setup)), f"{setup.points}², ±{setup.half_width:g}"
        if verdict.arrival is None:
            yield name, label, grid, "", "never", "", f"{verdict.last_energy:.7f}"
            continue
        steps = verdict.arrival.steps
        again = setup._replace(samples=steps // setup.stride)
        seconds = statistics.median(list(program.simulate(problem, again))[-1].seconds for _ in range(_REPEATS))
        ours = seconds if module == "becflow" else ours
        yield name, label, grid, steps, f"{seconds:.2g}", f"{seconds / ours:.1f}", f"{verdict.last_energy:.7f}"
    began = time.process_time()
    result = solve(beta=problem.beta, omega=problem.omega, threads=1)
    seconds = time.process_time() - began
    yield (name, "becflow `auto`, all included", "its own", result.steps, f"{seconds:.2g}", f"{seconds / ours:.1f}",
           f"{result.energy:.7f}")
