"""A fused step here against the same step at a git revision: `python -m benchmarks.revision [REVISION]`.

Each tree steps in a process of its own, through the public run loop, and the two take turns.
"""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.timing import flow_settings, grid_name, print_table

Worker = Callable[[Any], str]

RELEASE = "534bf59"
ROOT = Path(__file__).parent.parent
CASES = (("dsfdn-si", 1, 256, 0), ("dsfdn-si", 1, 2048, 0), ("dsfdn-si", 2, 128, 0.6), ("dsfal-si", 2, 128, 0.6),
         ("gflm-bf", 2, 256, 0), ("dsfdn-si", 3, 48, 0.6), ("pcg", 2, 128, 0.6))
_TURNS, _TURN_SECONDS = 15, 0.1

# Reads settings and a number of steps, and answers with the seconds a step. Every turn takes the very same steps.
_WORKER = """
import json, sys, time
from becflow.solver import Run, Settings
for line in sys.stdin:
    settings, steps = json.loads(line)
    run = Run(Settings(**settings))
    run.advance(2)
    began = time.perf_counter()
    run.advance(steps)
    print((time.perf_counter() - began) / (run.steps - 2), flush=True)
"""


def main(revision: str = RELEASE) -> None:
    with two_trees(revision, _WORKER) as (old, new):
        print_table(("Method", "Grid", "Ω", f"{revision}, µs", "Now, µs", "Now / then"),
                    (_row(old, new, *case) for case in CASES))


@contextlib.contextmanager
def two_trees(revision: str, script: str) -> Iterator[tuple[Worker, Worker]]:
    """`script` running on the revision's solver and on this one. Each is sent JSON, and answers with a line."""
    with tempfile.TemporaryDirectory() as folder:
        then, now = (Path(folder, name, "becflow") for name in ("then", "now"))
        for package in (then, now):
            package.mkdir(parents=True)
        archive = subprocess.run(["git", "archive", revision, "solver"], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=then, check=True)
        (now / "solver").symlink_to(ROOT / "solver")
        with _worker(then.parent, script) as old, _worker(now.parent, script) as new:
            yield old, new


@contextlib.contextmanager
def _worker(path: Path, script: str) -> Iterator[Worker]:
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                          cwd=path, env=os.environ | {"PYTHONPATH": str(path)}) as process:

        def ask(question: Any) -> str:
            print(json.dumps(question), file=process.stdin, flush=True)
            return process.stdout.readline()

        yield ask


def _row(old: Worker, new: Worker, method: str, dim: int, points: int, omega: float) -> tuple[Any, ...]:
    settings = flow_settings(dim, points, omega, method=method, sigma=100, b=5, penalty="a").to_dict()
    steps = max(20, round(_TURN_SECONDS / min(float(worker([settings, 20])) for worker in (old, new))))
    turns = [(float(old([settings, steps])), float(new([settings, steps]))) for _ in range(_TURNS)]
    return (method, grid_name(dim, points), omega,
            *(f"{1e6 * statistics.median(times):.4g}" for times in zip(*turns, strict=True)),
            f"{statistics.median(now / then for then, now in turns):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
