"""Work that is one long call, such as a search, a sweep or an export."""

import time
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from becflow import solver
from becflow.app.server.capacity import limits
from becflow.app.server.jobs import Job
from becflow.app.server.log import log_run
from becflow.app.server.sharing import size_of
from becflow.solver import Settings

if TYPE_CHECKING:
    from becflow.solver import Progress, Result

_START, _FINISH = 0, 1  # the only two positions of such work, for sharing
_FOLLOW_SECONDS = 0.1


class BlockingJob(Job):
    """Calls `work(job)` once. The work calls `job.turn()` often, which is where it waits and learns to stop."""

    def __init__(self, work: Callable[["BlockingJob"], Any], *arguments: Any, key: Hashable, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._task: Callable[[BlockingJob], Any] | None = work
        self._key, self._outcome = key, ""
        self._discarded = False

    def discard(self) -> None:
        with self._lock:
            self._discarded = True
            if self._task is None:
                self._scheduler.queue.leave(self._claim, keep_memory=False)
        self.cancel()

    def turn(self) -> bool:
        """Let others compute, and wait while paused. True means stop now."""
        self._next_turn(lambda: not (self._paused or self._away))
        self._stop_heard = self._end is not None
        return self._stop_heard

    def with_turns(self, progress: Callable[["Progress"], object] | None) -> Callable[["Progress"], bool]:
        """A solver's progress function that also takes this job's turns."""
        return lambda report: bool(progress and progress(report)) or self.turn()

    def solve(self, settings: Settings, progress: Callable[["Progress"], object] | None = None) -> "Result":
        limits().check(settings)
        result = solver.solve(settings.replace(threads=1), progress=self.with_turns(progress),
                              memory_limit=self.memory_limit, warn=False)
        self._outcome = result.status
        return result

    def _has_work(self) -> bool:
        return self._task is not None

    def _work(self) -> None:
        assert self._task is not None
        if (self._key is None or not self._follow()) and not self.turn():
            self.result = self._task(self)
            if self._key is not None and not self._end:
                self._scheduler.shared.store(self._key, _FINISH, (self.latest, self.result))
        self._end = self._end or "done"

    def _follow(self) -> bool:
        """Show an identical job's progress for as long as it gets on, and tell whether that gave the result."""
        shared, producer = self._scheduler.shared, self
        while not self._end:
            stored = shared.ahead(self._key, _START)
            if stored or producer.state == "done":  # a result may be too large to be stored
                self.latest, self.result = stored[0] if stored else (producer.latest, producer.result)
                return True
            if (producer := shared.producer(self._key, _START, self._claim, self)) is self:
                break
            producer.wants_frame |= self.wants_frame
            if producer.latest is not self.latest and not self._paused:
                self.publish(producer.latest)
            time.sleep(_FOLLOW_SECONDS)
        return False

    def _release(self) -> None:
        if self._settings:
            status = self._outcome if self._end == "done" and self._outcome else str(self._end)
            log_run(self._owner, status, self._settings[0], seconds=self._claim.seconds)
        # A result or an upload stays in memory for as long as its page may show it. A download does not.
        left = 0 if isinstance(self.result, bytes) else size_of((self.result, self.latest))
        with self._lock:
            self._scheduler.queue.reserve(self._claim, left, regardless=True)
            self._scheduler.release(self._claim, keep_memory=not self._discarded)
            self._task = None
