"""Do DSFAL-SI and DSFDN-SI converge with every constant automatic, wherever the page's sliders are put?

It counts steps, so the machine need not be idle. With BECFLOW_BENCHMARK_CACHE naming a JSON file, finished runs are
kept there, and an interrupted benchmark goes on where it was.
"""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from becflow.solver import POTENTIALS, SETTINGS, InputError, Run, Settings, fastest_rotation
from benchmarks.timing import print_table

METHODS = ("dsfal-si", "dsfdn-si")
BETAS, OMEGAS = (0, 50, 500, 2000), (0, 0.3, 0.6, 0.9)
DRAWS, SEED = 60, 0
MOST_STEPS = 150_000


class Case(NamedTuple):
    """With `before`, the run begins on that physics, and is retuned to `physics` after `after` steps."""

    physics: dict[str, Any]
    before: dict[str, Any] | None = None
    after: int = 0


def corner(beta: float, omega: float) -> Case:
    return Case({"dim": 2, "beta": beta, "omega": omega})


def draw(number: int) -> Case:
    """Traps and dimensions take turns. In every other pair of draws, every slider is moved in mid-run."""
    rng = np.random.default_rng([SEED, number])
    dim, potential = 1 + number % 2, list(POTENTIALS)[number % len(POTENTIALS)]
    physics = _sliders(rng, dim, potential)
    if number % 4 < 2:
        return Case(physics)
    return Case(physics, _sliders(rng, dim, potential), int(rng.integers(20, 100 if dim == 1 else 600)))


def _sliders(rng: np.random.Generator, dim: int, potential: str) -> dict[str, Any]:
    """Each uniform over its range. A problem that is refused for having no ground state is drawn again."""
    while True:
        values: dict[str, Any] = {"dim": dim, "potential": potential}
        for name in ("beta", "gamma", "kappa", "q", "theta", "radius"):
            value = float(f"{rng.uniform(*SETTINGS[name].softbounds):.3g}")
            values |= {name: value} if Settings(**values).uses(name) else {}
        if dim > 1:
            values["omega"] = round(rng.uniform(0, fastest_rotation(Settings(**values))), 3)
        try:
            Settings(**values).resolved()
        except InputError:
            continue
        return values


def finished(case: Case, method: str) -> Run:
    start = "auto" if case.physics["dim"] == 1 else "dbar"
    run = Run(Settings(**case.before or case.physics, method=method, start=start, tol=1e-8, max_steps=MOST_STEPS))
    if case.before:
        run.advance(case.after)
        run.retune(**case.physics)
    run.advance()
    return run


def outcome(case: Case, method: str) -> dict[str, Any]:
    path, key = os.environ.get("BECFLOW_BENCHMARK_CACHE"), json.dumps([case, method])
    cache = json.loads(Path(path).read_text()) if path and Path(path).exists() else {}
    if key not in cache:
        result = finished(case, method).result()
        cache[key] = {"status": result.status, "steps": result.steps, "energy": result.energy,
                      "points": result.grid.points, "marks": result.history.marks}
        if path:
            Path(path).write_text(json.dumps(cache))
    return dict(cache[key])


def main() -> None:
    print_table(("Steps of DSFAL / DSFDN", *(f"Ω = {omega}" for omega in OMEGAS)),
                ((f"β = {beta}", *(_steps(corner(beta, omega)) for omega in OMEGAS)) for beta in BETAS))
    print_table(("Draws", "Count", "Both converge", "Median steps", "Most steps"), _draws())
    for case in map(draw, range(DRAWS)):
        if not _converges(case):
            print(f"Not converged ({_steps(case)}): {case}")


def _draws() -> Iterator[tuple[object, ...]]:
    cases = [draw(number) for number in range(DRAWS)]
    for dim in (1, 2):
        for retuned in (False, True):
            group = [case for case in cases if (case.physics["dim"], bool(case.before)) == (dim, retuned)]
            steps = np.array([[outcome(case, method)["steps"] for method in METHODS] for case in group])
            yield (f"{dim}D{', retuned' * retuned}", len(group), sum(map(_converges, group)),
                   *(" / ".join(f"{count:.0f}" for count in row) for row in (np.median(steps, 0), steps.max(0))))


def _converges(case: Case) -> bool:
    return all(outcome(case, method)["status"] == "converged" for method in METHODS)


def _steps(case: Case) -> str:
    ends = [outcome(case, method) for method in METHODS]
    return " / ".join(str(end["steps"] if end["status"] == "converged" else end["status"]) for end in ends)
