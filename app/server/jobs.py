"""Work in the background. A job has a thread only while it has something to do."""

import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, Literal

from becflow import solver
from becflow.app.server.capacity import limits
from becflow.app.server.cores import CORES, Account, Seat
from becflow.app.server.log import LOG, log_run
from becflow.app.server.runs import SharedRun
from becflow.app.server.sharing import SHELF
from becflow.app.server.waiting import QUEUE, Ticket
from becflow.solver import InputError, Settings

if TYPE_CHECKING:
    from becflow.solver import Progress, Result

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
                self.error, self._end = self._explained(error), "failed"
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
            if QUEUE.enter(self._ticket):
                return True
            CORES.leave(self._seat)
            self._changed(False)
            self._wake.wait()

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


class SteppedJob(Job):
    """Calls `advance(job)` for one slice after another. That returns the seconds to rest, or None when done."""

    def __init__(self, advance: Callable[["SteppedJob"], float | None], *arguments: Any, paused: bool,
                 **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._advance, self._paused = advance, paused
        self._commands: deque[Callable[[], object]] = deque()
        self._runs: deque[SharedRun] = deque()
        self._done = self._closed = False

    @property
    def state(self) -> State:
        return "done" if self._done and not (self._end or self._commands) else super().state

    def open_run(self, source: "Settings | Result", **options: Any) -> SharedRun:
        """A new run from settings, with the options of `Run`; or a resumed one, with changes to its settings."""
        if isinstance(source, Settings):
            limits().check(source)
            run = solver.Run(source, memory_limit=self.memory_limit, **options)
        else:
            limits().check(source.settings.replace(**options))
            run = solver.Run.resume(source, memory_limit=self.memory_limit, **options)
        asked = source if isinstance(source, Settings) and not options else None
        shared = SharedRun(run, owner=self._owner, asked=asked)
        self._runs.append(shared)
        if len(self._runs) > max(2, len(self._settings)):
            self._runs.popleft().log()
        return shared

    def send(self, command: Callable[[], object]) -> None:
        """Call `command()` on the worker between two slices, also while the job is paused or done."""
        if not self._end:
            self.error = None
            self._commands.append(command)
            self._seat.urgent = True
            self.rouse()

    def resume(self) -> None:
        self.send(lambda: None)
        super().resume()

    def _wanted(self) -> bool:
        return bool(self._commands) or not (self._paused or self._away or self._done)

    def _has_work(self) -> bool:
        return not self._closed if self._end else self._wanted()

    def _work(self) -> None:
        while self._admitted(self._wanted):
            CORES.take(self._seat)
            if self._commands:
                self._obey()
            elif self._wanted() and not self._end:
                self._step()

    def _obey(self) -> None:
        self._done, self._seat.urgent = False, len(self._commands) > 1
        try:
            self._commands.popleft()()
        except InputError as error:
            self.error = self._explained(error)
        self._changed(True)

    def _step(self) -> None:
        rest = self._advance(self)
        if rest is None:
            self._done, self._seat.seconds = True, 0.0
            return
        limits().check_time(self._seat.seconds)
        if rest > 0:
            CORES.leave(self._seat)
            self._wake.wait(rest)

    def _rest(self) -> None:
        end = self._end
        QUEUE.leave(self._ticket, keep_memory=end is None)
        if end:
            self._closed, self._advance = True, lambda job: None
            self._commands.clear()
            while self._runs:
                run = self._runs.popleft()
                run.stop_sharing()
                run.log(end)


class BlockingJob(Job):
    """Calls `work(job)` once. The work calls `job.turn()` often, which is where it waits and learns to stop."""

    _leaders: dict[Hashable, "BlockingJob"] = {}  # noqa: RUF012

    def __init__(self, work: Callable[["BlockingJob"], Any], *arguments: Any, key: Hashable, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._task: Callable[[BlockingJob], Any] | None = work
        self._key, self._outcome = key, ""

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
                self.error, self._end = self._explained(error), "failed"
        return self._end is not None

    def solve(self, settings: Settings, progress: Callable[["Progress"], object] | None = None) -> "Result":
        def report(news: "Progress") -> bool:
            return bool(progress and progress(news)) or self.turn()

        limits().check(settings)
        result = solver.solve(settings.replace(threads=1), progress=report, memory_limit=self.memory_limit)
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
        QUEUE.leave(self._ticket, keep_memory=False)
        if self._leaders.get(self._key) is self:
            self._leaders.pop(self._key, None)
        if self._settings:
            status = self._outcome if self._end == "done" and self._outcome else str(self._end)
            log_run(self._owner, status, self._settings[0], seconds=self._seat.seconds)
        self._task = None
