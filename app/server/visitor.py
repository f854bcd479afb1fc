"""One browser tab's jobs and state. They outlive the page itself, which a reload replaces."""

import itertools
import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from becflow.app.server import scheduling
from becflow.app.server.blocking import BlockingJob
from becflow.app.server.capacity import limits
from becflow.app.server.claims import Claim, Usage
from becflow.app.server.jobs import Job
from becflow.app.server.screen import Screen
from becflow.app.server.slow_checks import TooSlow, only_quick_surveys
from becflow.app.server.stepped import SteppedJob
from becflow.app.server.temporary import TemporaryFolder
from becflow.solver import InputError, Settings

T = TypeVar("T")
J = TypeVar("J", bound=Job)

_ROOM_TO_GROW = 8  # a search may enlarge its grid by this factor
_SURVEY = "survey"  # the name of the job that makes a slow one
_numbers = itertools.count(1)


class Visitor:
    """The page's way to background work and frames. Use it from the page's callbacks only, but for `refresh`.

    Those run one at a time: on the event loop, or from Bokeh 3.10 on under the page's lock on any thread.
    """

    def __init__(self, scheduler: scheduling.Scheduler | None = None) -> None:
        self.token, self.number = secrets.token_urlsafe(18), next(_numbers)
        self.returning = False
        self.screen = Screen()
        self.away_since: float | None = None
        self.jobs: dict[str, Job] = {}
        self._scheduler, self._usage = scheduler or scheduling.scheduler(), Usage()
        self._kept: dict[str, Any] = {}
        self._held: dict[str, Claim] = {}
        self._put_off: deque[Callable[[], object]] = deque()
        self._acting = self._closed = False

    @property
    def link(self) -> Any:
        """An invisible part that the page must hold once."""
        return self.screen.pane

    @property
    def crowded(self) -> bool:
        """Whether frames are rationed, so that they had better be small."""
        return self._scheduler.crowded

    @property
    def is_surveying(self) -> bool:
        return _SURVEY in self.jobs and self.jobs[_SURVEY].state in ("queued", "running")

    def keep(self, name: str, factory: Callable[[], T]) -> T:
        """`factory()` at first, and the same object after a reload. It must not refer to widgets or plots."""
        if name not in self._kept:
            self._kept[name] = factory()
        return self._kept[name]

    def on_frame(self, draw: Callable[[], object]) -> None:
        """Call `draw()` whenever there is something new, and the browser and the server are ready for it."""
        self.screen.painters.append(draw)
        self.refresh()

    def refresh(self, urgent: bool = True) -> None:
        """Ask for a frame, from any thread."""
        self.screen.mark(urgent)

    def draw(self) -> None:
        """Draw a frame now, for a page that no server is drawing."""
        for painter in list(self.screen.painters):
            painter()

    def job(self, name: str) -> Any:
        return self.jobs.get(name)

    def step(self, name: str, advance: Callable[[Any], float | None], *, settings: Sequence[Settings],
             extra_memory: int = 0, paused: bool = False) -> SteppedJob:
        """Start stepped work in place of the job of that name. `settings` are those of the runs that it will hold."""
        memory = sum(limits().check(each).memory_needed() for each in settings) + extra_memory
        limits().check_memory(memory, held=self._large_beside(name))
        return self._begin(name, SteppedJob, advance, memory, settings, paused=paused, extra_memory=extra_memory)

    def start(self, name: str, work: Callable[[Any], Any], *, settings: Sequence[Settings] = (), key: Hashable = None,
              extra_memory: int = 0) -> BlockingJob:
        """Start blocking work in place of the job of that name. Jobs with equal keys are computed once."""
        checked = [limits().check(each) for each in settings]
        held = self._large_beside(name)
        limits().check_memory(least := sum(each.memory_needed() for each in checked) + extra_memory, held=held)
        memory = sum(each.memory_needed() * _growth(asked, each) for asked, each in zip(settings, checked, strict=True))
        memory = max(least, min(int(memory) + extra_memory, limits().job_memory - held))
        return self._begin(name, BlockingJob, work, memory, settings, key=key)

    def hold(self, name: str, size: int) -> None:
        """Count `size` bytes that the page keeps, such as an upload, in place of those of that name. May refuse."""
        self._check_open()
        claim, queue = self._held.setdefault(name, Claim(0)), self._scheduler.queue
        if not queue.reserve(claim, size):
            raise limits().no_room(size, "This")
        queue.leave(claim, keep_memory=size > 0)  # which lets in whoever waited for the difference

    def temporary_folder(self, size: int) -> TemporaryFolder:
        """A folder for about `size` bytes, in place of this visitor's last. May refuse."""
        return TemporaryFolder(self._scheduler.temporary, self.number, size)

    def without_blocking(self, action: Callable[[], object], waiting: Callable[[], object] = lambda: None) -> None:
        """Call `action()` now, or if it needs a slow survey of a trap, again with a frame once a job has made that.

        It is then left in the middle, so it must check settings before it changes anything. `waiting()` is called
        whenever it is put off. Later actions wait behind it.
        """
        if self._acting:
            action()
            return
        self._put_off.append(action)
        self._act()
        if self._put_off:
            if self._act not in self.screen.painters:
                self.screen.painters.insert(0, self._act)
            waiting()

    def survey(self, slow: TooSlow) -> None:
        """Have a job make it. Its time is bounded by the length of a formula, and it could not go on after a stop."""
        self._begin(_SURVEY, BlockingJob, lambda job: _finish(slow.finish), 0, (), key=None, timed=False)

    def end_survey(self) -> None:
        """Take away the finished survey's job, and raise its fault, if any: asking for another would never end."""
        if (job := self.jobs.pop(_SURVEY, None)) is not None:
            job.discard()
            if job.error is not None:
                raise RuntimeError(str(job.error))

    def show_on(self, screen: Screen) -> None:
        self.screen.close()
        self._put_off.clear()  # they belong to the widgets of the last page
        self.screen = screen
        screen.painted = self._ask_for_frames

    def set_away(self, away: bool) -> None:
        if away != (self.away_since is not None):
            self.away_since = time.monotonic() if away else None
            for job in list(self.jobs.values()):
                job.set_away(away)

    def forget(self) -> None:
        """End all work, and drop all that is kept."""
        while self.jobs:
            self.jobs.popitem()[1].discard()
        while self._held:
            self._scheduler.queue.leave(self._held.popitem()[1], keep_memory=False)
        self._kept.clear()
        self._put_off.clear()

    def close(self) -> None:
        self._closed = True
        self.forget()
        self.screen.close()

    def _act(self) -> None:
        while self._put_off and not self.is_surveying:
            action = self._put_off.popleft()
            self._acting = True
            try:
                self.end_survey()
                with only_quick_surveys():
                    action()
            except TooSlow as slow:
                self._put_off.appendleft(action)
                self.survey(slow)
            finally:
                self._acting = False

    def _ask_for_frames(self) -> None:
        for job in list(self.jobs.values()):
            job.wants_frame = True

    def _large_beside(self, name: str) -> int:
        """The memory of this visitor's other large jobs and holdings."""
        sizes = [job.memory for other, job in list(self.jobs.items()) if other != name]
        return sum(filter(limits().is_large, [*sizes, *(claim.memory for claim in self._held.values())]))

    def _check_open(self) -> None:
        if self._closed:
            raise InputError("This page has ended. Reload it.")

    def _begin(self, name: str, kind: Callable[..., J], work: Callable[[Any], Any], memory: int,
               settings: Sequence[Settings], **options: Any) -> J:
        self._check_open()
        job = kind(work, self._scheduler, Claim(memory, bool(settings), self._usage), changed=self.refresh,
                   owner=f"visitor={self.number} view={name}", settings=settings, **options)
        if name in self.jobs:
            self.jobs[name].discard()
        self.jobs[name] = job
        if self._closed:  # meanwhile, from the event loop
            self.forget()
        job.set_away(self.away_since is not None)
        return job


def _finish(survey: Callable[[], Any]) -> None:
    with suppress(InputError):  # remembered like any other outcome, for the action to show
        survey()


def _growth(asked: Settings, resolved: Settings) -> float:
    """How far a search's memory may grow beyond that of its first grid."""
    if asked.method != "auto":
        return 1
    return min(_ROOM_TO_GROW, limits().max_points / math.prod(resolved.per_axis("points")))
