"""A run's history on the clock that both sides share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from becflow.solver import METHODS, Settings, Snapshot, outputs

Position = Mapping[str, float]
ORIGIN: Position = {"step": 0.0, "t": 0.0, "seconds": 0.0, "applications": 0.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class Track:
    """`latest` are the measures of the present step, which has a residual even if the history's last row has none.

    A run that had ended before a restart rejoins the other side, which may have gone much further. So `shifts` holds
    pairs: the run's own position at each such restart, and what is added to it from there on. `restarted` is the step
    at which the problem last changed. Axes do not follow a `failing` run.
    """

    history: Any
    latest: Mapping[str, float]
    settings: Settings
    shifts: tuple[tuple[Position, Position], ...] = ()
    restarted: int = 0
    failing: bool = False

    @classmethod
    def of(cls, snapshot: Snapshot, **more: Any) -> "Track":
        return cls(history=snapshot.history, latest=snapshot.measures, settings=snapshot.settings, **more)

    @property
    def has_t(self) -> bool:
        return METHODS[self.settings.method].is_flow

    @cached_property
    def further_parts(self) -> dict[str, str]:
        return outputs.further_parts(self.settings)

    def curve(self, column: str, axis: str, points: int) -> tuple[np.ndarray, np.ndarray]:
        """A column against the shared clock. A NaN breaks the line wherever the run waited."""
        if column not in self.history.names:
            return np.empty(0), np.empty(0)
        x, y = self.history.curve(column, axis, points)
        if np.isnan(self.history[column][-1]) and np.isfinite(now := self.latest.get(column, np.nan)):
            x, y = np.append(x, self.history[axis][-1]), np.append(y, now)
        if not self.shifts:
            return x, y
        added = np.zeros(len(x))
        for start, shift in self.shifts:
            # The last row before a restart and the first after it have the same x.
            first = self.history[column][max(np.searchsorted(self.history[axis], start[axis], "right") - 1, 0)]
            added[(x > start[axis]) | ((x == start[axis]) & (y == first))] = shift[axis]
        breaks = np.flatnonzero(np.diff(added)) + 1
        return np.insert(x + added, breaks, (x + added)[breaks]), np.insert(y, breaks, np.nan)

    def lowest_energy(self) -> float:
        """The least energy of a state that kept its constraints, since the problem last changed; else the latest."""
        energy = self.history["energy"]
        kept = (self.history["step"] >= self.restarted) & ~(self.history["e_c"] > 1e-9) & np.isfinite(energy)
        return float(energy[kept].min() if kept[-1] else energy[-1])
