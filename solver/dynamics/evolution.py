"""A run in real time, stepped by its caller."""

import copy
import math
import time as clock
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.base.sizes import Size, in_bytes
from becflow.solver.dynamics.course import Course
from becflow.solver.dynamics.disturbances import Disturbance
from becflow.solver.dynamics.drive import Spoon, Stroke
from becflow.solver.dynamics.log import Frame, Log, vortices_in
from becflow.solver.dynamics.memory import check_memory
from becflow.solver.dynamics.motion import Ended, Motion
from becflow.solver.dynamics.observables import Measured, measure
from becflow.solver.dynamics.options import DISTURBANCES, OPTIONS, extended, plan_of
from becflow.solver.dynamics.quench import is_zero
from becflow.solver.dynamics.start import first_course
from becflow.solver.grids.grid import Grid
from becflow.solver.kernels.steppers import compile_kernels
from becflow.solver.results.result import Component, Result
from becflow.solver.results.snapshot import Snapshot, Status, chirped
from becflow.solver.running.defaults import on_grid
from becflow.solver.running.devices import backend_of, minding_memory
from becflow.solver.settings.settings import Settings

_STOPPED = "Stopped before its time was up. This is the state so far, and it can be resumed."
# E may drift by this many tolerances, relative to its size, before that gets a warning.
_DRIFT = 10


