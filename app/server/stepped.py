"""Work that advances in slices and obeys commands between them, such as a live comparison."""

from collections import deque
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from becflow import solver
from becflow.app.server.capacity import limits
from becflow.app.server.jobs import Job, State
from becflow.app.server.log import LOG
from becflow.app.server.run_group import RunGroup
from becflow.app.server.shared_run import SharedRun
from becflow.solver import InputError, Settings

if TYPE_CHECKING:
    from becflow.solver import Result

# Every slice costs the interpreter's time. So in a crowd, a job that keeps its pace rests for this share of the gap
# between frames, within these seconds. A follower looks more often, or it would miss stored states.
_SHARE_OF_GAP, _SHORTEST_REST, _LONGEST_REST = 0.7, 0.07, 0.15


class SteppedJob(Job):
    """Calls `advance(job)` for one slice after another. That returns the seconds to rest, or None when done.

    `pacing` names whatever, beside the settings, decides how far each run has come at a given moment. At the time
    limit the job pauses, and `resume` gives it as much time again, from the back of the queue.
    """

    def __init__(self, advance: Callable[["SteppedJob"], float | None], *arguments: Any, paused: bool,
                 extra_memory: int, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.pacing: Hashable = None
        self._advance, self._paused, self._extra_memory = advance, paused, extra_memory
        self._commands: deque[Callable[[], object]] = deque()
        self._group = RunGroup(self._scheduler, self._claim, len(self._settings))
        self._done = self._closed = False
        self._allowance_began = 0.0
        self._time_notice = ""

    @property
    def state(self) -> State:
        return "done" if self._done and not (self._end or self._commands) else super().state

    @property
    def notice(self) -> str:
        return super().notice or (self._time_notice if self.out_of_time else "")

    def open_run(self, source: "Settings | Result", **options: Any) -> SharedRun:
        """A new run from settings, with the options of `Run`; or a resumed one, with changes to its settings."""
        if isinstance(source, Settings):
            limits().check(source)
            run = solver.Run(source, memory_limit=limits().job_memory, **options)
        else:
            limits().check(source.settings.replace(**options))
            run = solver.Run.resume(source, memory_limit=limits().job_memory, **options)
        asked = source if isinstance(source, Settings) and not options else None
        shared = SharedRun(run, self._group, owner=self._owner, asked=asked, make_room=self._make_room)
        self._group.add(shared)
        return shared

    def send(self, command: Callable[[], object]) -> None:
        """Call `command()` on the worker between two slices, also while the job is paused or done."""
        if not self._end:
            self.error = None
            self._commands.append(command)
            self._claim.urgent = True
            self.wake()

    def resume(self) -> None:
        self.out_of_time = False
        self.send(lambda: None)
        super().resume()

    def _make_room(self, run: SharedRun, grown: Settings) -> None:
        """Check and count the larger grid that a run is about to move to."""
        others = [other.settings for other in self._group.runs if other is not run]
        try:
            needed = sum(each.memory_needed() for each in (limits().check(grown), *others)) + self._extra_memory
            limits().check_memory(needed)
            if needed > self._claim.memory and not self._scheduler.queue.reserve(self._claim, needed):
                raise limits().no_room(needed, "This")
        except InputError as error:
            # Kept for the notice, since a run that wanted to move by itself just goes on where it is.
            self.error = InputError(f"The run stays on its present grid. {error}", error.setting)
            raise InputError(str(self.error), error.setting) from None

    def _wanted(self) -> bool:
        return bool(self._commands) or not (self._paused or self._away or self._done)

    def _may_start(self) -> bool:
        # A command needs only memory, so that a page in the queue still shows its first picture and obeys Pause.
        has_memory = bool(self._commands) and self._scheduler.queue.reserve(self._claim, self._claim.memory)
        return has_memory or super()._may_start()

    def _has_work(self) -> bool:
        return not self._closed if self._end else self._wanted()

    def _work(self) -> None:
        while self._admitted(self._wanted):
            self._scheduler.cores.take(self._claim)
            self._call_began = self._claim.seconds
            if self._commands:
                self._obey()
            elif self._wanted() and not self._end:
                self._step()
        if not self._end:
            self._group.store(checkpoint=True)  # all that the next producer needs

    def _obey(self) -> None:
        self._done, self._claim.urgent = False, len(self._commands) > 1
        try:
            self._commands[0]()
        except InputError as error:
            self.error = self._explained(error)
        finally:
            self._commands.popleft()
        self._changed(True)

    def _step(self) -> None:
        self._group.begin_slice(self.pacing)
        rest = self._advance(self)
        self._group.end_slice()
        if rest is None:
            self._done, self._allowance_began = True, self._claim.seconds
        elif self._claim.seconds - self._allowance_began > limits().max_seconds:
            self._pause_for_time()
        elif rest > 0 or self._group.followed:
            self._scheduler.cores.leave(self._claim)
            self._claim.wake.wait(max(rest, self._least_rest))

    @property
    def _least_rest(self) -> float:
        if not self._scheduler.crowded:
            return 0.0
        if self._group.followed:
            return _SHORTEST_REST
        return min(max(_SHARE_OF_GAP * self._scheduler.frame_gap, _SHORTEST_REST), _LONGEST_REST)

    def _pause_for_time(self) -> None:
        runs = self._group.runs
        self._time_notice = limits().time_notice([run.seconds for run in runs],
                                                 self._claim.seconds - sum(run.cost for run in runs))
        LOG.warning("paused %s reason=%.300r", self._owner, self._time_notice)
        self._allowance_began = self._claim.seconds
        self._group.store(checkpoint=True)
        self._scheduler.release(self._claim, keep_memory=True)
        self._paused = self.out_of_time = True

    def _release(self) -> None:
        end = self._end
        self._scheduler.release(self._claim, keep_memory=end is None)
        if end:
            self._closed, self._advance = True, lambda job: None
            self._commands.clear()
            self._group.close(end)
