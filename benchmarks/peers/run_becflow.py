"""Time becflow's conjugate gradients, from the start that the peers get."""

import time
from collections.abc import Iterator

from becflow.solver import Run, Settings
from benchmarks.peers.judge import Problem, Setup, Snapshot

TUNED = {
    "A": Setup(points=24, half_width=6.0, dt=0, stride=1, samples=20),
    "B": Setup(points=64, half_width=7.0, dt=0, stride=20, samples=40),
}


def simulate(problem: Problem, setup: Setup) -> Iterator[Snapshot]:
    """Each snapshot ends a run of its own, since a call from Python costs as much as several steps on 24²."""
    settings = Settings(beta=problem.beta, omega=problem.omega, half_width=setup.half_width, points=setup.points,
                        start="dbar", method="pcg", tol=1e-300)
    for steps in range(setup.stride, setup.stride * setup.samples + 1, setup.stride):
        run = Run(settings)
        began = time.process_time()
        run.advance(steps)
        seconds = time.process_time() - began
        yield Snapshot(steps, seconds, run.grid.axes[0], run.snapshot().state[0])
