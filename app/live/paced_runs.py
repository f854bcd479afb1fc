"""The two runs, advanced together at a pace that the eye can follow. This is the worker thread's side of the page."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from becflow.app.components.editing import group
from becflow.app.live.replay import Replay
from becflow.app.live.side import Call, Side
from becflow.app.plotting.moments import Framing, Moment
from becflow.app.plotting.tracks import ORIGIN, Position, Track
from becflow.app.server import Cost, SteppedJob, one_at_a_time
from becflow.solver import Settings, Snapshot

# The first steps are the violent ones, so the pace starts at this many steps a second and grows exponentially:
# 300 steps take 6 s, and 6700 take 17 s if the core can keep up.
_FIRST_PACE, _GROWTH = 21.0, 0.255
_REST = 0.02
_UNEVEN = ("seconds", "applications")  # axes on which a run's steps differ in length
_LONGEST_DEBT = 0.3  # seconds of falling behind the pace that are made up for
_HURRIED_GAP, _CROWDED_GAP = 0.3, 3.0  # seconds between recorded moments; either is some 300 steps at 128²
_SHARE_FOR_PICTURES = 0.17


@dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    """What the worker hands to the page. `marks` say where something was changed from the `first` settings.

    `calls` are what was done to each run. `held_by_symmetry` says that a run has converged, after a change of Ω, on a
    state that vortices would have to cross a barrier to leave.
    """

    moment: Moment
    tracks: tuple[Track, ...]
    marks: tuple[tuple[Position, str], ...]
    first: Sequence[Settings]
    calls: tuple[tuple[tuple[int, Call], ...], ...]
    held_by_symmetry: bool

    @property
    def ended(self) -> bool:
        return all(still.status != "running" for still in self.moment.stills)


class PacedRuns:
    """The page may set `axis`, `speed`, `crowded` and `marks_vortices` at any time. Methods belong to the worker.

    Finding vortices is half of a picture's cost. Unless they are marked, that is done only for the moments that the
    replay records, and those are fewer while the runs are behind their pace or the server is crowded.
    """

    def __init__(self, sides: Sequence[Settings], axis: str, speed: float) -> None:
        self.axis, self.speed = axis, speed
        self.crowded = self.marks_vortices = self._hurried = False
        self.sides: list[Side] = []
        self.replay = Replay()
        self._first, self._framing = sides, Framing()
        self._marks: tuple[tuple[Position, str], ...] = ()
        self._start, self._owed, self._omega_changed = ORIGIN, 0.0, False
        self._clock: float | None = None
        self._played = self._next_picture = 0.0
        self._cost = Cost(weight=0.3)

    def open(self, job: SteppedJob) -> None:
        if not self.sides:
            self.sides = [Side(job.open_run(settings)) for settings in self._first]
            self.publish(job, record=True)

    def advance(self, job: SteppedJob) -> float | None:
        job.pacing = self.axis, self.speed
        self.open(job)
        if not self._running:
            return None
        now, axis = time.monotonic(), self.axis
        elapsed = min(now - (self._clock or now), 2.0)
        self._clock, self._played = now, self._played + elapsed
        stride, here = self._front(axis)
        taken = (here - self._start[axis]) / stride
        self._owed = min(self._owed, 1 + self._paced(taken, _LONGEST_DEBT)) + self._paced(taken + self._owed, elapsed)
        whole = math.floor(min(self._owed, 1e9))
        kept_up = self._go(here + whole * stride, axis, job.slice) if whole else True
        if not self._running:
            self.publish(job, record=True)
            return None
        done = whole if kept_up else (self._front(axis)[1] - here) / stride
        self._owed, self._hurried = max(self._owed - done, 0.0) if whole < 1e9 else 0.0, not kept_up
        if whole and (job.wants_frame or self._replay_wants) and now >= self._next_picture:
            self.publish(job)
        return _REST if kept_up else 0.0

    def pause(self, job: SteppedJob) -> None:
        """Let a side that ran out of time in the last turn draw level, then halt."""
        if self.axis not in _UNEVEN:
            front = max((side.at(self.axis) for side in self._running), default=0)
            for side in self._running:
                side.approach(front, self.axis, 3 * job.slice)
        self.halt(job)

    def halt(self, job: SteppedJob) -> None:
        """Show exactly where the runs stand, and keep the time until they go on out of the pace."""
        self._clock = None
        if self.sides:
            self.publish(job, record=True)

    def step(self, job: SteppedJob) -> None:
        self.open(job)
        if self._running:
            stride, here = self._front(self.axis)
            self._go(here + stride, self.axis, 10 * job.slice)
            self._played += 1 / _FIRST_PACE
            self.halt(job)

    def make(self, job: SteppedJob, calls: Sequence[Call | None], mark: str) -> None:
        """Retune, kick or plant a vortex: one call for each side, or None to leave it alone."""
        self.open(job)
        position, disturbed = self._position, False
        try:
            for side, call in zip(self.sides, calls, strict=True):
                had_ended = not side.running
                if call and side.make(call):
                    if had_ended:
                        side.rejoin(position)
                    if call.method != "retune" or call.arguments.keys() - set(group("stopping")):
                        side.restarted, disturbed = side.run.steps + 1, True
                        self._omega_changed = bool(call.arguments.keys() & {"omega", "rotation_hz"})
        finally:
            if disturbed:
                earlier = [each for each in self._marks[-39:] if each[0]["step"] != position["step"]]
                self._marks, self._start, self._owed = (*earlier, (position, mark)), position, 0.0
            self.halt(job)

    def publish(self, job: SteppedJob, *, record: bool = False) -> None:
        """With `record` it is exact, and kept for the replay even if that has a recent moment."""
        began = time.monotonic()
        with self._cost.measured(seldom=self.crowded):
            job.publish(self._report(job.latest, quick=self.crowded and not record,
                                     record=record or self._replay_wants))
        gap = self._cost.seconds * (1 / _SHARE_FOR_PICTURES if self._hurried or self.crowded else 3)
        # Counted from when this picture was due, since it can only come at the end of a turn.
        self._next_picture = max(min(self._next_picture, began), began - 2 * job.slice) + min(gap, 0.5)

    def _report(self, last: Report, *, quick: bool, record: bool) -> Report:
        snapshots = [side.run.snapshot(quick=quick) if side.running else side.run.result() for side in self.sides]
        with one_at_a_time():
            moment = self._framing.moment(snapshots, self._position, self._played,
                                          None if self.marks_vortices or record else last.moment)
            if record:
                self.replay.add(moment)
        tracks = tuple(Track.of(snapshot, shifts=side.shifts, restarted=side.restarted,
                                failing=index not in moment.healthy)
                       for index, (snapshot, side) in enumerate(zip(snapshots, self.sides, strict=True)))
        return Report(moment=moment, tracks=tracks, marks=self._marks, first=self._first,
                      calls=tuple(side.calls for side in self.sides),
                      held_by_symmetry=self._omega_changed and any(map(_may_be_held_by_symmetry, snapshots)))

    @property
    def _running(self) -> list[Side]:
        return [side for side in self.sides if side.running]

    @property
    def _replay_wants(self) -> bool:
        gap = _CROWDED_GAP if self.crowded else _HURRIED_GAP if self._hurried else 0
        return self.replay.wants(self._played, gap)

    @property
    def _position(self) -> Position:
        return {axis: max(side.at(axis) for side in self.sides) for axis in ORIGIN}

    def _front(self, axis: str) -> tuple[float, float]:
        """The longest step of a running side, and how far all have come."""
        return max(side.stride(axis) for side in self._running), min(side.at(axis) for side in self._running)

    def _paced(self, steps: float, elapsed: float) -> float:
        """How many more steps are due `elapsed` seconds after `steps` were taken."""
        if math.isinf(self.speed):
            return math.inf
        return (max(steps, 0) + _FIRST_PACE / _GROWTH) * math.expm1(_GROWTH * self.speed * elapsed)

    def _go(self, goal: float, axis: str, seconds: float) -> bool:
        """The side with the dearest steps goes first, as far as its time allows, and the other follows it."""
        first, *others = sorted(self._running, key=lambda side: -side.stride("seconds") / side.stride(axis))
        if axis in _UNEVEN:  # the side that is behind must always get one
            first, *others = sorted(self._running, key=lambda side: side.at(axis))
        kept_up = first.approach(goal, axis, seconds / (1 + len(others)))
        for side in others:
            kept_up &= side.approach(goal if kept_up and first.running else min(goal, first.at(axis)), axis,
                                     2 * seconds)
        return kept_up


def _may_be_held_by_symmetry(snapshot: Snapshot) -> bool:
    """One vortex, or none although the trap turns. Both are local minima over a wide range of Ω."""
    if snapshot.status != "converged":
        return False
    count = max(len(found.positions) for found in snapshot.vortices)
    return count == 1 or (count == 0 and snapshot.settings.omega != 0)
