"""Work in the background. A job has a thread only while it has something to do."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Literal

from becflow.app.server.capacity import limits
from becflow.app.server.claims import Claim
from becflow.app.server.log import LOG
from becflow.app.server.scheduling import Scheduler
from becflow.solver import InputError, Settings
from becflow.solver.base import Interrupted, interrupted_when, listening

State = Literal["queued", "running", "paused", "done", "cancelled", "failed"]


class Job:
    """What the page sees of background work. Its methods return at once, from any thread.

    `changed(urgent)` is called whenever there is something new to show. `out_of_time` says that the time limit is what
    stopped the work, which can then go on.
    """

    def __init__(self, scheduler: Scheduler, claim: Claim, *, owner: str, changed: Callable[[bool], None],
                 settings: Sequence[Settings], timed: bool = True) -> None:
        self.latest: Any = None
        self.result: Any = None
        self.error: InputError | None = None
        self.wants_frame, self.out_of_time = True, False
        self.memory_limit = claim.memory or limits().job_memory
        self._scheduler, self._claim = scheduler, claim
        self._owner, self._changed, self._settings = owner, changed, settings
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._end: State | None = None
        self._paused = self._away = self._stop_heard = False
        self._timed = timed
        self._call_began = 0.0  # the claim's seconds when the work was last called

    @property
    def state(self) -> State:
        return self._end or ("paused" if self._paused else "queued" if self.place else "running")

    @property
    def place(self) -> int:
        return self._scheduler.queue.place(self._claim)

    @property
    def notice(self) -> str:
        """A sentence for the visitor, to be shown as plain text."""
        if place := self.place:
            return f"The server is busy: you are number {place} in the queue. Your run will start by itself."
        return str(self.error or "")

    @property
    def memory(self) -> int:
        """The bytes that count against the server's limit."""
        return self._scheduler.queue.memory_of(self._claim)

    @property
    def slice(self) -> float:
        return self._scheduler.cores.slice

    def publish(self, value: Any) -> None:
        self.latest, self.wants_frame = value, False
        self._changed(False)

    def pause(self) -> None:
        self._paused = True
        self._changed(True)

    def resume(self) -> None:
        self._paused = False
        self.wake()

    def cancel(self) -> None:
        self._end = self._end or "cancelled"
        self.wake()

    def discard(self) -> None:
        """Cancel it, and stop counting what it has left behind."""
        self.cancel()

    def set_away(self, away: bool) -> None:
        """Hold the work while its page is gone, without changing what the visitor asked for."""
        self._away = away
        self.wake()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until the job has nothing to do, and tell whether that came in time."""
        if thread := self._thread:
            thread.join(timeout)
        return self._thread is None

    def wake(self) -> None:
        """Have the job look at what is asked of it, on a new thread if it has none."""
        with self._lock:
            self._claim.wake.set()
            if self._thread is None and self._has_work():
                self._thread = threading.Thread(target=self._run, name=f"becflow {self._owner}", daemon=True)
                self._thread.start()
        self._changed(True)

    def _run(self) -> None:
        while True:
            try:
                with listening(self._check_in), interrupted_when(lambda: bool(self._end) and not self._stop_heard):
                    self._work()
            except Interrupted:
                self._end = self._end or "cancelled"
            except Exception as error:
                self._fail(error)
            self._scheduler.cores.leave(self._claim)
            self._release()
            with self._lock:
                if not self._has_work():
                    self._thread = None
                    break
        self._changed(True)

    def _check_in(self) -> None:
        """Take turns, and obey the time limit, in the middle of a computation that reports no progress."""
        if not self._end and self._scheduler.cores.is_overdue(self._claim):
            self._next_turn(lambda: not self._away)

    def _next_turn(self, wanted: Callable[[], bool]) -> None:
        """Let others compute, and wait for as long as the work is not wanted. Too long a call ends the job."""
        while not self._end and not self._admitted(wanted):
            self._scheduler.release(self._claim, keep_memory=True)
            if not self._end:
                self._claim.wake.wait()
        if not self._end:
            self._scheduler.cores.take(self._claim)
            try:
                limits().check_time(self._claim.seconds - self._call_began if self._timed else 0)
            except InputError as error:
                self.out_of_time = True
                self._fail(error)

    def _admitted(self, wanted: Callable[[], bool]) -> bool:
        """Wait in the queue for as long as the work is wanted."""
        while True:
            self._claim.wake.clear()
            if self._end or not wanted():
                return False
            if self._may_start():
                return True
            self._scheduler.cores.leave(self._claim)
            self._scheduler.shared.retire(self._claim)
            self._changed(False)
            self._claim.wake.wait()

    def _may_start(self) -> bool:
        return self._scheduler.queue.enter(self._claim)

    def _fail(self, error: Exception) -> None:
        self.error, self._end = self._explained(error), "failed"
        LOG.warning("stopped %s reason=%.300r", self._owner, str(self.error))

    def _explained(self, error: Exception) -> InputError:
        """The error in words for the visitor. A fault's own text may name the server's files, so it is only logged."""
        if isinstance(error, InputError):
            return InputError(str(error), error.setting)  # without the traceback, which holds the run's arrays
        if isinstance(error, MemoryError):
            return InputError("The server ran out of memory. Use fewer points (M), or try again later.", "points")
        LOG.error("fault %s", self._owner, exc_info=error)
        return InputError(f"This run stopped on a fault in becflow ({type(error).__name__}). "
                          "The server's log has the details. You can start another.")

    def _has_work(self) -> bool:
        raise NotImplementedError

    def _work(self) -> None:
        raise NotImplementedError

    def _release(self) -> None:
        """Give back what the job does not need while it has nothing to do."""
        raise NotImplementedError
