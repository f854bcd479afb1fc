"""The one run loop. It owns stopping, so that every scheme is judged alike."""

import math
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError, InputWarning
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.grids.resolution import CREEP_SHARE, grid_faults
from becflow.solver.grids.sampled import Sampled
from becflow.solver.kernels.records import APPLICATIONS, SECONDS, STEP, T, columns_of
from becflow.solver.kernels.steppers import compile_kernels
from becflow.solver.physics.collapse import has_collapsed, has_dissolved, most_residual
from becflow.solver.physics.problem import Problem
from becflow.solver.results.history import Recorder
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Snapshot, Status
from becflow.solver.running import checkpoints, diagnosis, gestures, given_mu, regridding
from becflow.solver.running.advice import Case, Verdict, verdict_on
from becflow.solver.running.constants import lowered_rate
from becflow.solver.running.defaults import grid_of, on_grid, resolve_for
from becflow.solver.running.devices import backend_of
from becflow.solver.running.diagnosis import Ending, Symptom
from becflow.solver.running.measuring import last_measures, measures_of, result_of
from becflow.solver.running.memory import check_memory
from becflow.solver.running.multigrid import COARSE_STEPS, levels_of, next_level, on_coarse_level
from becflow.solver.running.starts import first_state
from becflow.solver.running.steppers import Flow, runs_fused, stepper_for
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.schedules import check_schedules, erases_velocity, steps_to_end
from becflow.solver.settings.settings import SETTINGS, Settings

_NEED_RESTART = ("dim", "start", "winding", "seed", "multigrid", "spin", "kick", "periodic", "walls")
# Long against the tenth of a millisecond that Python takes between batches, and short against a person's patience.
_BATCH_SECONDS = 0.05
_ERASED = ("velocity has no effect: the damping is so large near t = 0, as α/t is, that it erases it. "
           "Give a constant eta.")
STOPPED_EARLY = "Stopped before convergence. This is the state so far, and it can be resumed."


