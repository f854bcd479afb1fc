"""Real time: against other programs, against bare transforms, over a long run, and the errors of the defaults."""

import math
import shutil
import time
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numba
import numpy as np
from rocket_fft import c2c
from threadpoolctl import threadpool_limits

from becflow.solver import Evolution, Result, evolve, solve
from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.grids.interpolation import interpolated
from benchmarks.real_time.programs import Quench, Setup, on_grid, run_becflow, run_pygpe, run_xmds
from benchmarks.timing import grid_name, print_table, seconds_per_step

QUENCHES = {"at rest": Quench((1.3, 1), 0, 5), "rotating": Quench((1.1, 0.9), 0.5, 4)}
# The fewest points and steps that were found to give an error below 1e-6.
_RESTING, _TURNING = Grid((7.0, 7.4), (48, 48)), Grid((6.6, 8.0), (48, 48))
_TUNED = {
    "at rest": [("becflow", run_becflow, Setup(_RESTING, 57)), ("PyGPE", run_pygpe, Setup(_RESTING, 4250)),
                ("XMDS2", run_xmds, Setup(_RESTING, 280))],
    "rotating": [("becflow", run_becflow, Setup(_TURNING, 35)), ("XMDS2", run_xmds, Setup(_TURNING, 113, highest=25))],
}
_HARDER: dict[str, tuple[dict[str, Any], float, dict[str, Any]]] = {
    "β from 100 to 500": ({}, 2, {"beta": 500}),
    "a stirrer that sheds vortices": ({}, 4, {"potential": "r^2/2 + 12 min(t, 1) exp(-(x - t + 2)^2 - (y - 0.3)^2)"}),
    "seven vortices, released for t = 30": ({"omega": 0.8}, 30, {"potential": 0}),
    "1D mixture, β₁₂ doubled": ({"dim": 1, "masses": (0.6, 0.4), "beta": (100, 40, 120)}, 5, {"beta": (100, 80, 120)}),
}
_OBSERVED = ("energy", "lz", "rms_x", "centre_x")


def main() -> None:
    with threadpool_limits(1):
        against_peers()
        against_transforms()
        long_runs()
        errors_of_defaults()


def against_peers() -> None:
    missing = [name for name, found in (("PyGPE", find_spec("pygpe")), ("XMDS2", shutil.which("xmds2"))) if not found]
    print_table(("Quench", "Program", "Steps", "Error", "CPU ms", "Against becflow"), _peer_rows(missing))
    if missing:
        print(f"Not installed: {', '.join(missing)}. See docs/benchmarks.md.\n")


def _peer_rows(missing: list[str]) -> Iterator[tuple[object, ...]]:
    first = solve(beta=100, method="pcg", half_width=10, points=128, tol=1e-12)
    for name, quench in QUENCHES.items():
        exact = evolve(first, quench.time, gamma=quench.gamma, omega=quench.omega, points=128, step=0.005, samples=1)
        for program, run, setup in (entry for entry in _TUNED[name] if entry[0] not in missing):
            state, seconds = run(on_grid(first, setup.grid), quench, setup)
            error = np.linalg.norm(interpolated(state[None], setup.grid, first.grid) - exact.state)
            ours = run_becflow(on_grid(first, setup.grid), quench, _TUNED[name][0][2])[1]
            yield (name, program, setup.steps, f"{error * first.grid.cell**0.5:.1e}", f"{1e3 * seconds:.3g}",
                   "" if run is run_becflow else f"{seconds / ours:.1f}")


@numba.njit
def _transforms(values: np.ndarray, axes: np.ndarray, steps: int) -> None:
    """Each of a step's six stages goes there and back along every axis."""
    for _ in range(6 * steps):
        for axis in axes:
            c2c(values, values, axis, True, 1.0, 1)
            c2c(values, values, axis, False, 1.0, 1)


def against_transforms() -> None:
    def cell(first: Result, points: int, omega: float) -> str:
        run = Evolution(first, gamma=1.1, omega=omega, points=points, step=1e-3)
        zeros, axes = np.zeros(run.grid.points, complex), np.arange(run.grid.dim)[:, None]
        step, bare = seconds_per_step(lambda steps: run.advance(steps * 1e-3),
                                      lambda steps: _transforms(zeros, axes, steps), turns=5)
        return f"{1e3 * step:.3g} ms, {step / bare:.2f}"

    firsts = {dim: solve(dim=dim, beta=100, method="pcg") for dim in (2, 3)}
    print_table(("Grid", "At rest: a step, over its bare transforms", "Rotating"),
                ((grid_name(dim, points), *(cell(firsts[dim], points, omega) for omega in (0, 0.5)))
                 for dim, points in ((2, 48), (2, 128), (2, 256), (3, 64))))


def long_runs() -> None:
    def row(name: str, quench: Quench) -> tuple[object, ...]:
        began = time.process_time()
        end = evolve(first, 200 * math.pi, gamma=quench.gamma, omega=quench.omega)
        energy, norm = end.history["energy"], end.history["norm"]
        return (name, " × ".join(map(str, end.grid.points)), end.steps, f"{time.process_time() - began:.0f}",
                f"{np.abs(norm - 1).max():.0e}", f"{np.abs(energy - energy[0]).max():.0e}")

    first = solve(beta=100)
    print_table(("100 trap periods", "Last grid", "Steps", "CPU s", "Largest change of the norm", "of E"),
                (row(*item) for item in QUENCHES.items()))


def errors_of_defaults() -> None:
    """Against the first state solved again on a grid 1.3 times as wide and as fine, and a tolerance of 1e-8."""
    def row(name: str, settings: dict[str, Any], duration: float, changes: dict[str, Any]) -> tuple[object, ...]:
        first = solve(**{"beta": 100} | settings)
        finer = solve(first.settings, method="pcg", start=first, tol=1e-11, points=[
            fast_size(1.69 * count) for count in first.grid.points], half_width=1.3 * np.array(first.grid.half_width))
        end, exact = evolve(first, duration, **changes), evolve(finer, duration, tolerance=1e-8, **changes)
        errors = (np.abs(end.history[column] - exact.history[column]).max()
                  / max(1, np.abs(exact.history[column]).max()) for column in _OBSERVED)
        return name, *(" × ".join(map(str, each.grid.points)) for each in (first, end)), f"{max(errors):.0e}"

    print_table(("With no further flags", "Saved grid", "Last grid", "Largest error of E, ⟨L_z⟩, size and centre"),
                (row(name, *case) for name, case in _HARDER.items()))