class Evolution:
    """Carries a result on in real time, from t = 0. Use it from one thread at a time.

    `options` are those of `evolve`. With no `time` it goes on until it is cancelled: its tolerance then holds for each
    unit of time, and its history gets a row at each snapshot. A change that is refused leaves it as it was.
    """

    # Called with the settings of any larger grid before that is allocated. It may refuse it with an `InputError`.
    before_growth: Callable[[Settings], None] | None = None
    # Called with the snapshot of each sample after the first.
    on_sample: Callable[[Snapshot], None] | None = None
    status: Status
    _course: Course
    _motion: Motion
    # The settings and the measures that were made last, each behind what it was made from.
    _settings: tuple[Any, ...]
    _last: tuple[Any, ...]

    def __init__(self, source: Snapshot, time: float | None = None, *, state: np.ndarray | None = None,
                 memory_limit: Size | None = None, **options: Any) -> None:
        options |= {"time": time}
        self._limit, self._frames = in_bytes(memory_limit), OPTIONS["frames"].clean(options.get("frames") or 0)
        self._begin(first_course(source, state, options, self._check_room))
        self._disturb({name: options[name] for name in DISTURBANCES if name in options})
        self._log = Log(("step", "t", "seconds", *self._measured().row, "vortices"))
        self._sample(0)

    @classmethod
    def resume(cls, result: Result, time: float | None = None, *, time_ms: float | None = None,
               max_steps: int | None = None, memory_limit: Size | None = None) -> "Evolution":
        """Go on along the same path, to the time first asked for or to a later one."""
        run, course = cls.__new__(cls), Course.of(result)
        course.plan = plan = extended(course.plan, result.settings, {"time": time, "time_ms": time_ms,
                                                                     "max_steps": max_steps})
        if plan.time is not None and plan.time < course.t * (1 - 1e-12):
            raise InputError(f"This run is at t = {course.t:.6g} already. Its time counts from t = 0.", "time")
        run._limit, run._log = in_bytes(memory_limit), Log.of(result, course.expansion)
        run._frames = plan.frame_every and math.ceil((plan.time or 0) / (plan.interval or 1) / plan.frame_every) + 1
        run._check_room(result.settings, result.grid)
        unchecked = course.size.unchecked
        run._begin(course)
        course.size.unchecked = unchecked
        run._review()
        return run

    t = property(lambda self: self._course.t, doc="The time, in the trap's unit.")
    steps = property(lambda self: self._course.steps)
    grid = property(lambda self: self._course.grid)
    time = property(lambda self: self._course.plan.time, doc="When it ends, if it does.")
    damping = property(lambda self: self._course.plan.damping)

    @property
    def settings(self) -> Settings:
        """Those in force now, with the present grid."""
        course = self._course
        varies = course.quench.ramps or course.quench.is_timed
        if self._settings[0] != (key := (id(course.quench), course.grid, varies and course.t)):
            self._settings = key, on_grid(course.quench.settings_at(course.t), course.grid), course.quench
        return self._settings[1]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self._course.notes.values(), *self._course.room.warnings.values())

    @property
    def latest(self) -> tuple[float, float]:
        """The last recorded energy and residual; unlike a snapshot they cost nothing."""
        history = self._log.recorder.history()
        return float(history["energy"][-1]), float(history["e_r"][-1])

    def advance(self, duration: float | None = None, seconds: float | None = None) -> Status:
        """Go on until the run ends, until t has grown by `duration`, or until about `seconds` have passed."""
        course, began = self._course, clock.perf_counter()
        goal, deadline = course.t + (math.inf if duration is None else duration), began + (seconds or math.inf)
        while self.status == "running" and course.t < goal:
            number, sample_at = self._next_sample()
            try:
                until = sample_at if sample_at < goal * (1 + 1e-12) else goal
                self._motion.stretch(until, is_watched=course.plan.time is not None)
                if course.t == sample_at:
                    self._sample(number)
                self._review()
            except (Ended, InputError) as error:
                self.status, self._advice = "stalled", f"{error} This is the last sound state, at t = {course.t:.6g}."
            began, last = clock.perf_counter(), began
            course.seconds += began - last
            if began >= deadline or seconds == 0 or course.t >= goal * (1 - 1e-12):
                break
        return self.status

    def cancel(self) -> None:
        if self.status == "running":
            self.status, self._advice = "cancelled", _STOPPED

    def change(self, **changes: Any) -> None:
        """From now on use another `damping`, or other settings such as `omega`, `beta` or `potential`."""
        with self._trying(", ".join(f"{name} = {value}" for name, value in changes.items())) as course:
            if fixed := changes.keys() & {"half_width", "half_width_um", "points", *OPTIONS} - {"damping"}:
                raise InputError(f"A change of {min(fixed)} needs a new run.", min(fixed))
            course.plan = replace(course.plan, damping=plan_of(course.quench.settings, changes).damping
                                  if "damping" in changes else course.plan.damping)
            course.quench = course.quench.changed({k: v for k, v in changes.items() if k != "damping"}, course.t)
            if is_zero(changes.get("potential")):
                course.stroke = None
            self._motion.prepare()

    def release(self) -> None:
        """Switch off the trap, the spoon and the damping. The frame stops turning, and the grid follows the cloud."""
        self.change(potential=0, damping=0)

    def disturb(self, **disturbances: Any) -> None:
        """Apply a `kick`, an `imprint`, `vortices` or `noise` now."""
        if unknown := disturbances.keys() - set(DISTURBANCES):
            raise InputError(f"A disturbance is one of {', '.join(DISTURBANCES)}, not {min(unknown)}.")
        with self._trying(", ".join(disturbances)):
            self._disturb(disturbances)

    def move_spoon(self, x: float, y: float, height: float, width: float = 1.0, *, within: float = 0.1) -> None:
        """Take a Gaussian beam along z evenly to this place and height during the next `within` of time.

        The first call raises it on the spot. A height of 0 takes it out.
        """
        course, spoon = self._course, Spoon(x, y, height, width)
        if not (np.isfinite([*spoon, within]).all() and width > 0 and within > 0):
            raise InputError("A spoon needs finite numbers, and a width and a time above 0.")
        now = spoon._replace(height=0.0)
        if course.stroke:
            now = Spoon(*course.stroke.at(np.array([course.t]))[0].tolist())
        if (course.stroke and now == spoon == course.stroke.last) or not (now.height or height or course.stroke):
            return
        stroke = Stroke(now if now.height else spoon._replace(height=0.0), spoon, course.t, course.t + within)
        if course.stroke:
            course.stroke = self._motion.drive.stroke = stroke
            course.energy = None
            return
        with self._trying("spoon") as course:
            course.stroke = stroke
            self._motion.prepare()

    @minding_memory
    def snapshot(self) -> Snapshot:
        course = self._course
        if course.plan.time is None and self._log.recorder.history()["t"][-1] != course.t:
            space = None if isinstance(course.chi, np.ndarray) else self._motion.drive.placed.space
            course.room.review(course.room.shares(course.chi, course.grid, space), course.t)
            self._log.add_row(self._checked_row())
        chirp = np.outer(self._motion.masses, course.rates)
        state = chirped(course.state, course.grid, chirp)
        state.flags.writeable = False
        return Snapshot(settings=self.settings, grid=course.grid, state=state, status=self.status, advice=self._advice,
                        steps=course.steps, t=course.t, seconds=course.seconds, measures=self._row(),
                        history=self._log.recorder.history(), is_real_time=True,
                        chirp=tuple(map(tuple, chirp.tolist())) if chirp.any() else ())

    def result(self) -> Result:
        """The result so far. That of a run which is still going says `cancelled`, and can be resumed."""
        course, snapshot, measured = self._course, self.snapshot(), self._measured()
        if self.status == "running":
            snapshot = replace(snapshot, status="cancelled", advice=_STOPPED)
        components = tuple(
            Component(name=name, mass=float(mass), mu=float(mu), lz=float(lz / mass) if mass > 1e-14 else 0.0,
                      vortices=found.count) for name, mass, mu, lz, found in zip(
                snapshot.component_names, measured.masses, measured.mu, measured.lz, snapshot.vortices, strict=True))
        return Result(
            **{field.name: getattr(snapshot, field.name) for field in fields(Snapshot)},
            energy=measured.row["energy"], mu=measured.row["mu"], lz=measured.row["lz"], residual=measured.row["e_r"],
            parts=measured.parts, rms=measured.rms, centre=measured.centre, components=components,
            warnings=self.warnings, error=None if course.plan.step else course.size.error,
            memory={"unchirped": course.state} if snapshot.chirp and self.status != "finished" else {},
            groups={"evolution": course.as_group(),
                    **self._log.groups(snapshot.settings, course.grid, course.expansion)})

    def _begin(self, course: Course) -> None:
        if backend_of(course.quench.settings) == "auto":
            compile_kernels()
        self.status = "running"
        self._course, self._advice = course, ""
        self._motion = Motion(course, lambda grid: self._check_room(self._course.quench.settings, grid))
        self._settings = self._last = (None, None)

    @contextmanager
    def _trying(self, mark: str) -> Iterator[Course]:
        course, before, motion = self._course, copy.copy(self._course), copy.copy(self._motion)
        before.room, before.notes = copy.deepcopy(course.room), dict(course.notes)
        try:
            yield course
        except BaseException:
            vars(course).update(vars(before))
            self._motion = motion
            raise
        course.energy, self._last = None, (None, None)
        self._log.mark(course.steps, mark)

    def _disturb(self, given: dict[str, Any]) -> None:
        course = self._course
        disturbance = Disturbance(given, course.quench.settings, course.state, course.grid, course.disturbances)
        if disturbance.acts:
            self._motion.disturb(disturbance)
            course.disturbances += 1

    def _check_room(self, settings: Settings, grid: Grid) -> None:
        check_memory(settings, grid, self._frames, self._limit)
        if self.before_growth:
            self.before_growth(on_grid(settings, grid))

    def _next_sample(self) -> tuple[int, float]:
        plan = self._course.plan
        if plan.time is None or plan.interval is None:
            return 0, plan.time or math.inf
        number = math.floor(self._course.t / plan.interval + 1e-9) + 1
        return number, plan.time if (number + 1e-9) * plan.interval > plan.time else number * plan.interval

    def _review(self) -> None:
        course, plan = self._course, self._course.plan
        if plan.time is not None and course.t >= plan.time * (1 - 1e-12):
            self.status = "finished"
        elif plan.max_steps is not None and course.steps >= plan.max_steps:
            self.status = "out of steps"
            self._advice = f"It reached its limit of steps at t = {course.t:.6g}, and can be resumed."

    def _sample(self, number: int) -> None:
        course, row = self._course, self._checked_row()
        vortices = vortices_in(course.state, course.grid)
        if course.grid.dim > 1 and course.plan.time is not None:
            self._log.add_vortices(course.t, vortices, np.array(self._measured().rms))
        self._log.add_row(row | {"vortices": sum(found.count for found in vortices)})
        if course.plan.frame_every and number % course.plan.frame_every == 0:
            self._log.frames.append(Frame(course.t, course.grid, course.state.astype(np.complex64),
                                          np.outer(self._motion.masses, course.rates), course.expansion))
        if self.on_sample:
            self.on_sample(self.snapshot())

    @minding_memory
    def _measured(self) -> Measured:
        course = self._course
        if self._last[0] is not course.chi:
            self._last = course.chi, measure(self._motion.drive.hamiltonian(course.t), course.chi, course.rates)
        return self._last[1]

    def _row(self) -> dict[str, float]:
        course = self._course
        return {"step": course.steps, "t": course.t, "seconds": course.seconds, **self._measured().row}

    def _checked_row(self) -> dict[str, float]:
        course, plan, row = self._course, self._course.plan, self._row()
        if plan.damping or self._motion.drive.is_driven(course.t):
            return row
        course.energy = row["energy"] if course.energy is None else course.energy
        drift = abs(row["energy"] - course.energy) / max(abs(course.energy), row["kinetic"], 1e-9)
        if drift > _DRIFT * plan.tolerance * max(1.0, course.t / plan.span):
            course.notes.setdefault("drift", f"E should be constant, but by t = {course.t:.4g} it had drifted by "
                                             f"{drift:.1g} of its size. Take a shorter step, or a larger grid.")
        return row
