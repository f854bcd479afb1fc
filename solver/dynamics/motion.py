"""Moves a course on by one stretch of steps at a time, on a grid that follows the cloud."""

import math
from collections.abc import Callable

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.dynamics import flight
from becflow.solver.dynamics.course import Course
from becflow.solver.dynamics.disturbances import Disturbance
from becflow.solver.dynamics.drive import Drive
from becflow.solver.dynamics.room import SPECTRUM, moved
from becflow.solver.dynamics.steppers import stepper_for
from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.grids.sampled import Sampled
from becflow.solver.grids.space import Array, Space
from becflow.solver.results.snapshot import chirped
from becflow.solver.running.devices import minding_memory

# A stretch has 16 steps, during which the fastest wave crosses 32 cells. On a large grid it has fewer, so that a stop
# is heard soon.
_MOST_STEPS, _STEPS_TIMES_POINTS = 16, 2**20
# The transforms' round-off leans one way, and changes the norm by some 2e-15 in every step. Up to this much is scaled
# out, so that it does not add up; anything larger is a fault, and stays to be seen.
_ROUND_OFF = 2e-14
# A disturbance that needs over twice the points is taken to have a jump, which no grid resolves.
_MOST_TRIES = 4
_SHARP = ("The disturbance is too sharp for any grid, so numbers depend on the points. Soften its edges, as "
          "pi/2 tanh(4x) does for pi step(x).")


class Ended(Exception):
    """The run cannot go on. The course is as it was before the stretch."""


