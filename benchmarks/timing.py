"""Timing that survives a machine whose speed drifts: the rivals take turns, and each gets its median."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from becflow.solver import Run, Settings
from benchmarks import baseline

Stepper = Callable[[int], Any]
_TURN_SECONDS = 0.25


def seconds_per_step(*steppers: Stepper, turns: int = 7) -> list[float]:
    """Each stepper takes a number of steps."""
    counts = []
    for stepper in steppers:
        stepper(2)
        counts.append(max(2, round(_TURN_SECONDS / _timed(stepper, 3))))
    rounds = [[_timed(stepper, count) for stepper, count in zip(steppers, counts, strict=True)] for _ in range(turns)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def _timed(stepper: Stepper, steps: int) -> float:
    began = time.perf_counter()
    stepper(steps)
    return (time.perf_counter() - began) / steps


def flow_settings(dim: int, points: int, omega: float, **changes: Any) -> Settings:
    """A DSFDN-SI run with a step so short that it is far from rest for as long as it is timed."""
    return Settings(**{"dim": dim, "points": points, "half_width": 12, "beta": 500, "omega": omega, "tau": 0.001,
                       "start": "dbar" if omega else "a", "method": "dsfdn-si", "alpha": 100, "tol": 1e-300} | changes)


def our_stepper(settings: Settings, *, skip: int = 0) -> Stepper:
    """Through the public run loop, so that stopping tests and the history are paid for."""
    run = Run(settings)
    run.advance(skip)

    def step(steps: int) -> None:
        if run.advance(steps) != "running":
            raise RuntimeError(f"The run ended as {run.status} while it was being timed.")

    return step


def baseline_stepper(dim: int, points: int, omega: float, potential: str = "harmonic") -> Stepper:
    model = baseline.Model(dim, 12, points, 500, omega, potential)
    flow = baseline.flow(model, model.start("dbar" if omega else "a"), "dsfdn-si", 0.001)
    return lambda steps: [next(flow).n for _ in range(steps)]


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Rows are printed as they come."""
    print(f"| {' | '.join(header)} |\n{'|-' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print(flush=True)


def grid_name(dim: int, points: int) -> str:
    return f"{points}{' ²³'[dim - 1]}".strip()
