"""Work that is one long call, such as a search, a sweep or an export."""

import time
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from becflow import solver
from becflow.app.server.capacity import limits
from becflow.app.server.cores import CORES
from becflow.app.server.jobs import Job
from becflow.app.server.log import log_run
from becflow.app.server.sharing import SHELF, weight
from becflow.app.server.waiting import QUEUE
from becflow.solver import InputError, Settings

if TYPE_CHECKING:
    from becflow.solver import Progress, Result


class BlockingJob(Job):
    """Calls `work(job)` once. The work calls `job.turn()` often, which is where it waits and learns to stop."""

    _leaders: dict[Hashable, "BlockingJob"] = {}  # noqa: RUF012

    def __init__(self, work: Callable[["BlockingJob"], Any], *arguments: Any, key: Hashable, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._task: Callable[[BlockingJob], Any] | None = work
        self._key, self._outcome = key, ""
        self._discarded = False

    def discard(self) -> None:
        with self._lock:
            self._discarded = True
            if self._task is None:
                QUEUE.leave(self._ticket, keep_memory=False)
        self.cancel()

    def turn(self) -> bool:
        """Let others compute, and wait while paused. True means stop now."""
        while not self._end and not self._admitted(lambda: not (self._paused or self._away)):
            CORES.leave(self._seat)
            QUEUE.leave(self._ticket, keep_memory=True)
            if not self._end:
                self._wake.wait()
        if not self._end:
            CORES.take(self._seat)
            try:
                limits().check_time(self._seat.seconds)
            except InputError as error:
                self._fail(error)
        return self._end is not None

    def with_turns(self, progress: Callable[["Progress"], object] | None) -> Callable[["Progress"], bool]:
        """A solver's progress function that also takes this job's turns."""
        return lambda news: bool(progress and progress(news)) or self.turn()

    def solve(self, settings: Settings, progress: Callable[["Progress"], object] | None = None) -> "Result":
        limits().check(settings)
        result = solver.solve(settings.replace(threads=1), progress=self.with_turns(progress),
                              memory_limit=self.memory_limit)
        self._outcome = result.status
        return result

    def _has_work(self) -> bool:
        return self._task is not None

    def _work(self) -> None:
        assert self._task is not None
        if (self._key is None or not self._follow()) and not self.turn():
            self.result = self._task(self)
            if self._key is not None and not self._end:
                SHELF.put(("job", self._key), (self.latest, self.result))
        self._end = self._end or "done"

    def _follow(self) -> bool:
        """Mirror an identical job for as long as it gets on, and tell whether that gave the result."""
        while not self._end:
            if shelved := SHELF.get(("job", self._key)):
                self.latest, self.result = shelved
                return True
            leader = self._leaders.setdefault(self._key, self)
            while leader is not self and leader.state == "running" and not (leader._away or self._end):
                leader.wants_frame |= self.wants_frame
                if leader.latest is not self.latest and not self._paused:
                    self.publish(leader.latest)
                time.sleep(0.1)
            if leader.state == "done":
                self.latest, self.result = leader.latest, leader.result
                return True
            if leader is self or self._leaders.get(self._key) is leader:
                self._leaders[self._key] = self
                break
        return False

    def _rest(self) -> None:
        if self._leaders.get(self._key) is self:
            self._leaders.pop(self._key, None)
        if self._settings:
            status = self._outcome if self._end == "done" and self._outcome else str(self._end)
            log_run(self._owner, status, self._settings[0], seconds=self._seat.seconds)
        # A result or an upload stays in memory for as long as its page may show it. A download does not.
        left = 0 if isinstance(self.result, bytes) else weight((self.result, self.latest))
        with self._lock:
            QUEUE.hold(self._ticket, left)
            QUEUE.leave(self._ticket, keep_memory=not self._discarded)
            self._task = None
