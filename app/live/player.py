"""Run, Pause, Step, Reset and changes on the way. It knows no widgets, so it outlives a reload of the page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from becflow.app.components.editing import SetAside, derived, differences, resolved
from becflow.app.live.paced_runs import PacedRuns, Report
from becflow.app.live.repetition import Repetition, repetition
from becflow.app.live.replay import BUDGET
from becflow.app.live.scene import Scene
from becflow.app.live.side import Call, Side
from becflow.app.plotting.moments import Moment
from becflow.app.plotting.tracks import Track
from becflow.app.server import SteppedJob, Visitor, limits
from becflow.solver import METHODS, SETTINGS, InputError, Result, Settings

# A run could carry on after these too, but methods are compared from one start, and another trap needs another box.
_NEED_A_NEW_START = ("potential", "potential_2", "method")


class Player:
    """`scene` is what the visitor has asked for, and `solving` the scene of the runs on show.

    They differ only while a change waits for a restart.
    """

    def __init__(self, visitor: Visitor, name: str, scene: Scene) -> None:
        self._visitor, self._name = visitor, name
        self.scene = self.solving = scene
        self.runs = PacedRuns(scene.sides, "step", scene.speed)
        self.job: SteppedJob | None = None
        self.started = self.wanted = False
        self.replayed: Moment | None = None
        self.pinned: tuple[tuple[str, Track], ...] = ()
        self.set_aside: dict[int, SetAside] = {}

    @property
    def report(self) -> Report | None:
        return self.job.latest if self.job else None

    @property
    def playing(self) -> bool:
        return self.wanted and not (self.ended or self.failed or self.out_of_time)

    @property
    def out_of_time(self) -> bool:
        return self.job is not None and self.job.out_of_time

    @property
    def ended(self) -> bool:
        return self.report is not None and self.report.ended

    @property
    def pending(self) -> dict[str, None]:
        """The changed settings that wait for a restart, without the constants that merely follow them."""
        pairs = zip(self.solving.asked, self.scene.asked, strict=True) if self.is_outdated else ()
        return dict.fromkeys(name for old, new in pairs for name in differences(old, new))

    @property
    def is_outdated(self) -> bool:
        return self.solving.sides != self.scene.sides

    @property
    def can_kick(self) -> bool:
        return any(METHODS[side.method].order == 2 for side in self.solving.sides)

    def load(self, scene: Scene) -> None:
        """Start afresh, paused. If the scene is refused, the present one stays."""
        runs = PacedRuns(scene.sides, "step", scene.speed)
        job = self._visitor.step(self._name, runs.advance, settings=scene.sides, extra_memory=BUDGET, paused=True)
        runs.axis = scene.clock
        job.send(partial(runs.open, job))
        self.scene, self.solving, self.runs, self.job = scene, scene, runs, job
        self.started = self.wanted = False
        self.replayed = None

    def abandon(self, scene: Scene) -> None:
        if self.job is not None:
            self.job.discard()
        self.scene, self.solving, self.job, self.replayed = scene, scene, None, None
        self.started = self.wanted = False

    def show(self, **changes: Any) -> None:
        """Change how the scene is shown."""
        self.scene = replace(self.scene, **changes)
        self.solving = replace(self.solving, **changes).with_sides(self.solving.sides)
        self.runs.speed, self.runs.axis = self.scene.speed, self.solving.clock

    def change(self, scene: Scene) -> None:
        """Carry on from the present state if the runs can; otherwise pause, and let the change wait for a restart."""
        if not self.started or self.failed:
            self.load(scene)
            return
        for side in scene.sides:
            limits().check(side)
        changes = [differences(old, new) for old, new in zip(self.solving.sides, scene.sides, strict=True)]
        if any(map(_hands_back, self.solving.sides, scene.sides)):
            self.pause()
        elif not any(changes):
            self.solving = scene
        elif self.runs.sides and all(map(_can_carry_on, self.runs.sides, changes)):
            mark, axis = _described(changes, scene.sides), scene.clock
            self.solving, self.replayed, self.runs.axis = scene, None, axis
            self._send(self.runs.make, [Call("retune", new) if new else None for new in changes], mark)
        else:
            self.pause()
        self.scene = scene

    def run(self, *, rewind: bool = True) -> None:
        """With `rewind`, runs that have all ended begin again."""
        self._prepare(rewind=rewind)
        assert self.job is not None
        self.wanted = True
        self.job.resume()

    def pause(self) -> None:
        if self.job is not None and self.playing:
            self.wanted = False
            self.job.pause()
            self._send(self.runs.pause)

    def heed_time_limit(self) -> None:
        """Once the server has paused the runs, show exactly where they stand."""
        if self.wanted and self.out_of_time:
            self.wanted = False
            self._send(self.runs.pause)

    def step(self) -> None:
        self.pause()
        self._prepare(rewind=False)
        self._send(self.runs.step)

    def kick(self) -> None:
        if self.can_kick:
            self._disturb(Call("kick"), "kick")

    def plant(self, x: float, y: float, *, opposite: bool = False) -> None:
        """Plant a vortex that turns with the trap, or against it."""
        charge = -1 if (self.solving.sides[0].omega < 0) != opposite else 1
        self._disturb(Call("plant_vortex", {"x": x, "y": y, "charge": charge}), "vortex")

    def seek(self, index: int) -> None:
        """Show a recorded moment, or the present for the last."""
        moments = self.runs.replay.moments
        self.pause()
        self.replayed = moments[index] if 0 <= index < len(moments) - 1 else None

    def pin(self) -> None:
        """Keep the present curves on show through later runs, or let go of those kept."""
        if self.pinned or not self.report:
            self.pinned = ()
        else:
            self.pinned = tuple(zip(self.solving.side_titles, self.report.tracks, strict=True))

    def repetition(self, index: int) -> Repetition:
        """How to repeat the run on show on one side."""
        last, report = self.solving.sides[index], self.report
        return repetition(report.first[index], last, report.calls[index]) if report else repetition(last, last, ())

    def collect(self, deliver: Callable[[tuple[Result, ...]], None]) -> None:
        """Have the worker call `deliver` with each side's result so far."""
        runs = self.runs
        self._send(lambda job: deliver(tuple(side.run.result() for side in runs.sides)))

    @property
    def failed(self) -> bool:
        return self.job is None or self.job.state in ("failed", "cancelled") or bool(
            self.job.error and not self.runs.sides)

    def _prepare(self, *, rewind: bool = True) -> None:
        if self.is_outdated or self.failed or (rewind and self.ended):
            self.load(self.scene)
        self.started, self.replayed = True, None

    def _disturb(self, call: Call, mark: str) -> None:
        if self.replayed:
            raise InputError("This is an earlier moment. Drag Replay to its end to act on the present state.")
        if self.is_outdated:
            raise InputError("These runs belong to the earlier settings.")
        self.started = True
        self._send(self.runs.make, [call] * len(self.solving.sides), mark)

    def _send(self, action: Callable[..., None], *arguments: Any) -> None:
        if self.job is not None:
            self.job.send(partial(action, self.job, *arguments))


def _hands_back(old: Settings, new: Settings) -> bool:
    """Whether a term's value that was given now follows from the laboratory. A run cannot be told to forget one."""
    return any(name in old.to_dict() and SETTINGS[name].group in ("interactions", "components")
               for name in derived(new))


def _can_carry_on(side: Side, changes: dict[str, Any]) -> bool:
    return not changes or (changes.keys().isdisjoint(_NEED_A_NEW_START) and bool(side.run.can_retune(**changes)))


def _described(changes: list[dict[str, Any]], sides: tuple[Settings, ...]) -> str:
    """A short label for a mark on the curves."""
    name, side = next((name, side) for new, side in zip(changes, sides, strict=True) for name in new)
    value = getattr(resolved(side), name)
    if isinstance(value, float | tuple):
        values = value if isinstance(value, tuple) else (value,)
        return f"{SETTINGS[name].label} = {', '.join(f'{item:.4g}' for item in values)}"
    return str(SETTINGS[name].label)
