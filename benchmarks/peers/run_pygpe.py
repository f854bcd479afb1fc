"""Time PyGPE's split-step imaginary time. It has no rotation term, so only problem A."""

from collections.abc import Iterator

import numpy as np
from pygpe.scalar.evolution import step_wavefunction
from pygpe.scalar.wavefunction import ScalarWavefunction
from pygpe.shared.grid import Grid

from benchmarks.peers.judge import Problem, Setup, Snapshot, timed

TUNED = {"A": Setup(points=24, half_width=6.0, dt=0.025, stride=2, samples=120)}


def simulate(problem: Problem, setup: Setup) -> Iterator[Snapshot]:
    spacing = 2 * setup.half_width / setup.points
    grid = Grid((setup.points, setup.points), (spacing, spacing))
    axis = grid.x_mesh[:, 0]
    wave = ScalarWavefunction(grid)
    wave.set_wavefunction(problem.start(axis))
    wave.fft()
    parameters = {"g": problem.beta, "trap": (grid.x_mesh**2 + grid.y_mesh**2) / 2, "dt": -1j * setup.dt}

    def advance(steps: int) -> None:
        for _ in range(steps):
            step_wavefunction(wave, parameters)

    def read() -> np.ndarray:
        return wave.component.copy()

    return timed(setup, axis, advance, read)
