"""Run, Pause, Step, Reset and changes on the way. It knows no widgets, so it outlives a reload of the page."""

from collections.abc import Callable
from functools import partial
from typing import Any

from becflow.app.components.editing import differences, resolved
from becflow.app.live.paced_runs import News, Race
from becflow.app.live.replay import BUDGET, Moment
from becflow.app.live.scene import Scene
from becflow.app.plotting.tracks import Track
from becflow.app.server import SteppedJob, Visitor, limits
from becflow.solver import METHODS, SETTINGS, Result, Settings

# A run could carry on after these too, but methods are compared from one start, and another trap needs another box.
_ANOTHER_CONTEST = ("potential", "potential_2", "method")


class Player:
    """`scene` is what the visitor has asked for, and `racing` the settings of the runs on show."""

    def __init__(self, visitor: Visitor, name: str, scene: Scene) -> None:
        self._visitor, self._name = visitor, name
        self.scene, self.racing = scene, scene.sides
        self.titles = scene.side_titles
        self.race = Race(scene.sides, "step", scene.speed)
        self.job: SteppedJob | None = None
        self.started = self.wanted = False
        self.replayed: Moment | None = None
        self.pinned: tuple[tuple[str, Track], ...] = ()

    @property
    def news(self) -> News | None:
        return self.job.latest if self.job else None

    @property
    def playing(self) -> bool:
        return self.wanted and not (self.ended or self.failed)

    @property
    def ended(self) -> bool:
        return self.news is not None and self.news.ended

    @property
    def pending(self) -> list[str]:
        """The changed settings that wait for a restart."""
        pairs = zip(self.racing, self.scene.sides, strict=True)
        changed = dict.fromkeys(name for old, new in pairs for name in differences(old, new))
        causes = [name for name in ("dim", "spin", *_ANOTHER_CONTEST) if name in changed]
        return causes or list(changed)

    @property
    def can_kick(self) -> bool:
        return any(METHODS[side.method].order == 2 for side in self.racing)

    def load(self, scene: Scene) -> None:
        """Start afresh, paused. If the scene is refused, the present one stays."""
        race = Race(scene.sides, "step", scene.speed)
        job = self._visitor.step(self._name, race.advance, settings=scene.sides, extra_memory=BUDGET, paused=True)
        race.axis = scene.clock
        job.send(partial(race.open, job))
        self.scene, self.racing, self.titles, self.race, self.job = scene, scene.sides, scene.side_titles, race, job
        self.started = self.wanted = False
        self.replayed = None

    def show(self, scene: Scene) -> None:
        """Take a scene that differs only in how it is shown."""
        self.scene, self.race.speed = scene, scene.speed
        if not self.pending:
            self.race.axis = scene.clock
        elif scene.axis in ("step", "seconds"):
            self.race.axis = scene.axis

    def change(self, sides: tuple[Settings, ...]) -> None:
        """Carry on from the present state if the runs can; otherwise the change waits for a restart."""
        scene = self.scene.with_sides(sides)
        if not self.started or self.failed:
            self.load(scene)
            return
        for side in scene.sides:
            limits().check(side)
        changes = [differences(old, new) for old, new in zip(self.racing, scene.sides, strict=True)]
        if any(changes) and self.race.lanes and all(
                new.keys().isdisjoint(_ANOTHER_CONTEST) and lane.run.can_retune(**new)
                for lane, new in zip(self.race.lanes, changes, strict=True)):
            self.racing, self.titles, self.replayed = scene.sides, scene.side_titles, None
            self._send(self.race.retune, changes, _described(changes, scene.sides))
        self.show(scene)

    def run(self) -> None:
        self._prepare()
        assert self.job is not None
        self.wanted = True
        self.job.resume()

    def pause(self) -> None:
        if self.job is not None and self.playing:
            self.wanted = False
            self.job.pause()
            self._send(self.race.pause)

    def step(self) -> None:
        self.pause()
        self._prepare(rewind=False)
        self._send(self.race.step)

    def kick(self) -> None:
        if self.can_kick:
            self._disturb(self.race.kick)

    def plant(self, x: float, y: float, *, opposite: bool = False) -> None:
        """Plant a vortex that turns with the trap, or against it."""
        self._disturb(self.race.plant, x, y, -1 if (self.racing[0].omega < 0) != opposite else 1)

    def seek(self, index: int) -> None:
        """Show a recorded moment, or the present for the last."""
        moments = self.race.replay.moments
        self.pause()
        self.replayed = moments[index] if 0 <= index < len(moments) - 1 else None

    def pin(self) -> None:
        """Keep the present curves on show through later runs, or let go of those kept."""
        self.pinned = () if self.pinned or not self.news else tuple(zip(self.titles, self.news.tracks, strict=True))

    def collect(self, deliver: Callable[[tuple[Result, ...]], None]) -> None:
        """Have the worker call `deliver` with each side's result so far."""
        race = self.race
        self._send(lambda job: deliver(tuple(lane.run.result() for lane in race.lanes)))

    @property
    def failed(self) -> bool:
        return self.job is None or self.job.state in ("failed", "cancelled") or bool(
            self.job.error and not self.race.lanes)

    def _prepare(self, *, rewind: bool = True) -> None:
        if self.pending or self.failed or (rewind and self.ended):
            self.load(self.scene)
        self.started, self.replayed = True, None

    def _disturb(self, action: Callable[..., None], *arguments: Any) -> None:
        self.started, self.replayed = True, None
        self._send(action, *arguments)

    def _send(self, action: Callable[..., None], *arguments: Any) -> None:
        if self.job is not None:
            self.job.send(partial(action, self.job, *arguments))


def _described(changes: list[dict[str, Any]], sides: tuple[Settings, ...]) -> str:
    """A short label for a mark on the curves."""
    name, side = next((name, side) for new, side in zip(changes, sides, strict=True) for name in new)
    value = getattr(resolved(side), name)
    if isinstance(value, float | tuple):
        values = value if isinstance(value, tuple) else (value,)
        return f"{SETTINGS[name].label} = {', '.join(f'{item:.4g}' for item in values)}"
    return str(SETTINGS[name].label)
