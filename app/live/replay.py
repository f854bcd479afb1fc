"""The moments of a comparison so far, within a fixed memory budget."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from becflow.app.plotting.stills import Still

BUDGET = 12 * 2**20
_MOST_MOMENTS = 240
_SHORTEST_GAP = 0.08


@dataclass(frozen=True, eq=False, kw_only=True)
class Moment:
    """Both sides at once. `position` is where that is on each axis, and `played` the seconds of watching so far."""

    stills: tuple[Still, ...]
    reach: float
    position: Mapping[str, float]
    played: float

    @cached_property
    def nbytes(self) -> int:
        return sum(still.nbytes for still in self.stills)


class Replay:
    """Keeps the first and the latest moment and, between them, as many evenly spread as fit.

    One thread adds. Others may read `moments` at any time, as it is replaced and never changed.
    """

    def __init__(self, budget: int = BUDGET) -> None:
        self.moments: tuple[Moment, ...] = ()
        self._budget, self._gap = budget, _SHORTEST_GAP

    def wants(self, played: float, least_gap: float = 0.0) -> bool:
        return not self.moments or played - self.moments[-1].played >= max(self._gap, least_gap)

    def add(self, moment: Moment) -> None:
        kept = [*self.moments, replace(moment, stills=tuple(still.compact() for still in moment.stills))]
        size = sum(each.nbytes for each in kept)
        while len(kept) > 2 and (size > self._budget or len(kept) > _MOST_MOMENTS):
            times = np.array([each.played for each in kept])
            size -= kept.pop(1 + int(np.argmin(times[2:] - times[:-2]))).nbytes
            self._gap = max(_SHORTEST_GAP, (times[-1] - times[0]) / len(kept))
        self.moments = tuple(kept)
