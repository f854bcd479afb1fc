"""Work in the background. A job has a thread only while it has something to do."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Literal

from becflow.app.server.capacity import limits
from becflow.app.server.cores import CORES, Account, Seat
from becflow.app.server.log import LOG
from becflow.app.server.waiting import QUEUE, Ticket
from becflow.solver import InputError, Settings

State = Literal["queued", "running", "paused", "done", "cancelled", "failed"]


class Job:
    """What the page sees of background work. Its methods return at once, from any thread."""

    def __init__(self, owner: str, account: Account, changed: Callable[[bool], None], *, settings: Sequence[Settings],
                 memory: int) -> None:
        self.latest: Any = None
        self.result: Any = None
        self.error: InputError | None = None
        self.wants_frame = True
        self.memory_limit = memory or limits().job_memory
        self._owner, self._changed, self._settings = owner, changed, settings
        self._seat, self._wake = Seat(account), threading.Event()
        self._ticket = Ticket(memory, bool(settings), self._wake)
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._end: State | None = None
        self._paused = self._away = False

    @property
    def state(self) -> State:
        return self._end or ("paused" if self._paused else "queued" if self.place else "running")

    @property
    def place(self) -> int:
        return QUEUE.place(self._ticket)

    @property
    def notice(self) -> str:
        """A sentence for the visitor, to be shown as plain text."""
        if place := self.place:
            return f"The server is busy: you are number {place} in the queue. Your run will start by itself."
        return str(self.error or "")

    @property
    def memory(self) -> int:
        """The bytes that count against the server's limit."""
        return QUEUE.claim(self._ticket)

    @property
    def slice(self) -> float:
        return CORES.slice

    def publish(self, value: Any) -> None:
        self.latest, self.wants_frame = value, False
        self._changed(False)

    def pause(self) -> None:
        self._paused = True
        self._changed(True)

    def resume(self) -> None:
        self._paused = False
        self.rouse()

    def cancel(self) -> None:
        self._end = self._end or "cancelled"
        self.rouse()

    def discard(self) -> None:
        """Cancel it, and stop counting what it has left behind."""
        self.cancel()

    def set_away(self, away: bool) -> None:
        """Hold the work while its page is gone, without changing what the visitor asked for."""
        self._away = away
        self.rouse()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until the job has nothing to do, and tell whether that came in time."""
        if thread := self._thread:
            thread.join(timeout)
        return self._thread is None

    def rouse(self) -> None:
        with self._lock:
            self._wake.set()
            if self._thread is None and self._has_work():
                self._thread = threading.Thread(target=self._live, name=f"becflow {self._owner}", daemon=True)
                self._thread.start()
        self._changed(True)

    def _live(self) -> None:
        while True:
            try:
                self._work()
            except Exception as error:
                self._fail(error)
            CORES.leave(self._seat)
            self._rest()
            with self._lock:
                if not self._has_work():
                    self._thread = None
                    break
        self._changed(True)

    def _admitted(self, wanted: Callable[[], bool]) -> bool:
        """Wait in the queue for as long as the work is wanted."""
        while True:
            self._wake.clear()
            if self._end or not wanted():
                return False
            if self._may_start():
                return True
            CORES.leave(self._seat)
            self._changed(False)
            self._wake.wait()

    def _may_start(self) -> bool:
        return QUEUE.enter(self._ticket)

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

    def _rest(self) -> None:
        raise NotImplementedError
