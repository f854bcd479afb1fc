"""In a crowd, a scene is computed once: whoever is in front leaves states on the shelf, and the others show those."""

import math
import threading
import time
import weakref
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from becflow.app.server.frames import FRAMES
from becflow.app.server.sharing import SHELF

if TYPE_CHECKING:
    from becflow.app.server.runs import SharedRun
    from becflow.solver import Snapshot

# Grid sizes. On smaller ones, keeping a state costs more than the steps to it; larger ones would flood the shelf.
_WORTH_SHARING = range(64**2, 512**2 + 1)
_MARK_EVERY, _CHECKPOINT_EVERY = 0.35, 1.0  # seconds
_PATIENCE = 0.7  # a follower that has stood still this long takes the next mark early

_lock = threading.Lock()
_open: "weakref.WeakSet[Convoy]" = weakref.WeakSet()


@dataclass(frozen=True, eq=False)
class Mark:
    """All runs of a scene at one moment. `since` is the position of the mark before."""

    since: int
    states: tuple["Snapshot", ...]


class Convoy:
    """The runs of one job, which move together. Only that job's thread calls its methods."""

    def __init__(self, size: int) -> None:
        self.runs: list[SharedRun] = []
        self.waited = False
        self._size = size
        self._scene: Hashable = None
        self._key: Hashable = None
        self._marks: list[Mark] | None = None  # those ahead, during a slice in which it follows
        self._owed: dict[SharedRun, float] = {}
        self._leading, self._position, self._since = False, 0, 0
        self._moved = self._marked = self._checkpointed = 0.0

    def add(self, run: "SharedRun") -> None:
        self.stop_sharing()
        self.runs.append(run)
        if len(self.runs) > max(2, self._size):
            self.runs.pop(0).log("cancelled")
        elif len(self.runs) == self._size and all(
                each.key and math.prod(each.settings.per_axis("points")) in _WORTH_SHARING for each in self.runs):
            with _lock:
                self._scene = tuple(each.key for each in self.runs)
                _open.add(self)

    def begin_slice(self, pacing: Hashable) -> None:
        """Choose between computing and following. Only scenes with equal `pacing` pass through the same moments."""
        self.waited, position = False, sum(run.steps for run in self.runs)
        reach = 1.25 * position + 32  # what begins beyond this would be a jump, not a next frame
        with _lock:
            self._key, self._position = (self._scene, pacing), position
            company = [other for other in _open if other is not self and other._scene == self._scene]
            if not (FRAMES.crowded and company):
                self._leading = False
                return
            marks = [mark for mark in SHELF.after(self._key, position)
                     if all(state.steps >= run.steps for state, run in zip(mark.states, self.runs, strict=True))]
            marks = marks if marks and marks[0].since <= reach else []
            if marks or any(other._leading and other._key == self._key and other._since <= reach
                            and other._position >= position + self._leading for other in company):
                self._marks, self._leading = marks, False
            elif not self._leading:
                self._leading, self._since, self._owed = True, position, {}

    def end_slice(self) -> None:
        self._marks, self._position = None, sum(run.steps for run in self.runs)
        if self._leading and time.monotonic() > self._marked + _MARK_EVERY:
            self._leave_mark(checkpoint=time.monotonic() > self._checkpointed + _CHECKPOINT_EVERY)

    def follow(self, run: "SharedRun", steps: int | None) -> bool:
        """Move all runs to the last mark that `run` is due at, if any. False means that it has to compute."""
        if self._marks is None:
            return False
        goal = run.steps + self._owed.get(run, 0) + (math.inf if steps is None else steps)
        lane, now = self.runs.index(run), time.monotonic()
        due = sum(mark.states[lane].steps <= goal for mark in self._marks) or int(now > self._moved + _PATIENCE)
        if due and self._marks:
            for each, state in zip(self.runs, self._marks[due - 1].states, strict=True):
                each.take(state)
            self._marks, self._moved, self._owed = [], now, {}
        self._owed[run], self.waited = max(goal - run.steps, 0), True
        return True

    def hand_over(self) -> None:
        """Before a pause or at the end, leave all that the next in front needs."""
        if self._leading:
            self._leave_mark(checkpoint=True)

    def stop_leading(self) -> None:
        self._leading, self._marks = False, None

    def stop_sharing(self) -> None:
        with _lock:
            self.stop_leading()
            self._scene = None
            _open.discard(self)

    def close(self, status: str) -> None:
        self.stop_sharing()
        self._owed = {}
        while self.runs:
            self.runs.pop(0).log(status)

    def _leave_mark(self, *, checkpoint: bool) -> None:
        position = sum(run.steps for run in self.runs)
        if position > self._since or checkpoint:
            states = tuple(run.give(checkpoint=checkpoint) for run in self.runs)
            SHELF.put(self._key, Mark(self._since, states), position)
            self._since, self._marked = position, time.monotonic()
            self._checkpointed = self._marked if checkpoint else self._checkpointed
