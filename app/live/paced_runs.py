"""The two runs, advanced together at a pace that the eye can follow. This is the worker thread's side of the page."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from becflow.app.live.replay import Moment, Replay
from becflow.app.live.side import Lane
from becflow.app.plotting.stills import reach_of, still_of
from becflow.app.plotting.tracks import ORIGIN, Position, Track
from becflow.app.server import SteppedJob
from becflow.solver import Settings, Snapshot

# The first steps are the violent ones, so the pace starts at this many steps a second and grows exponentially:
# 300 steps take 6 s, and 6700 take 17 s if the core can keep up.
_FIRST_PACE, _GROWTH = 21.0, 0.255
_REST = 0.02
_LONGEST_DEBT = 0.3  # seconds of falling behind the pace that are made up for
_HURRIED_GAP, _CROWDED_GAP = 0.3, 1.5  # seconds between recorded moments
_SHARE_FOR_PICTURES = 0.17
_FRAME_GAP = 0.088  # while behind the pace: a browser on the same machine takes its time from the runs too
_CRAMPED = "The cloud is larger than the box. Under Grid, raise L and M or leave them empty, then press Reset."
_STAYED_PUT = ("Vortices have a barrier to cross, so this state may not be the lowest at the new Ω. "
               "Press Kick, or click the cloud to plant a vortex.")


@dataclass(frozen=True, eq=False, kw_only=True)
class News:
    """What the worker hands to the page. `marks` say where something was changed from the `first` settings."""

    moment: Moment
    tracks: tuple[Track, ...]
    marks: tuple[tuple[Position, str], ...]
    first: Sequence[Settings]
    warning: str

    @property
    def ended(self) -> bool:
        return all(still.status != "running" for still in self.moment.stills)


class Race:
    """The page may set `axis`, `speed`, `crowded` and `marks_vortices` at any time. Methods belong to the worker.

    Finding vortices is half of a picture's cost. Unless they are marked, that is done only for the moments that the
    replay records, and those are fewer while the runs are behind their pace or the server is crowded.
    """

    def __init__(self, sides: Sequence[Settings], axis: str, speed: float) -> None:
        self.axis, self.speed = axis, speed
        self.crowded = self.marks_vortices = self._hurried = False
        self.lanes: list[Lane] = []
        self.replay = Replay()
        self._sides = sides
        self._marks: tuple[tuple[Position, str], ...] = ()
        self._start, self._owed, self._omega_changed = ORIGIN, 0.0, False
        self._clock: float | None = None
        self._played = self._next_picture = self._cost = self._reach = 0.0

    def open(self, job: SteppedJob) -> None:
        if not self.lanes:
            self.lanes = [Lane(job.open_run(settings)) for settings in self._sides]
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
        if self.axis != "seconds":
            front = max((lane.at(self.axis) for lane in self._running), default=0)
            for lane in self._running:
                lane.approach(front, self.axis, 3 * job.slice)
        self.halt(job)

    def halt(self, job: SteppedJob) -> None:
        """Show exactly where the runs stand, and keep the time until they go on out of the pace."""
        self._clock = None
        if self.lanes:
            self.publish(job, record=True)

    def step(self, job: SteppedJob) -> None:
        self.open(job)
        if self._running:
            stride, here = self._front(self.axis)
            self._go(here + stride, self.axis, 10 * job.slice)
            self._played += 1 / _FIRST_PACE
            self.halt(job)

    def retune(self, job: SteppedJob, changes: Sequence[Mapping[str, Any]], text: str) -> None:
        self._disturb(job, text, [(lambda run, new=new: run.retune(**new) or True) if new else None for new in changes],
                      omega_changed=any(new.keys() & {"omega", "rotation_hz"} for new in changes))

    def kick(self, job: SteppedJob) -> None:
        self._disturb(job, "kick", [lambda run: run.kick()] * len(self._sides))

    def plant(self, job: SteppedJob, x: float, y: float, charge: int) -> None:
        self._disturb(job, "vortex", [lambda run: run.plant_vortex(x, y, charge) or True] * len(self._sides))

    def publish(self, job: SteppedJob, *, record: bool = False) -> None:
        began, started = time.monotonic(), time.thread_time()
        snapshots = [lane.run.snapshot() if lane.running else lane.run.result() for lane in self.lanes]
        cuts, radii = zip(*map(Lane.thomas_fermi, self.lanes, snapshots), strict=True)
        reach = self._window(snapshots, radii)
        record = record or self._replay_wants
        reuse = not (self.marks_vortices or record)
        stills = tuple(still_of(snapshot, cut, reach, job.latest.moment.stills[i].vortices if reuse else None)
                       for i, (snapshot, cut) in enumerate(zip(snapshots, cuts, strict=True)))
        moment = Moment(stills=stills, reach=reach, position=self._position, played=self._played)
        if record:
            self.replay.add(moment)
        tracks = tuple(Track(snapshot.history, lane.shifts, lane.restarted)
                       for snapshot, lane in zip(snapshots, self.lanes, strict=True))
        job.publish(News(moment=moment, tracks=tracks, marks=self._marks, first=self._sides,
                         warning=self._warning(snapshots, radii)))
        self._cost += 0.3 * (time.thread_time() - started - self._cost)
        gap = max(self._cost / _SHARE_FOR_PICTURES, _FRAME_GAP) if self._hurried or self.crowded else 3 * self._cost
        # Counted from when this picture was due, since it can only come at the end of a turn.
        self._next_picture = max(min(self._next_picture, began), began - 2 * job.slice) + min(gap, 0.5)

    @property
    def _running(self) -> list[Lane]:
        return [lane for lane in self.lanes if lane.running]

    @property
    def _replay_wants(self) -> bool:
        gap = _CROWDED_GAP if self.crowded else _HURRIED_GAP if self._hurried else 0
        return self.replay.wants(self._played, gap)

    @property
    def _position(self) -> Position:
        return {axis: max(lane.at(axis) for lane in self.lanes) for axis in ORIGIN}

    def _front(self, axis: str) -> tuple[float, float]:
        """The longest step of a running side, and how far all have come."""
        return max(lane.stride(axis) for lane in self._running), min(lane.at(axis) for lane in self._running)

    def _paced(self, steps: float, elapsed: float) -> float:
        """How many more steps are due `elapsed` seconds after `steps` were taken."""
        if math.isinf(self.speed):
            return math.inf
        return (max(steps, 0) + _FIRST_PACE / _GROWTH) * math.expm1(_GROWTH * self.speed * elapsed)

    def _go(self, goal: float, axis: str, seconds: float) -> bool:
        """The side with the dearest steps goes first, as far as its time allows, and the other follows it."""
        first, *others = sorted(self._running, key=lambda lane: -lane.stride("seconds") / lane.stride(axis))
        if axis == "seconds":  # steps differ in length, and the side that is behind must always get one
            first, *others = sorted(self._running, key=lambda lane: lane.at(axis))
        kept_up = first.approach(goal, axis, seconds / (1 + len(others)))
        for lane in others:
            kept_up &= lane.approach(goal if kept_up and first.running else min(goal, first.at(axis)), axis,
                                     2 * seconds)
        return kept_up

    def _disturb(self, job: SteppedJob, text: str, actions: Sequence[Any], *, omega_changed: bool = False) -> None:
        self.open(job)
        self._omega_changed = omega_changed
        position, lanes = self._position, []
        try:
            for lane, action in zip(self.lanes, actions, strict=True):
                had_ended = not lane.running
                if action and action(lane.run):
                    lanes.append(lane)
                    lane.restarted = lane.run.steps + 1
                    if had_ended:
                        lane.rejoin(position)
        finally:
            if lanes:
                earlier = [mark for mark in self._marks[-39:] if mark[0]["step"] != position["step"]]
                self._marks, self._start, self._owed = (*earlier, (position, text)), position, 0.0
                self.halt(job)

    def _warning(self, snapshots: Sequence[Snapshot], radii: Sequence[float]) -> str:
        if any(radius > 0.97 * max(each.grid.half_width) for radius, each in zip(radii, snapshots, strict=True)):
            return _CRAMPED
        return _STAYED_PUT if self._omega_changed and any(map(_may_be_held_by_symmetry, snapshots)) else ""

    def _window(self, snapshots: Sequence[Snapshot], radii: Sequence[float]) -> float:
        """The half-width to show. It follows the cloud, but only in rare jumps, so that pictures hold still."""
        wanted = max(max(1.2 * radius, (1.1 if radius else 1.5) * reach_of(each.density, each.grid.axes, 0.98))
                     for radius, each in zip(radii, snapshots, strict=True))
        widest = max(max(each.grid.half_width) for each in snapshots)
        wanted = min(wanted or widest, widest)
        if not 0.75 * self._reach < wanted <= 1.08 * self._reach:
            self._reach = wanted
        return self._reach


def _may_be_held_by_symmetry(snapshot: Snapshot) -> bool:
    """One vortex, or none although the trap turns. Both are local minima over a wide range of Ω."""
    if snapshot.status != "converged":
        return False
    count = max(len(found.positions) for found in snapshot.vortices)
    return count == 1 or (count == 0 and snapshot.settings.omega != 0)