class Motion:
    """`check_room` refuses, with an `InputError`, a grid that may not be had."""

    def __init__(self, course: Course, check_room: Callable[[Grid], None]) -> None:
        self.course, self._check_room = course, check_room
        self.prepare()

    def prepare(self) -> None:
        """Follow a change of the quench, the damping or the spoon."""
        course = self.course
        course.chi = course.state  # the back end may have changed too
        self.drive = self._drive_on(course.grid)
        self._axes = () if course.plan.damping else flight.expanding_axes(self.drive, course.state)
        self.masses = np.array(self.drive.model.atom_masses)
        self._stepper = stepper_for(self.drive, course.plan.damping)
        course.size.check_next()
        if (held := course.rates * ~np.isin(range(course.grid.dim), self._axes)).any():
            if course.room.is_fixed[SPECTRUM]:
                raise InputError("A released cloud flows too fast for a fixed grid to trap, damp or stir it.")
            self._make_room_for(self.masses.max() * np.abs(held) * course.grid.half_width)
            course.chi = chirped(course.state, course.grid, np.outer(self.masses, held))
            course.rates = course.rates - held
            self.prepare()

    def disturb(self, disturbance: Disturbance) -> None:
        course = self.course
        if not course.room.is_fixed[SPECTRUM]:
            self._make_room_for(disturbance.wavenumbers(course.grid))
        grid = first = course.grid
        for tries_left in reversed(range(_MOST_TRIES + 1)):
            state = disturbance.applied(moved(course.state, first, grid), grid)
            if not (larger := self._larger(course.room.shares(state, grid), grid, may_widen=False)):
                break
            if not tries_left:
                grid, state = first, disturbance.applied(course.state, first)
                course.room.level = max(course.room.level, 10 * float(course.room.shares(state, grid).max()))
                course.notes["sharp"] = _SHARP
                break
            grid = larger
        self._move_to(grid, state)

    @minding_memory
    def stretch(self, until: float, is_watched: bool) -> None:
        """Go towards `until`, or else shorten the step or enlarge the grid. Tails are looked at if it `is_watched`."""
        course, plan, space = self.course, self.course.plan, self.drive.placed.space
        if isinstance(course.chi, np.ndarray):
            course.chi = space.asarray(course.chi.astype(complex, copy=False))
        dt, steps, end = self._next_steps(until, self._take_out_flow() if self._axes else math.inf)
        state = self._stepper.stepped(self.drive, course.chi, course.t, dt, steps)
        if plan.step is None and (course.size.is_due or self.drive.is_driven(course.t) or course.rates.any()):
            change = state - self._stepper.stepped(self.drive, course.chi, course.t, 2 * dt, steps // 2)
            difference = math.sqrt(_squares(space, change)[0] * course.grid.cell)
            if not course.size.accepts(plan, difference, dt, steps * dt):
                if course.size.step < 1e-13 * max(course.t, 1e-3):
                    raise Ended("No step is short enough here. Look for a formula that grows without bound.")
                return
        after, before = _squares(space, state, course.chi)
        if not math.isfinite(gain := after / before):
            raise Ended("The state blew up. Take a shorter step, or leave it open.")
        if abs(gain - 1) < _ROUND_OFF * steps:
            state = state / math.sqrt(gain)
        if is_watched or not all(course.room.is_fixed):
            shares = course.room.shares(state, course.grid, space)
            if larger := self._larger(shares, course.grid, may_widen=True):
                return self._move_to(larger, moved(course.state, course.grid, larger))
            if cause := course.room.review(shares, end):
                raise Ended(cause)
        course.size.count(steps * dt)
        course.chi, course.t, course.steps = state, end, course.steps + steps
        if course.rates.any():
            growth = self.drive.growth(np.array(end))
            course.chi, course.grid = state / math.sqrt(growth.prod()), self.drive.grid_at(end)
            course.rates, course.expansion = course.rates / growth, course.expansion * growth
            self.drive = self.drive.expanded(end, course.rates)

    def _next_steps(self, until: float, reach: float) -> tuple[float, int, float]:
        """Equal steps that would end at `until`, the number to take now within `reach`, and the time after them."""
        course, plan = self.course, self.course.plan
        most = max(2, min(_MOST_STEPS, _STEPS_TIMES_POINTS // math.prod(course.chi.shape) // 2 * 2))
        longest = plan.step or min(course.size.step, math.inf if plan.damping else self.drive.longest_step())
        if reach < most * longest:
            longest = min(longest, reach / 2)
            most = min(most, 2 * int(reach / longest / 2 + 1e-9))
        if course.stroke and course.t < course.stroke.end < until * (1 - 1e-12):
            until = course.stroke.end
        if until == math.inf:
            return longest, most, course.t + most * longest
        pair = 1 if plan.step else 2
        count = pair * max(1, math.ceil((until - course.t) / longest / pair - 1e-9))
        dt = (until - course.t) / count
        return (dt, count, until) if count <= most else (dt, most, course.t + most * dt)

    def _take_out_flow(self) -> float:
        course, h = self.course, self.drive.placed
        gained, reach = flight.gained_rates(h, course.chi, self._axes, course.rates)
        for axis in np.flatnonzero(gained).tolist():
            chirp = h.space.per_component(self.masses * gained[axis])
            course.chi = course.chi * h.xp.exp(-0.5j * (chirp * h.space.x[axis] ** 2))
        course.rates = self.drive.rates = course.rates + gained
        self.drive.since = course.t
        return reach

    def _larger(self, shares: np.ndarray, grid: Grid, *, may_widen: bool) -> Grid | None:
        settings = self.course.quench.settings
        may_widen &= not any(isinstance(trap, Sampled) for trap in (settings.potential, settings.potential_2))
        try:
            if larger := self.course.room.larger(shares, grid, may_widen):
                self._check_room(larger)
                self._drive_on(larger)  # a formula may be undefined further out
        except InputError:
            return None
        return larger

    def _make_room_for(self, wavenumbers: np.ndarray) -> None:
        """Raise k_max by these. A small one is left to the watch on the tails."""
        old = self.course.grid
        grid = old.resized(old.half_width, tuple(
            count if added < k / 4 else fast_size(min(count * (1 + added / k), 1e9))
            for count, added, k in zip(old.points, wavenumbers, old.k_max, strict=True)))
        if grid != old:
            self._check_room(grid)
            self._move_to(grid, moved(self.course.state, old, grid))

    def _move_to(self, grid: Grid, state: np.ndarray) -> None:
        course = self.course
        course.room.note_move(course.grid, grid)
        self.drive = self._drive_on(grid)
        course.grid, course.chi, self._stepper = grid, state, stepper_for(self.drive, course.plan.damping)
        course.size.check_next()

    def _drive_on(self, grid: Grid) -> Drive:
        return Drive(self.course.quench, grid, self.course.rates, self.course.t, self.course.stroke)


def _squares(space: Space, *fields: Array) -> list[float]:
    """Σ |field|² of each."""
    if space.is_host:
        return [float(np.vdot(field, field).real) for field in fields]
    return [mass / space.grid.cell for mass in space.dot_each(*zip(fields, fields, strict=True))]
