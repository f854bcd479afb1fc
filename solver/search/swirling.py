"""Grids whose wavenumbers follow the rotation, on which a search does most of its steps (see `Grid.swirl`).

A plain grid needs k_max = ΩR + k_core, and these only k_core. Whatever leaves a run is on a plain grid again.
"""

import math
import time
from dataclasses import replace

import numpy as np

from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.kernels.records import APPLICATIONS, E_R, ENERGY, SECONDS, STEP, T
from becflow.solver.kernels.steppers import TwoLevel
from becflow.solver.physics.problem import Problem
from becflow.solver.results.history import Recorder
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Snapshot, Status
from becflow.solver.running.defaults import grid_of, on_grid
from becflow.solver.running.run import Run
from becflow.solver.running.steppers import runs_fused
from becflow.solver.settings.potentials import POTENTIALS
from becflow.solver.settings.settings import Settings

# k_max over √(2βρ + 4Ω) at the peak density. In harmonic and quartic traps these leave errors in E of about 1e-4, 1e-5,
# 1e-6 and 1e-8.
ROUGH, CLOSE, REFINED, EXACT = 2.4, 3.0, 4.0, 4.6
# Nearly straight lines hardly feel the spacing along z, which therefore coarsens by this power of that in the plane.
_ALONG_Z = 1.75
# Sizes with a fast transform lie up to a fifth apart, so one that falls this little short is taken.
_ROUNDING = 0.95
# Of the rough k_max. The search's own rough grid can fall a little short of it, as its box is not the survey's.
_TOO_COARSE = 0.9


def swirling(problem: Problem, resolution: float, finest: Grid | None = None) -> Problem:
    """The problem on its `swirling_grid`."""
    grid = swirling_grid(problem, resolution, finest)
    return Problem(on_grid(problem.settings, grid), grid) if grid.swirl else problem


def swirling_grid(problem: Problem, resolution: float, finest: Grid | None = None) -> Grid:
    """The problem's box with fewer points in the plane, or else its own grid. Only `pcg`'s kernels can use it.

    It is no finer than `finest`, by default the problem's own grid.
    """
    settings, grid, cloud = problem.settings, problem.grid, problem.cloud
    if not settings.omega or not runs_fused(problem, "pcg") or problem.model.weakest < 0 or grid.is_bounded[:2].any():
        return grid
    # A given grid that cannot hold the lattice has minima of its own, and those are the ones to search.
    if any(own < _TOO_COARSE * k for own, k in zip(grid.k_max, cloud.rough_k_max, strict=True)):
        return grid
    headroom = problem.headroom()
    if max(headroom[:, 0].max(), headroom[:, :, 0].max()) >= 0:  # a cloud that wraps round does not turn like a solid
        return grid
    depth = cloud.depth * (0.8 if grid.dim == 3 else 1)  # the mean along a line, weighted by the density
    k_core = math.sqrt(2 * depth + 4 * abs(settings.omega))
    if cloud.trap_k > EXACT * k_core:  # the resolutions hold for cores, not for a trap with finer features
        return grid
    in_plane = resolution * k_core
    along_z = [k * (resolution / EXACT) ** _ALONG_Z for k in cloud.k_max[2:]]
    points = [fast_size(max(2 * half * min(_ROUNDING * wanted, most) / math.pi, min(own, 16)))
              for wanted, most, half, own in zip((in_plane, in_plane, *along_z), (finest or grid).k_max,
                                                 grid.half_width, grid.points, strict=True)]
    if grid.is_bounded.any() or (grid.dim == 3 and settings.potential not in POTENTIALS):
        points[2:] = grid.points[2:]
    return replace(grid, points=tuple(points), swirl=settings.omega)


class SwirlingRun:
    """`pcg` for a `problem` on a swirling grid. Its snapshots and results are on the plain grid of `plain`.

    It is a `Run` without choices or verdicts, whose making would cost as much as a short try. `single` precision takes
    half the time, and gives E to about 1e-7 of the largest potential.
    """

    def __init__(self, problem: Problem, plain: Settings, state: np.ndarray, *, single: bool) -> None:
        self._stepper = TwoLevel(problem, plain, problem.normalised(state), True, single, waits=True)
        self._plain, self._history, self._began = plain, Recorder(self._stepper.names), time.perf_counter()
        self._step_seconds, self._applications = 5e-8 * problem.potential.size, 0.0
        self.steps = -1
        self.status: Status = "running"
        self._record(*self._stepper.look())

    @property
    def latest(self) -> tuple[float, float]:
        return self._row[ENERGY], self._row[E_R]

    def advance(self, steps: int, seconds: float) -> None:
        began = time.perf_counter()
        rows, stopped = self._stepper.advance(max(1, int(min(steps, seconds / self._step_seconds))))
        self._step_seconds = (time.perf_counter() - began) / len(rows)
        self._record(rows, stopped)

    def add_second_level(self) -> None:
        self._stepper.renew_now()

    def cancel(self) -> None:
        self.status = "cancelled"

    def own_state(self) -> tuple[np.ndarray, Grid]:
        return self._stepper.state(), self._stepper.space.problem.grid

    def snapshot(self) -> Snapshot:
        grid = grid_of(self._plain)
        return Snapshot(settings=self._plain, grid=grid, status=self.status, advice="", steps=self.steps, t=self.steps,
                        state=interpolated(*self.own_state(), grid),
                        seconds=self._row[SECONDS], measures=dict(zip(self._stepper.names, self._row, strict=True)),
                        history=self._history.history())

    def result(self) -> Result:
        now = self.snapshot()
        return replace(Run(self._plain, state=now.state).result(), history=now.history)

    def _record(self, rows: np.ndarray, stopped: bool) -> None:
        rows[:, STEP] = rows[:, T] = self.steps + 1 + np.arange(len(rows))
        rows[:, SECONDS] = time.perf_counter() - self._began - self._step_seconds * np.arange(len(rows))[::-1]
        rows[:, SECONDS] = np.maximum(rows[:, SECONDS], 0)
        rows[:, APPLICATIONS] = self._applications + np.cumsum(rows[:, APPLICATIONS])
        self._history.add(rows)
        self._row = rows[-1].tolist()
        self.steps, self._applications = int(self._row[STEP]), self._row[APPLICATIONS]
        if stopped:
            self.status = "converged" if math.isfinite(self._row[ENERGY]) else "diverged"
