"""The runs of one stepped job, and their part in the rule of `sharing.py`.

What is stored is a tuple of snapshots, one for each run, from one moment of a producer. A follower shows those at its
own pace. Now and then the producer also stores each run's checkpoint, from which a follower can carry on by itself.
"""

import math
import time
from collections.abc import Hashable
from typing import TYPE_CHECKING

from becflow.app.server.claims import Claim
from becflow.app.server.scheduling import Scheduler

if TYPE_CHECKING:
    from becflow.app.server.shared_run import SharedRun
    from becflow.solver import Snapshot

# Grid sizes. On smaller ones, storing a state costs more than the steps to it; larger ones would flood the store.
_WORTH_SHARING = range(64**2, 512**2 + 1)
_STORE_EVERY, _CHECKPOINT_EVERY = 0.11, 1.0  # seconds; the first is below the gap between a crowd's frames
_PATIENCE = 0.7  # a follower that has stood still for this many seconds takes the next moment early


class RunGroup:
    """`size` runs that move together. Only their job's thread calls its methods."""

    def __init__(self, scheduler: Scheduler, claim: Claim, size: int) -> None:
        self.runs: list[SharedRun] = []
        self.shared = scheduler.shared
        self.followed = False  # in the last slice
        self._scheduler, self._claim, self._size = scheduler, claim, size
        self._key: Hashable = None
        self._moments: list[tuple[Snapshot, ...]] | None = None  # those ahead, during a slice in which it follows
        self._steps_owed: dict[SharedRun, float] = {}  # asked for, but too few to reach the next moment
        self._moved_at = self._stored_at = self._checkpointed_at = 0.0

    def add(self, run: "SharedRun") -> None:
        self.stop_sharing()
        self.runs.append(run)
        if len(self.runs) > max(2, self._size):
            self.runs.pop(0).log("cancelled")
        elif len(self.runs) == self._size and all(
                each.key and math.prod(each.settings.per_axis("points")) in _WORTH_SHARING for each in self.runs):
            self.shared.note_interest(self._claim, tuple(each.key for each in self.runs))

    def begin_slice(self, pacing: Hashable) -> None:
        """Choose between following and computing. Only jobs with equal `pacing` pass through the same moments."""
        self.followed, self._moments = False, None
        if not (self._scheduler.crowded and self.shared.has_company(self._claim)):
            self.shared.retire(self._claim)
            return
        self._key = *(run.key for run in self.runs), pacing
        moments = [moment for moment in self.shared.ahead(self._key, self._position)
                   if all(state.steps >= run.steps for state, run in zip(moment, self.runs, strict=True))]
        if moments:
            self.shared.retire(self._claim)
        if moments or self.shared.producer(self._key, self._position, self._claim, self) is not self:
            self._moments = moments
        else:
            self._steps_owed = {}

    def end_slice(self) -> None:
        self._moments, now = None, time.monotonic()
        if now > self._stored_at + _STORE_EVERY:
            self.store(checkpoint=now > self._checkpointed_at + _CHECKPOINT_EVERY)

    def follow(self, run: "SharedRun", steps: int | None) -> bool:
        """Move all runs to the last stored moment within `steps` of `run`, if any. False means: compute them."""
        if self._moments is None:
            return False
        goal = run.steps + self._steps_owed.get(run, 0) + (math.inf if steps is None else steps)
        index, now = self.runs.index(run), time.monotonic()
        due = sum(moment[index].steps <= goal for moment in self._moments) or int(now > self._moved_at + _PATIENCE)
        if due and self._moments:
            for each, state in zip(self.runs, self._moments[due - 1], strict=True):
                each.take(state)
            self._moments, self._moved_at, self._steps_owed = [], now, {}
        self._steps_owed[run], self.followed = max(goal - run.steps, 0), True
        return True

    def store(self, *, checkpoint: bool) -> None:
        """If this is a producer, store the present moment."""
        if self.shared.is_producer(self._claim):
            moment = tuple(run.give(checkpoint=checkpoint) for run in self.runs)
            self.shared.store(self._key, self._position, moment, self._claim)
            self._stored_at = time.monotonic()
            self._checkpointed_at = self._stored_at if checkpoint else self._checkpointed_at

    def stop_sharing(self) -> None:
        self._moments = None
        self.shared.retire(self._claim)
        self.shared.note_interest(self._claim, None)

    def close(self, status: str) -> None:
        self.stop_sharing()
        self._steps_owed = {}
        while self.runs:
            self.runs.pop(0).log(status)

    @property
    def _position(self) -> int:
        return sum(run.steps for run in self.runs)
