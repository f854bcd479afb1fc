"""The moments of a comparison so far, within a fixed memory budget."""

from dataclasses import replace

import numpy as np

from becflow.app.plotting.moments import Moment

BUDGET = 12 * 2**20
_MOST_MOMENTS = 240
_SHORTEST_GAP = 0.08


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
