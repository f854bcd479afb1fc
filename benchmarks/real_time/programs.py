"""Two quenches, and how each program runs them. Each returns its last state and the CPU seconds of its steps."""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

import h5py
import numpy as np

from becflow.solver import Evolution, Result
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.interpolation import interpolated

_REPEATS = 7
# One transform along one axis each, which is cheaper than by way of the whole spectrum.
_MOMENTUM_OPERATORS = "".join(
    f'<operator kind="ex" constant="yes" type="real" basis="{basis}"><operator_names>{name}</operator_names>'
    f"<![CDATA[ {name} = {value}; ]]></operator>"
    for name, basis, value in (("Px", "kx y", "kx"), ("Py", "x ky", "ky")))


class Quench(NamedTuple):
    gamma: tuple[float, float]
    omega: float
    time: float


class Setup(NamedTuple):
    """For XMDS2 also its `algorithm`, and the `highest` V − μ."""

    grid: Grid
    steps: int
    algorithm: str = "RK4"
    highest: float = 1e3


def on_grid(first: Result, grid: Grid) -> Result:
    return replace(first, grid=grid, state=interpolated(first.state, first.grid, grid) + 0j)


def run_becflow(first: Result, quench: Quench, setup: Setup) -> tuple[np.ndarray, float]:
    """Through the public loop. Like the others, it measures nothing while it is timed."""
    def prepare() -> tuple[Callable[[], Any], Callable[[], np.ndarray]]:
        run = Evolution(first, gamma=quench.gamma, omega=quench.omega, points=setup.grid.points,
                        step=quench.time / setup.steps)
        return lambda: run.advance(quench.time), lambda: run.snapshot().state[0]

    return _timed(prepare)


def run_pygpe(first: Result, quench: Quench, setup: Setup) -> tuple[np.ndarray, float]:
    from pygpe.scalar.evolution import step_wavefunction
    from pygpe.scalar.wavefunction import ScalarWavefunction
    from pygpe.shared.grid import Grid as TheirGrid

    (x, y), (gx, gy) = setup.grid.mesh, quench.gamma
    parameters = {"g": first.settings.beta, "trap": ((gx * x) ** 2 + (gy * y) ** 2) / 2,
                  "dt": quench.time / setup.steps}

    def prepare() -> tuple[Callable[[], Any], Callable[[], np.ndarray]]:
        wave = ScalarWavefunction(TheirGrid(setup.grid.points, setup.grid.spacing))
        wave.set_wavefunction(first.state[0].copy())
        wave.fft()
        return (lambda: [step_wavefunction(wave, parameters) for _ in range(setup.steps)],
                lambda: np.fft.ifft2(wave.fourier_component))

    return _timed(prepare)


def run_xmds(first: Result, quench: Quench, setup: Setup) -> tuple[np.ndarray, float]:
    grid = setup.grid
    source = Template(Path(__file__).with_name("quench.xmds.in").read_text()).substitute(
        **quench._asdict(), **setup._asdict(), beta=first.settings.beta, mu=first.mu,
        **{f"{name}_{axis}": value for name, values in (("gamma", quench.gamma), ("points", grid.points),
                                                        ("half", grid.half_width))
           for axis, value in zip("xy", values, strict=True)},
        momentum_operators=_MOMENTUM_OPERATORS if quench.omega else "",
        rotation_term="- omega*(x*Py[phi] - y*Px[phi])" if quench.omega else "")
    with tempfile.TemporaryDirectory() as name:
        folder, times = Path(name), []
        (folder / "quench.xmds").write_text(source)
        with h5py.File(folder / "start.h5", "w") as file:
            file.update(x=grid.axes[0], y=grid.axes[1], phiR=first.state[0].real, phiI=first.state[0].imag)
        for command in (["xmds2", "quench.xmds"], *[["./quench"]] * _REPEATS):
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
            if done.returncode:
                raise RuntimeError(done.stdout + done.stderr)
            if len(command) == 1:
                with h5py.File(folder / "quench.h5") as file:
                    state = file["1/re"][1] + 1j * file["1/im"][1]
                    times.append(float(np.diff(file["1/seconds"][:, 0, 0])[0]))
    return state, statistics.median(times)


def _timed(prepare: Callable[[], tuple[Callable[[], Any], Callable[[], np.ndarray]]]) -> tuple[np.ndarray, float]:
    times = []
    for _ in range(_REPEATS):
        work, read = prepare()
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return read(), statistics.median(times)
