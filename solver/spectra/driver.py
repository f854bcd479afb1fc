"""A spectrum from beginning to end: settle the state, find its modes, and enlarge the grid until they hold."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.base.interruption import Interrupted
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.grids.resolution import wall_shares
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.problem import Problem
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Progress
from becflow.solver.running.defaults import on_grid
from becflow.solver.running.supervisor import REPORT_SECONDS, Supervisor, fraction_done
from becflow.solver.search.grids import enlarged
from becflow.solver.spectra import grids
from becflow.solver.spectra.davidson import FIELDS_PER_MODE, SPARE, Modes, lowest_modes
from becflow.solver.spectra.linearisation import Linearisation
from becflow.solver.spectra.mode import finished
from becflow.solver.spectra.result import Spectrum, Status
from becflow.solver.spectra.settling import SETTLED, checked_stationary, in_real_form, settled
from becflow.solver.spectra.symmetries import ZeroModes, round_planes

# Residuals. A frequency's error is about the square of one, so the first leaves 1e-7. After a change of grid the
# residual lies at high energies, where it does far less harm.
_FINAL, _TEST, _ROUGH = 3e-4, 2e-3, 5e-3
_ROUGH_STEPS, _MOST_ENLARGEMENTS = 300, 8
# An error that falls as h² is up to three times its change from one grid to the next.
_ERROR_PER_CHANGE = 3


@dataclass(frozen=True)
class _Level:
    """The work on one grid."""

    linear: Linearisation
    zero: ZeroModes
    modes: Modes

    @property
    def grid(self) -> Grid:
        return self.linear.problem.grid


class Driver:
    """`room` is in bytes. `earlier` is a spectrum of the same state to carry on from."""

    def __init__(self, source: Result, count: int, tol: float, refine: bool, supervisor: Supervisor, room: int,
                 earlier: Spectrum | None) -> None:
        self._source, self._count, self._tol, self._refine = source, count, tol, refine
        self._supervisor, self._room, self._earlier = supervisor, room, earlier
        self._began, self._reported_at = time.perf_counter(), -math.inf
        self._stage, self._fraction, self._steps = "", 0.0, 0
        self._level: _Level | None = None
        self._phase: complex = 1
        self._error: float | None = None

    def run(self) -> Spectrum:
        try:
            self._first_level()
            if self._refine and self._level and self._level.modes.converged:
                self._enlarge(self._level)
        except Interrupted:
            return self._spectrum("cancelled")
        return self._spectrum("converged" if self._level and _has_converged(self._level) else "stalled")

    def _first_level(self) -> None:
        source, earlier, self._stage = self._source, self._earlier, "settling the state"
        self._check_room(source.grid, self._count + SPARE)
        hamiltonian = self._hamiltonian(source.grid)
        self._planes = round_planes(hamiltonian.problem)
        state, self._phase = in_real_form(source.state)
        linear = checked_stationary(hamiltonian, state, self._planes, self._report)
        grid = earlier.grid if earlier and self._refine and earlier.grid.size > source.grid.size else source.grid
        while 4 * (self._count + SPARE) > grid.size:
            if not self._refine:
                raise InputError(f"A grid of {grid.size} points cannot hold {self._count} modes. Ask for fewer, or "
                                 "let the grid be refined.", "modes")
            grid = enlarged(grid, False, True, 2)
        self._check_room(grid, self._count + SPARE)
        if grid != source.grid:
            linear = self._moved(linear, grid)

        rough = None
        if earlier and earlier.modes:
            fields = np.array([(mode.u, mode.v.conj()) for mode in (*earlier.modes, *earlier.unstable)]) / self._phase
            start = np.concatenate([_on(fields, earlier.grid, grid), _noise(linear, self._count + SPARE)])
        elif rough := grids.rough_grid(linear.problem):
            self._stage = "finding the modes roughly"
            hamiltonian = self._hamiltonian(rough)
            coarse = Linearisation(hamiltonian, hamiltonian.normalise(interpolated(linear.state, grid, rough)))
            # Two more, since the rough grid may put them in another order.
            found = self._solved(coarse, _noise(coarse, 2 * (self._count + SPARE)), _ROUGH, 0.3, more=2,
                                 most_steps=_ROUGH_STEPS)
            start = _on(found.modes.fields, rough, grid)
        else:
            start = _noise(linear, 2 * (self._count + SPARE))
        self._stage = "finding the modes"
        self._solved(linear, start, self._final, 0.7, is_moved=rough is not None)

    def _enlarge(self, level: _Level) -> None:
        largest = grids.most_points(level.grid)
        for _ in range(_MOST_ENLARGEMENTS):
            grid = grids.larger_grid(level.linear.problem, level.modes.fields, self._source.mu)
            if grid.size > largest or self._bytes(grid, len(level.modes.values)) > self._room:
                return
            self._stage = f"testing on {' × '.join(map(str, grid.points))} points"
            goal = (1 + self._fraction) / 2
            trial = self._solved(self._moved(level.linear, grid), _on(level.modes.fields, level.grid, grid),
                                 _TEST / _FINAL * self._final, goal, keep=False, is_moved=True)
            change = _distance(level.modes, trial.modes)
            self._error = _ERROR_PER_CHANGE * change if _has_converged(trial) else self._error
            if _ERROR_PER_CHANGE * change <= self._tol * level.modes.unit and _has_converged(level):
                return
            self._stage = self._stage.replace("testing", "finding the modes")
            better = self._solved(trial.linear, _on(trial.modes.fields, grid, grid), self._final, goal, keep=False)
            if not better.modes.converged:
                return
            self._level = level = better

    @property
    def _final(self) -> float:
        return _FINAL * min(1.0, math.sqrt(self._tol / 1e-5))

    def _hamiltonian(self, grid: Grid) -> Hamiltonian:
        return Hamiltonian(Problem(on_grid(self._source.settings, grid), grid))

    def _moved(self, linear: Linearisation, grid: Grid) -> Linearisation:
        state = interpolated(linear.state, linear.problem.grid, grid)
        return settled(self._hamiltonian(grid), state, self._planes, self._report)

    def _solved(self, linear: Linearisation, start: np.ndarray, tol: float, goal: float, *, keep: bool = True,
                more: int = 0, **options: Any) -> _Level:
        """The progress bar moves on to `goal`. With `keep`, each step's modes are the result so far."""
        zero, before, first = ZeroModes(linear, self._planes), self._fraction, 0.0

        def watch(modes: Modes) -> None:
            nonlocal first
            worst = float(modes.residuals[modes.listed].max(initial=0)) / modes.unit
            first, self._steps = first or worst, self._steps + 1
            self._fraction = max(self._fraction, before + (goal - before) * fraction_done(first, worst, tol))
            if keep:
                self._level = _Level(linear, zero, modes)
            self._check_room(linear.problem.grid, len(modes.values))
            self._report()

        return _Level(linear, zero, lowest_modes(linear, zero, self._count + more, start, tol, watch, **options))

    def _report(self) -> None:
        if self._supervisor.cancelled or time.monotonic() - self._reported_at >= REPORT_SECONDS:
            modes = self._level.modes if self._level else None
            residual = float(modes.residuals[modes.listed].max(initial=0)) if modes else math.nan
            progress = Progress(stage=self._stage, fraction=self._fraction, steps=self._steps, residual=residual,
                                energy=self._source.energy, snapshot=lambda: self._source)
            if self._supervisor.report(progress, lambda: self._spectrum("cancelled").as_result()):
                raise Interrupted
            self._reported_at = time.monotonic()

    def _bytes(self, grid: Grid, followed: int) -> int:
        """The basis, seven sets of u and v on the way, and the Hamiltonian's own arrays."""
        return 16 * len(self._source.state) * grid.size * ((FIELDS_PER_MODE + 14) * followed + 30)

    def _check_room(self, grid: Grid, followed: int) -> None:
        if (needed := self._bytes(grid, followed)) > self._room:
            raise InputError(f"Following {followed} modes on {' × '.join(map(str, grid.points))} points needs "
                             f"{needed / 2**20:,.0f} MB of memory, but only {self._room / 2**20:,.0f} MB can be had. "
                             "Ask for fewer modes, or solve with fewer points.", "modes")

    def _spectrum(self, status: Status) -> Spectrum:
        level, source = self._level, self._source
        if level is None:
            return (replace(self._earlier, status=status) if self._earlier else
                    Spectrum(source=source, grid=source.grid, state=source.state, status=status))
        modes = finished(level.linear, level.zero, level.modes, (0, 1) in self._planes, self._phase)
        return Spectrum(
            source=source, grid=level.grid, state=level.linear.state * complex(self._phase), status=status,
            modes=tuple(mode for mode in modes if not mode.growth)[: self._count],
            unstable=tuple(mode for mode in modes if mode.growth), negative=int(level.modes.is_negative.sum()),
            zero_modes=len(level.zero.removed) + int(level.modes.is_zero.sum()), error=self._error, steps=self._steps,
            seconds=time.perf_counter() - self._began, warnings=tuple(self._doubts(level, status)))

    def _doubts(self, level: _Level, status: Status) -> list[str]:
        if status == "cancelled":
            return ["Stopped early: these modes may be rough, and lower ones may be missing."]
        doubts, modes, problem = [], level.modes, level.linear.problem
        if not modes.converged:
            doubts.append("The modes did not converge. A frequency is only as good as its residual allows.")
        elif status == "stalled":
            doubts.append(f"The state's residual stays at {level.linear.residual_norm:.0e} on this grid, which may "
                          "shift the lowest frequencies.")
        if self._refine and self._error is None and modes.converged:
            doubts.append("The frequencies could not be tested on a larger grid, so their error is not known.")
        elif self._error is not None and self._error > self._tol * modes.unit:
            doubts.append(f"The frequencies may be off by {self._error:.0e}: they had not settled on the largest grid "
                          "that was tried. A step in the potential, or a tight memory limit, causes this.")
        if (extra := int(modes.is_zero.sum()) - level.zero.paired) > 0:
            doubts.append(f"Beyond those of the known symmetries, {extra} of the zero modes have |ω| < "
                          f"{modes.floor:.0e}, which cannot be told from 0. They are left out.")
        if modes.listed.any() and grids.tails(wall_shares, modes.fields[modes.listed], level.grid).max() > grids.SPILT:
            doubts.append("Some modes fill the box instead of fading within it, so their frequencies are those of "
                          "this periodic box.")
        if not problem.model.amplitudes.all():
            doubts.append("Modes that would fill the empty components change the magnetisation, and are left out.")
        return doubts


def _has_converged(level: _Level) -> bool:
    return level.modes.converged and level.linear.residual_norm < SETTLED * level.linear.scale


def _on(fields: np.ndarray, source: Grid, target: Grid) -> np.ndarray:
    """fields[mode, u or v̄, component, …] as single fields on another grid."""
    values = fields.reshape(-1, *source.points)
    moved = values if source == target else interpolated(values, source, target)
    return moved.reshape(-1, fields.shape[2], *target.points)


def _noise(linear: Linearisation, count: int) -> np.ndarray:
    """Smooth fields of no symmetry, mostly within the cloud."""
    rng, shape = np.random.default_rng(linear.problem.settings.seed), (count, *linear.state.shape)
    fields = rng.standard_normal(shape) if linear.is_real else rng.standard_normal((*shape, 2)).view(complex)[..., 0]
    for _ in range(3):
        fields = linear.precondition(fields)
    return fields


def _distance(one: Modes, other: Modes) -> float:
    """How far any mode that matters on either grid lies from the nearest on the other."""
    return max(float(np.abs(np.subtract.outer(a.values[a.listed | a.grows | a.is_negative], b.values))
                     .min(axis=1).max(initial=0)) for a, b in ((one, other), (other, one)))
