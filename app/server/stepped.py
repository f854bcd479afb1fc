"""Work that advances in slices and obeys commands between them, such as a live comparison."""

from collections import deque
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from becflow import solver
from becflow.app.server.capacity import limits
from becflow.app.server.convoys import Convoy
from becflow.app.server.cores import CORES
from becflow.app.server.frames import FRAMES
from becflow.app.server.jobs import Job, State
from becflow.app.server.runs import SharedRun
from becflow.app.server.waiting import QUEUE
from becflow.solver import InputError, Settings

if TYPE_CHECKING:
    from becflow.solver import Result

_REST_IN_A_CROWD = 0.1  # frames are rarer than this then, and every slice costs the interpreter's time


class SteppedJob(Job):
    """Calls `advance(job)` for one slice after another. That returns the seconds to rest, or None when done.

    `pacing` names whatever, beside the settings, decides how far each run has come at a given moment.
    """

    def __init__(self, advance: Callable[["SteppedJob"], float | None], *arguments: Any, paused: bool,
                 **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.pacing: Hashable = None
        self._advance, self._paused = advance, paused
        self._commands: deque[Callable[[], object]] = deque()
        self._convoy = Convoy(len(self._settings))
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
        shared = SharedRun(run, self._convoy, owner=self._owner, asked=asked)
        self._convoy.add(shared)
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

    def _may_start(self) -> bool:
        # A command needs only memory, so that a page in the queue still shows its first picture and obeys Pause.
        return (bool(self._commands) and QUEUE.reserve(self._ticket)) or super()._may_start()

    def _has_work(self) -> bool:
        return not self._closed if self._end else self._wanted()

    def _work(self) -> None:
        while self._admitted(self._wanted):
            CORES.take(self._seat)
            if self._commands:
                self._obey()
            elif self._wanted() and not self._end:
                self._step()
        if not self._end:
            self._convoy.hand_over()

    def _obey(self) -> None:
        self._done, self._seat.urgent = False, len(self._commands) > 1
        try:
            self._commands.popleft()()
        except InputError as error:
            self.error = self._explained(error)
        self._changed(True)

    def _step(self) -> None:
        self._convoy.begin_slice(self.pacing)
        rest = self._advance(self)
        self._convoy.end_slice()
        if rest is None:
            self._done, self._seat.seconds = True, 0.0
            return
        limits().check_time(self._seat.seconds)
        if rest > 0 or self._convoy.waited:
            CORES.leave(self._seat)
            self._wake.wait(max(rest, _REST_IN_A_CROWD if FRAMES.crowded else 0))

    def _rest(self) -> None:
        end = self._end
        self._convoy.stop_leading()
        QUEUE.leave(self._ticket, keep_memory=end is None)
        if end:
            self._closed, self._advance = True, lambda job: None
            self._commands.clear()
            self._convoy.close(end)
