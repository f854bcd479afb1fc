"""One side's run, and its place on the clock that both sides share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from becflow.app.plotting.tracks import ORIGIN, Position

_COUNTS = {"step": "steps", "t": "t", "seconds": "seconds", "applications": "applications"}  # a run's, by axis


@dataclass(frozen=True)
class Call:
    """Something done to a run on its way: one of `Run`'s methods, with its arguments."""

    method: str
    arguments: Mapping[str, Any] = field(default_factory=dict)


class Side:
    """`calls` lists what was done to the run, each with the step at which that was."""

    def __init__(self, run: Any) -> None:
        self.run, self.restarted = run, 0
        self.shifts: tuple[tuple[Position, Position], ...] = ()
        self.calls: tuple[tuple[int, Call], ...] = ()

    @property
    def running(self) -> bool:
        return bool(self.run.status == "running")

    @property
    def own_position(self) -> Position:
        return {axis: getattr(self.run, name) for axis, name in _COUNTS.items()}

    def at(self, axis: str) -> float:
        return getattr(self.run, _COUNTS[axis]) + (self.shifts[-1][1] if self.shifts else ORIGIN)[axis]

    def stride(self, axis: str) -> float:
        """How far one step goes."""
        if axis == "seconds":
            return self.run.seconds / self.run.steps if self.run.steps and self.run.seconds else 1e-3
        if axis == "applications":
            return max(self.run.applications - 1, 1) / max(self.run.steps, 1)
        return (self.run.settings.tau or 1.0) if axis == "t" else 1.0

    def approach(self, goal: float, axis: str, seconds: float) -> bool:
        """Take the whole steps that fit before `goal`, and tell whether the time was enough."""
        steps = int(min((goal - self.at(axis)) / self.stride(axis) + 1e-6, 1e9))
        if steps <= 0:
            return True
        last = self.run.steps + steps
        self.run.advance(steps=steps, seconds=seconds)
        return bool(self.run.steps >= last) or not self.running

    def make(self, call: Call) -> bool:
        """Tell whether it had an effect: a method without inertia takes no kick."""
        step = self.run.steps
        if getattr(self.run, call.method)(**call.arguments) is False:
            return False
        self.calls = (*self.calls, (step, call))
        return True

    def rejoin(self, position: Position) -> None:
        own = self.own_position
        self.shifts = (*self.shifts[-39:], (own, {axis: position[axis] - own[axis] for axis in own}))
