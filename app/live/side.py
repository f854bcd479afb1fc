"""One side's run, and its place on the clock that both sides share."""

from typing import Any

import numpy as np

from becflow.app.plotting.stills import reach_of
from becflow.app.plotting.tracks import ORIGIN, Position
from becflow.solver import Snapshot


class Lane:
    def __init__(self, run: Any) -> None:
        self.run, self.restarted = run, 0
        self.shifts: tuple[tuple[Position, Position], ...] = ()
        self._described: tuple[Any, ...] = ()
        self._thomas_fermi = np.empty(0), 0.0

    @property
    def running(self) -> bool:
        return bool(self.run.status == "running")

    @property
    def own_position(self) -> Position:
        return {"step": self.run.steps, "t": self.run.t, "seconds": self.run.seconds}

    def at(self, axis: str) -> float:
        return self.own_position[axis] + (self.shifts[-1][1] if self.shifts else ORIGIN)[axis]

    def stride(self, axis: str) -> float:
        """How far one step goes."""
        if axis == "seconds":
            return self.run.seconds / self.run.steps if self.run.steps and self.run.seconds else 1e-3
        return (self.run.settings.tau or 1.0) if axis == "t" else 1.0

    def approach(self, goal: float, axis: str, seconds: float) -> bool:
        """Take the whole steps that fit before `goal`, and tell whether the time was enough."""
        steps = int(min((goal - self.at(axis)) / self.stride(axis) + 1e-6, 1e9))
        if steps <= 0:
            return True
        last = self.run.steps + steps
        self.run.advance(steps=steps, seconds=seconds)
        return bool(self.run.steps >= last) or not self.running

    def rejoin(self, position: Position) -> None:
        own = self.own_position
        self.shifts = (*self.shifts[-39:], (own, {axis: position[axis] - own[axis] for axis in own}))

    def thomas_fermi(self, snapshot: Snapshot) -> tuple[np.ndarray, float]:
        """That density along the x axis, and its reach."""
        if self._described != (snapshot.settings, snapshot.grid):
            self._described = snapshot.settings, snapshot.grid
            density: Any = snapshot.thomas_fermi
            cut = density[:, *(count // 2 for count in snapshot.grid.points[1:])].copy()
            self._thomas_fermi = cut, reach_of(density, snapshot.grid.axes, 0.9999)
        return self._thomas_fermi
