"""The one run loop. It owns stopping, so that every scheme is judged alike."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from becflow.solver.errors import InputError
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.resolution import CREEP_SHARE, grid_faults
from becflow.solver.kernels.records import SECONDS, STEP, T, column_names
from becflow.solver.physics.models import model_of
from becflow.solver.physics.problem import Problem
from becflow.solver.results.history import Recorder
from becflow.solver.results.measuring import result_of
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Snapshot, Status
from becflow.solver.running import diagnosis, patterns
from becflow.solver.running.defaults import grid_of, on_grid
from becflow.solver.running.memory import check_memory
from becflow.solver.running.multigrid import COARSE_STEPS, COARSE_TOL, levels_of, moved
from becflow.solver.running.steppers import Flow, stepper_for
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import SETTINGS, Settings

_NEED_RESTART = ("dim", "half_width", "points", "start", "winding", "seed", "multigrid", "spin", "kick")
_BATCH_SECONDS = 0.05
_RIPPLE = 1e-3
STOPPED_EARLY = "Stopped before convergence. This is the state so far, and it can be resumed."


class Run:
    """One scheme on one problem, stepped by the caller from one thread at a time. The method `auto` runs as `pcg`.

    `state` replaces the start of the settings, and `velocity` is a second-order flow's initial velocity. Both are
    arrays [component, x, y, z] on the run's grid.
    """

    status: Status
    _step_seconds: float

    def __init__(self, settings: Settings, *, state: np.ndarray | None = None, velocity: np.ndarray | None = None,
                 memory_limit: int | None = None) -> None:
        self._requested = settings.replace(method="pcg") if settings.method == "auto" else settings
        self.settings = self._requested.resolved()
        check_memory(self.settings, memory_limit)
        self.steps, self.t, self.seconds = 0, 0.0, 0.0
        self._history = Recorder(column_names(*model_of(settings).charges.shape))
        finest = grid_of(self.settings)
        given = state is not None or velocity is not None
        problem = Problem(self.settings, finest if given else levels_of(self.settings)[0])
        first = problem.first_state() if state is None else problem.normalised(_as_state(state, finest))
        if velocity is not None:
            velocity = _as_state(velocity, finest)
            if METHODS[self.settings.method].order != 2 or velocity.shape != first.shape:
                raise InputError(f"A velocity needs a second-order flow, and the state's shape {first.shape}.")
            velocity = _tangent(problem, first, velocity)
        elif self.settings.kick and self.settings.uses("kick"):
            velocity = _random_velocity(problem, first, self.settings.kick, 0)
        self._begin(problem, first, velocity)

    @classmethod
    def resume(cls, result: Result, *, memory_limit: int | None = None, **changes: Any) -> "Run":
        """Carry on from a result: along the very same path, unless a change alters more than when to stop."""
        settings = result.settings.replace(**changes)
        altered = [name for name in changes if getattr(settings, name) != getattr(result.settings, name)]
        if "clock" not in result.memory or any(SETTINGS[name].group != "stopping" for name in altered):
            run = cls(settings.replace(start=result.as_start(), multigrid=False, kick=0), memory_limit=memory_limit)
            memory = None
        else:
            run, memory = cls(settings, memory_limit=memory_limit), result.memory
        run.steps, run.t, run.seconds = result.steps, result.t, result.seconds
        history = result.history
        run._history = Recorder(run._stepper.names, history.marks)
        if history.names == run._stepper.names:
            run._history.add(np.column_stack([history[name] for name in history.names]))
        if memory is None:
            run._begin(run._problem, run._stepper.state(), mark="restart")
        else:
            run._begin(Problem(run.settings, result.grid), result.state, memory=memory)
        return run

    @property
    def grid(self) -> Grid:
        """The present grid; multigrid refines it along the way."""
        return self._problem.grid

    @property
    def latest(self) -> tuple[float, float]:
        """The last recorded energy and residual; unlike a snapshot they cost nothing."""
        history = self._history.history()
        return float(history["energy"][-1]), float(history["e_r"][np.isfinite(history["e_r"])][-1:].sum())

    def advance(self, steps: int | None = None, seconds: float | None = None) -> Status:
        """Step until the run ends, or until `steps` more steps or about `seconds` have passed."""
        last = math.inf if steps is None else self.steps + steps
        deadline = time.perf_counter() + (math.inf if seconds is None else seconds)
        while self.status == "running" and self.steps < last:
            began = time.perf_counter()
            affordable = min(deadline - began, _BATCH_SECONDS) / self._step_seconds
            to_verdict = diagnosis.JUDGE_EVERY - self._age % diagnosis.JUDGE_EVERY
            rows, stopped = self._stepper.advance(
                max(1, int(min(last - self.steps, self.settings.max_steps - self.steps, to_verdict, affordable))))
            self._step_seconds = (time.perf_counter() - began) / len(rows)
            self._record(rows, 1)
            self._review(stopped)
            if time.perf_counter() >= deadline:
                break
        return self.status

    def snapshot(self) -> Snapshot:
        state, history = self._stepper.state(), self._history.history()
        state.flags.writeable = False
        return Snapshot(settings=self.settings, grid=self.grid, state=state, status=self.status, advice=self._advice,
                        steps=self.steps, t=self.t, seconds=self.seconds, measures=self._measures(), history=history)

    def result(self) -> Result:
        """The result so far. That of a run which is still going says `cancelled`, and can be resumed."""
        result = result_of(self._problem, self.snapshot())
        if self.status == "running":
            result = replace(result, status="cancelled", advice=STOPPED_EARLY)
        if result.status not in ("cancelled", "out of steps"):
            return result
        return replace(result, memory=self._stepper.memory() | {"origin": np.array([self._origin])})

    def cancel(self) -> None:
        if self.status == "running":
            self.status, self._advice = "cancelled", STOPPED_EARLY

    def can_retune(self, **changes: Any) -> bool:
        """Whether the run can carry on from its present state with these changes."""
        new = self._requested.replace(**changes)
        return (self.status != "diverged" and new.components == self.settings.components
                and all(getattr(new, name) == getattr(self._requested, name) for name in _NEED_RESTART))

    def retune(self, **changes: Any) -> None:
        """Restart the flow from the present state with other settings. Constants left open are chosen anew.

        A round cloud is stationary at every Ω, so a change of Ω adds a faint ripple from which vortices can grow.
        """
        if not self.can_retune(**changes):
            raise InputError(f"A change of {', '.join(changes)} needs a new run.", next(iter(changes), None))
        requested = self._requested.replace(**changes)
        requested = requested.replace(method="pcg") if requested.method == "auto" else requested
        settings = on_grid(requested, grid_of(self.settings)).resolved()
        problem = Problem(settings, self.grid)
        state = self._stepper.state()
        if settings.omega != self.settings.omega:
            state *= 1 + _RIPPLE * patterns.smooth_noise(problem, np.random.default_rng(settings.seed), waves=6)
        state = problem.normalised(state)
        mark = ", ".join(f"{SETTINGS[name].label} = {SETTINGS[name].text(getattr(settings, name))}" for name in changes)
        self._requested, self.settings = requested, settings
        self._begin(problem, state, mark=mark[:80])

    def kick(self, size: float = 1.0) -> bool:
        """Add a seeded velocity of norm `size`, at the running clock. False if the method has no inertia."""
        size = SETTINGS["kick"].clean(size)
        stepper = self._stepper
        if not isinstance(stepper, Flow) or METHODS[self.settings.method].order != 2 or self.status == "diverged":
            return False
        state = stepper.state()
        velocity = stepper.velocity() + _random_velocity(self._problem, state, size, len(self._history.marks) + 1)
        self._begin(self._problem, state, velocity, clock=stepper.clock, mark="kick")
        return True

    def plant_vortex(self, x: float, y: float, charge: int = 1) -> None:
        """Put a vortex along z into every component, and restart the flow from there."""
        if self.settings.dim == 1 or not (abs(x) <= self.grid.half_width[0] and abs(y) <= self.grid.half_width[1]):
            raise InputError("A vortex needs two or three dimensions, and a place inside the box.")
        problem, charge = self._problem, SETTINGS["winding"].clean(charge)
        state = self._stepper.state() * patterns.vortices(self.grid, np.array([[x, y]]), charge, problem.core_size)
        self._begin(problem, problem.normalised(state), mark="vortex")

    @property
    def _age(self) -> int:
        return self.steps - self._origin

    @property
    def _is_coarse(self) -> bool:
        return self.grid != grid_of(self.settings)

    def _begin(self, problem: Problem, state: np.ndarray, velocity: np.ndarray | None = None, *, clock: Any = None,
               mark: str = "", memory: Any = None) -> None:
        """Set a new stepper going. The counts of steps, t and seconds go on."""
        self._problem, settings = problem, self.settings
        if self._is_coarse:
            settings = settings.replace(tol=max(settings.tol, COARSE_TOL),
                                        tol_constraint=max(settings.tol_constraint, COARSE_TOL))
        is_complex = velocity is not None and np.iscomplexobj(velocity)
        if memory:
            is_complex = bool(memory.get("complex", np.ones(1)).any())
        self._stepper = stepper_for(problem, settings, state if is_complex or not memory else state.real,
                                    is_complex=is_complex)
        self._origin = self.steps
        if isinstance(self._stepper, Flow) and velocity is not None:
            self._stepper.set_motion(velocity, clock)
        if memory:
            self._stepper.restore(memory)
            self._origin = int(np.sum(memory.get("origin", 0)))
        if mark:
            self._history.marks += ((self.steps, mark),)
        self.status = "running"
        self._advice, self._step_seconds = "", 5e-8 * problem.potential.size
        rows, stopped = self._stepper.look()
        if not memory:
            self._record(rows, 0)
        self._review(stopped)

    def _record(self, rows: np.ndarray, first: int) -> None:
        counts = np.arange(first, first + len(rows))
        tau = self.settings.tau if METHODS[self.settings.method].is_flow else 1.0
        rows[:, STEP], rows[:, SECONDS] = self.steps + counts, self.seconds + counts * self._step_seconds
        rows[:, T] = np.round(self.t + counts * tau, 12)
        self.steps, self.t, self.seconds = int(rows[-1, STEP]), float(rows[-1, T]), float(rows[-1, SECONDS])
        self._history.add(rows)

    def _measures(self) -> dict[str, float]:
        row = self._stepper.look()[0][0]
        row[[STEP, T, SECONDS]] = self.steps, self.t, self.seconds
        return dict(zip(self._stepper.names, row.tolist(), strict=True))

    def _review(self, stopped: bool) -> None:
        verdict = None
        if stopped:
            verdict = diagnosis.at_rest(self.settings, self._measures(), self._age)
        elif self._age and self._age % diagnosis.JUDGE_EVERY == 0:
            reversal = self._stepper.clock["reversal"] if isinstance(self._stepper, Flow) else 0.0
            verdict = diagnosis.judge(self.settings, self._history.history(), self._origin, reversal,
                                      self._problem.round_off,
                                      lambda: grid_faults(self._stepper.state(), self.grid, CREEP_SHARE))
        if self._is_coarse and (verdict[0] != "diverged" if verdict else self._age >= COARSE_STEPS):
            levels = levels_of(self.settings)
            finer = Problem(self.settings, next(grid for grid in levels if grid.size > self.grid.size))
            state = finer.normalised(moved(self._stepper.state(), self.grid, finer.grid))
            return self._begin(finer, state, mark=f"M = {finer.grid.points[0]}")
        if verdict is None and self.steps >= self.settings.max_steps:
            verdict = diagnosis.out_of_steps(self.settings, self._measures())
        if verdict:
            self.status, self._advice = verdict


def _as_state(values: np.ndarray, grid: Grid) -> np.ndarray:
    values = np.asarray(values)
    if values.dtype.kind not in "iufc" or not np.isfinite(values).all():
        raise InputError("A state or velocity must hold finite numbers.", "start")
    return values[None] if values.ndim == grid.dim else values


def _tangent(problem: Problem, state: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """The velocity without the part that would change a component's mass."""
    outward = np.array([(part.conj() * speed).real.sum() for part, speed in zip(state, velocity, strict=True)])
    return velocity - state * problem.per_component(outward * problem.grid.cell / (problem.masses(state) + 1e-300))


def _random_velocity(problem: Problem, state: np.ndarray, size: float, number: int) -> np.ndarray:
    rng = np.random.default_rng([problem.settings.seed, number])
    velocity = _tangent(problem, state, state * patterns.smooth_noise(problem, rng))
    return velocity * size / math.sqrt(problem.masses(velocity).sum())