class Run:
    """One scheme on one problem, stepped by the caller from one thread at a time. The method `auto` runs as `pcg`.

    `state` replaces the start of the settings, and `velocity` is a second-order flow's initial velocity. Both are
    arrays [component, x, y, z] on the run's grid. A box or grid that is left open follows the cloud, and `settings`
    always hold the values in force. `applications` counts how often the Hamiltonian has been applied to a field.
    """

    # Called with the settings of any other grid before that is allocated. It may refuse it with an `InputError`.
    before_growth: Callable[[Settings], None] | None = None
    _step_seconds: float
    _warnings: tuple[str, ...] = ()

    def __init__(self, settings: Settings, *, state: np.ndarray | None = None, velocity: np.ndarray | None = None,
                 memory_limit: int | None = None) -> None:
        self._requested, self._memory_limit, self._enlargements = _steppable(settings), memory_limit, 0
        self.settings = self._requested.resolved()
        check_memory(self.settings, memory_limit)
        if backend_of(self.settings) == "auto":
            compile_kernels()
        self.steps, self.applications, self.t, self.seconds = 0, 0, 0.0, 0.0
        self._history = Recorder(columns_of(settings))
        self._tries: given_mu.Tries = []
        finest = grid_of(self.settings)
        given = state is not None or velocity is not None
        problem = Problem(self.settings, finest if given else levels_of(self.settings)[0])
        first = first_state(problem) if state is None else problem.normalised(_as_state(state, finest))
        if given or isinstance(settings.start, Sampled):
            self.settings = resolve_for(self._requested, finest, problem, first)
        if velocity is not None:
            velocity = _as_state(velocity, finest)
            if METHODS[self.settings.method].order != 2 or velocity.shape != first.shape:
                raise InputError(f"A velocity needs a second-order flow, and the state's shape {first.shape}.")
            velocity = gestures.tangent(problem, first, velocity)
            if erases_velocity(self.settings):
                self._warnings = (_ERASED,)
                warnings.warn(_ERASED, InputWarning, stacklevel=2)
        elif self.settings.kick and self.settings.uses("kick"):
            velocity = gestures.random_velocity(problem, first, self.settings.kick, 0)
        self._begin(problem, first, velocity)

    @classmethod
    def resume(cls, result: Result, *, memory_limit: int | None = None, **changes: Any) -> "Run":
        """Carry on from a result: along the very same path, unless a change alters more than when to stop."""
        settings = result.settings.replace(**changes)
        altered = [name for name in changes if getattr(settings, name) != getattr(result.settings, name)]
        if "clock" not in result.memory or not _only_stopping(altered) or _is_of_another_stepper(result):
            settings = checkpoints.requested_of(result).replace(**changes)
            run = cls(settings.replace(start=result.as_start(), multigrid=False, kick=0), memory_limit=memory_limit)
            run._take_past(result)
            run._begin(run._problem, run._stepper.state(), mark="restart")
            return run
        automatic = checkpoints.automatic_in(result.memory)
        run = cls(settings.replace(**automatic), memory_limit=memory_limit)
        run._take_past(result)
        run._requested = _steppable(settings).replace(**dict.fromkeys(automatic))
        run._enlargements = checkpoints.count_in(result.memory, "enlargements")
        run._tries = [(amount, mu) for amount, mu in np.reshape(result.memory.get("mu_tries", []), (-1, 2)).tolist()]
        run._begin(Problem(run.settings, result.grid), result.state, memory=result.memory)
        return run

    @property
    def status(self) -> Status:
        return self._verdict.status

    @property
    def grid(self) -> Grid:
        """The present grid. Only on multigrid's coarser levels does it differ from that of the settings."""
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
            left = min(last - self.steps, self.settings.max_steps - self.steps, steps_to_end(self.settings, self.t))
            rows, stopped = self._stepper.advance(max(1, int(min(left, to_verdict, affordable))))
            self._step_seconds = (time.perf_counter() - began) / len(rows)
            self._record(rows, 1)
            self._review(stopped)
            now = time.perf_counter()
            if deadline - now <= (now - began) / 3:  # a last, short batch would be mostly overhead
                break
        return self.status

    def snapshot(self, *, quick: bool = False) -> Snapshot:
        """A `quick` one costs half as much. It has no velocity, and its e_r is that of the last check."""
        state, history = self._stepper.state(), self._history.history()
        state.flags.writeable = False
        velocity = self._stepper.velocity_later() if isinstance(self._stepper, Flow) and not quick else None
        return Snapshot(settings=self.settings, grid=self.grid, state=state, steps=self.steps, t=self.t,
                        seconds=self.seconds, measures=last_measures(history) if quick else self._measures(),
                        history=history, _velocity=velocity, **self._verdict._asdict())

    def result(self) -> Result:
        """The result so far. That of a run which is still going says `cancelled`, and can be resumed."""
        result = result_of(self._problem, self.snapshot())
        result = replace(result, warnings=result.warnings + self._warnings)
        if self.status == "running":
            result = replace(result, status="cancelled", advice=STOPPED_EARLY)
        if result.warnings and not result.converged and not self._may_blame_grid():
            misleading = grid_faults(result.state, self.grid)
            result = replace(result, warnings=tuple(text for text in result.warnings if text not in misleading))
        if result.status in ("cancelled", "out of steps"):
            return replace(result, memory=self._memory())
        # The settings in force no longer say how a run with marks began.
        automatic = checkpoints.automatic_of(self._requested, self.settings) if result.history.marks else {}
        return replace(result, memory=automatic)

    def cancel(self) -> None:
        if self.status == "running":
            self._verdict = Verdict("cancelled", STOPPED_EARLY)

    def can_retune(self, **changes: Any) -> bool:
        """Whether the run can carry on from its present state with these changes."""
        new = self._requested.replace(**changes)
        return (self.status != "diverged" and columns_of(new) == self._stepper.names
                and all(getattr(new, name) == getattr(self._requested, name) for name in _NEED_RESTART))

    def retune(self, **changes: Any) -> None:
        """Restart the flow from the present state with other settings. Whatever is left open is chosen anew.

        A change of when to stop restarts nothing: the run goes on along its path, even after it has ended.
        A change of Ω adds a faint ripple from which vortices can grow.
        """
        if not self.can_retune(**changes):
            raise InputError(f"A change of {', '.join(changes)} needs a new run.", next(iter(changes), None))
        requested = _steppable(self._requested.replace(**changes))
        altered = [name for name in SETTINGS if getattr(requested, name) != getattr(self._requested, name)]
        if changes and _only_stopping(altered or changes):
            stopping = {name: getattr(requested, name) for name in altered}
            check_schedules(self.settings.replace(**stopping))
            self._requested, self.settings = requested, self.settings.replace(**stopping)
            return self._begin(self._problem, self._stepper.state(), memory=self._memory())
        self._check_room(requested.resolved())
        grid = regridding.grid_holding(requested, self._stepper.state(), self.grid)
        if self._is_coarse and regridding.estimated_grid(requested) == grid_of(self.settings):
            settings, grid = requested.resolved(), self.grid
        else:
            grid = grid if self._has_room(requested, grid) else regridding.estimated_grid(requested)
            settings = on_grid(requested, grid).resolved()
        problem = Problem(settings, grid)
        state = interpolated(self._stepper.state(), self.grid, grid)
        state = problem.normalised(gestures.rippled(problem, state) if settings.omega != self.settings.omega else state)
        settings = resolve_for(requested, grid_of(settings), problem, state)
        self._requested, self.settings, self._enlargements, self._tries = requested, settings, 0, []
        self._begin(problem, state, mark=_described(settings, changes) or "restart")

    def kick(self, size: float = 1.0) -> bool:
        """Add a seeded velocity of norm `size`, at the running clock. False if the method has no inertia."""
        size = SETTINGS["kick"].clean(size)
        stepper = self._stepper
        if not isinstance(stepper, Flow) or METHODS[self.settings.method].order != 2 or self.status == "diverged":
            return False
        state = stepper.state()
        push = gestures.random_velocity(self._problem, state, size, len(self._history.marks) + 1)
        self._begin(self._problem, state, stepper.velocity() + push, clock=stepper.clock, mark="kick")
        return True

    def plant_vortex(self, x: float, y: float, charge: int = 1) -> None:
        """Put a vortex along z into every component, and restart the flow from there."""
        state = gestures.with_vortex(self._problem, self._stepper.state(), x, y, charge)
        self._begin(self._problem, state, mark="vortex")

    @property
    def _age(self) -> int:
        return self.steps - self._origin

    @property
    def _is_coarse(self) -> bool:
        return self.grid != grid_of(self.settings)

    def _begin(self, problem: Problem, state: np.ndarray, velocity: np.ndarray | None = None, *, clock: Any = None,
               mark: str = "", memory: Any = None) -> None:
        """Set a new stepper going. The counts of steps, t and seconds go on."""
        self._problem = problem
        settings = on_coarse_level(self.settings) if self._is_coarse else self.settings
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
            self._origin = checkpoints.count_in(memory, "origin")
        if mark:
            self._history.marks += ((self.steps, mark),)
        self._verdict, self._step_seconds = Verdict("running"), 5e-8 * problem.potential.size
        rows, stopped = self._stepper.look()
        if not memory:
            self._record(rows, 0)
        self._review(stopped)

    def _take_past(self, result: Result) -> None:
        self.steps, self.t, self.seconds, history = result.steps, result.t, result.seconds, result.history
        # Version 0.1.0 did not count applications. Its methods took one a step, and pcg 1.6% more.
        counted = result.measures.get("applications", math.nan)
        self.applications = int(counted) if math.isfinite(counted) else result.steps + 1
        columns = {"applications": np.full(len(history), np.nan)} | {name: history[name] for name in history.names}
        self._history = Recorder(self._stepper.names, history.marks)
        if columns.keys() == set(self._stepper.names):
            self._history.add(np.column_stack([columns[name] for name in self._stepper.names]))

    def _memory(self) -> dict[str, np.ndarray]:
        own = checkpoints.memory_of(self._requested, self.settings, self._origin, self._enlargements)
        return self._stepper.memory() | own | ({"mu_tries": np.array(self._tries)} if self._tries else {})

    def _record(self, rows: np.ndarray, first: int) -> None:
        counts = np.arange(first, first + len(rows))
        tau = self.settings.tau if METHODS[self.settings.method].is_flow else 1.0
        rows[:, STEP], rows[:, SECONDS] = self.steps + counts, self.seconds + counts * self._step_seconds
        rows[:, T] = (self.t + counts * tau).round(12)
        rows[:, APPLICATIONS] = self.applications + rows[:, APPLICATIONS].cumsum()
        self.applications = int(rows[-1, APPLICATIONS])
        self.steps, self.t, self.seconds = int(rows[-1, STEP]), float(rows[-1, T]), float(rows[-1, SECONDS])
        self._history.add(rows)

    def _measures(self) -> dict[str, float]:
        row = self._stepper.look()[0][0]
        row[[STEP, T, SECONDS, APPLICATIONS]] = self.steps, self.t, self.seconds, self.applications
        return dict(zip(self._stepper.names, row.tolist(), strict=True))

    def _review(self, stopped: bool) -> None:
        """Decide how to go on. That happens only at fixed ages, so the path does not depend on the batches."""
        due = stopped or (self._age > 0 and self._age % diagnosis.JUDGE_EVERY == 0)
        ending = self._diagnose(stopped) if due else None
        if due and not self._is_coarse and has_collapsed(self._problem, self._stepper.state):
            ending = Ending(Symptom.COLLAPSE)
        elif due and has_dissolved(self._problem, self._stepper.state) and self._is_settled():
            ending = Ending(Symptom.DISSOLVED)
        elif ending and ending.symptom is Symptom.AT_REST and ending.level > (
                most := most_residual(self._problem, self._stepper.state)):
            ending = Ending(Symptom.LOOSE_TOLERANCE, most)
        if due and not (ending and ending.is_divergence):
            if self._is_coarse and (ending or self._age >= COARSE_STEPS):
                return self._move(next_level(self.settings, self.grid), self.settings)
            if not self._is_coarse and (grid := self._better_grid()):
                return self._move(grid, on_grid(self._requested, grid).resolved())
            if self._requested.b is None and self.settings.uses("b") and self._mend_multiplier(ending):
                return None
        if ending and ending.symptom in diagnosis.SETTLED and not self._has_its_mu():
            if self._adjust_amount():
                return None
            ending = Ending(Symptom.WRONG_MU, self._measures()["mu"])
        if ending is None and steps_to_end(self.settings, self.t) <= 0:
            ending = Ending(Symptom.END_TIME, self._measures()["e_r"])
        if ending is None and self.steps >= self.settings.max_steps:
            ending = Ending(Symptom.OUT_OF_STEPS, self._measures()["e_r"])
        if ending:
            self._verdict = verdict_on(ending, Case(
                requested=self._requested, settings=self.settings, grid=self.grid, state=self._stepper.state(),
                history=self._history.history(), origin=self._origin))

    def _diagnose(self, stopped: bool) -> Ending | None:
        if stopped:
            return diagnosis.at_rest(self.settings, self._measures())
        reversal = self._stepper.clock["reversal"] if isinstance(self._stepper, Flow) else 0.0
        return diagnosis.judge(self.settings, self._history.history(), self._origin, reversal, self._problem.round_off,
                               lambda: bool(grid_faults(self._stepper.state(), self.grid, CREEP_SHARE)))

    def _better_grid(self) -> Grid | None:
        requested = self._requested
        if requested.half_width is not None and requested.points is not None:
            return None
        state = self._stepper.state()
        if not self._enlargements and not self._tries and (smaller := regridding.shrunk(requested, state, self.grid)):
            return smaller if self._has_room(requested, smaller) else None
        if self._enlargements < regridding.MOST_ENLARGEMENTS and self._is_settled():
            larger = regridding.outgrown(requested, state, self.grid)
            if larger and self._has_room(requested, larger):
                self._enlargements += 1
                return larger
        return None

    def _mend_multiplier(self, ending: Ending | None) -> bool:
        """No one b suits a run of every length, so an automatic one is looked after. True if the flow was changed."""
        if ending and ending.symptom is Symptom.CREEPING_NORM and ending.level > diagnosis.NORM_ROUND_OFF:
            self._begin(self._problem, self._problem.normalised(self._stepper.state()), mark="restart")
            return True
        if ending is None and (b := lowered_rate(self.settings, self.grid, self._age)):
            self.settings = self.settings.replace(b=b)
            self._begin(self._problem, self._stepper.state(), memory=self._memory(), mark=f"b = {b:g}")
            return True
        return False

    def _has_its_mu(self) -> bool:
        return self.settings.mu is None or given_mu.is_matched(self.settings, self._normalised_mu())

    def _normalised_mu(self) -> float:
        return measures_of(self._problem, self._problem.normalised(self._stepper.state()))["mu"]

    def _adjust_amount(self) -> bool:
        """Go on with a β or a number of atoms that comes nearer to the given μ. False if there is none."""
        name, state = given_mu.amount_name(self.settings), self._stepper.state()
        tries = [*self._tries, (getattr(self.settings, name), self._normalised_mu())]
        if (amount := given_mu.next_amount(self._problem, state, tries)) is None:
            return False
        requested = given_mu.with_amount(self._requested, amount)
        grid = regridding.grid_holding(requested, state, self.grid)
        # An estimate that hardly moves would round to another grid now and then, which unsettles μ.
        if abs(amount - tries[-1][0]) < 0.05 * abs(amount) or not self._has_room(requested, grid):
            grid = self.grid
        else:
            self._enlargements = 0
        problem = Problem(on_grid(requested, grid), grid)
        state = problem.normalised(interpolated(state, self.grid, grid))
        self._requested, self.settings, self._tries = requested, resolve_for(requested, grid, problem, state), tries
        self._begin(Problem(self.settings, grid), state, mark=f"{SETTINGS[name].label} = {amount:.9g}")
        return True

    def _move(self, grid: Grid, settings: Settings) -> None:
        names = ("points",) if grid.half_width == self.grid.half_width else ("half_width", "points")
        problem = Problem(settings, grid)
        state = problem.normalised(interpolated(self._stepper.state(), self.grid, grid))
        self.settings = settings if self._is_coarse else resolve_for(self._requested, grid, problem, state)
        self._begin(problem, state, mark=_described(on_grid(settings, grid), names))

    def _check_room(self, settings: Settings) -> None:
        if settings.memory_needed() > self.settings.memory_needed():
            check_memory(settings, self._memory_limit)
        if self.before_growth and grid_of(settings) != grid_of(self.settings):
            self.before_growth(settings)

    def _has_room(self, requested: Settings, grid: Grid) -> bool:
        try:
            self._check_room(on_grid(requested, grid).resolved())
        except InputError:
            return False
        return True

    def _is_settled(self) -> bool:
        return self._measures()["e_r"] < regridding.SETTLED_RESIDUAL

    def _may_blame_grid(self) -> bool:
        """A state that still rings fills the tails of any grid."""
        return self._is_settled() or regridding.is_poor(self.settings, self.grid)


def _steppable(settings: Settings) -> Settings:
    settings = given_mu.with_first_guess(settings)
    return settings.replace(method="pcg") if settings.method == "auto" else settings


def _only_stopping(names: Iterable[str]) -> bool:
    """Each back end keeps a memory of its own, so another one starts afresh from the state."""
    return all(SETTINGS[name].group == "stopping" and name not in ("backend", "device") for name in names)


def _is_of_another_stepper(result: Result) -> bool:
    """A server's own back end is not among a run's settings, so only the memory tells what wrote it."""
    return ("state_phi" in result.memory) == runs_fused(Problem(result.settings, result.grid), result.settings.method)


def _described(settings: Settings, names: Iterable[str]) -> str:
    return ", ".join(f"{SETTINGS[name].label} = {SETTINGS[name].text(getattr(settings, name))}" for name in names)[:80]


def _as_state(values: np.ndarray, grid: Grid) -> np.ndarray:
    values = np.asarray(values)
    if values.dtype.kind not in "iufc" or not np.isfinite(values).all():
        raise InputError("A state or velocity must hold finite numbers.", "start")
    return values[None] if values.ndim == grid.dim else values
