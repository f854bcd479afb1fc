"""One browser tab's jobs and state. They outlive the page itself, which a reload replaces."""

import itertools
import math
import secrets
import time
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from becflow.app.server.blocking import BlockingJob
from becflow.app.server.capacity import limits
from becflow.app.server.cores import Account
from becflow.app.server.frames import FRAMES
from becflow.app.server.jobs import Job
from becflow.app.server.screen import Screen
from becflow.app.server.stepped import SteppedJob
from becflow.solver import Settings

T = TypeVar("T")
J = TypeVar("J", bound=Job)

_ROOM_TO_GROW = 8  # a search may enlarge its grid by this factor
_numbers = itertools.count(1)


class Visitor:
    """The page's way to background work and frames. Use it on the event loop only, but for `refresh`."""

    def __init__(self) -> None:
        self.token, self.number = secrets.token_urlsafe(18), next(_numbers)
        self.returning = False
        self.screen = Screen(self.token)
        self.away_since: float | None = None
        self._account = Account()
        self._jobs: dict[str, Job] = {}
        self._kept: dict[str, Any] = {}

    @property
    def link(self) -> Any:
        """An invisible part that the page must hold once."""
        return self.screen.pane

    @property
    def stale(self) -> bool:
        """Whether this page has had no frame yet."""
        return self.screen.frames == 0

    @property
    def frame_rate(self) -> float:
        return self.screen.rate

    @property
    def crowded(self) -> bool:
        """Whether frames are rationed, so that they had better be small."""
        return FRAMES.crowded

    def keep(self, name: str, factory: Callable[[], T]) -> T:
        """`factory()` at first, and the same object after a reload. It must not refer to widgets or plots."""
        if name not in self._kept:
            self._kept[name] = factory()
        return self._kept[name]

    def on_frame(self, draw: Callable[[], object]) -> None:
        """Call `draw()` on the event loop whenever there is news and the browser and the server are ready for it."""
        self.screen.painters.append(draw)
        self.refresh()

    def refresh(self, urgent: bool = True) -> None:
        """Ask for a frame, from any thread."""
        self.screen.mark(urgent)

    def job(self, name: str) -> Any:
        return self._jobs.get(name)

    def step(self, name: str, advance: Callable[[Any], float | None], *, settings: Sequence[Settings],
             extra_memory: int = 0, paused: bool = False) -> SteppedJob:
        """Start stepped work in place of the job of that name. `settings` are those of the runs that it will hold."""
        memory = sum(limits().check(each).memory_needed() for each in settings) + extra_memory
        limits().check_memory(memory, held=self._held_beside(name))
        return self._begin(name, SteppedJob(advance, self._owner(name), self._account, self.refresh,
                                            settings=settings, memory=memory, paused=paused))

    def start(self, name: str, work: Callable[[Any], Any], *, settings: Sequence[Settings] = (), key: Hashable = None,
              extra_memory: int = 0) -> BlockingJob:
        """Start blocking work in place of the job of that name. Jobs with equal keys are computed once."""
        checked = [limits().check(each) for each in settings]
        held = self._held_beside(name)
        limits().check_memory(least := sum(each.memory_needed() for each in checked) + extra_memory, held=held)
        memory = sum(each.memory_needed() * _growth(asked, each) for asked, each in zip(settings, checked, strict=True))
        memory = max(least, min(int(memory) + extra_memory, limits().job_memory - held))
        return self._begin(name, BlockingJob(work, self._owner(name), self._account, self.refresh, settings=settings,
                                             memory=memory, key=key))

    def show_on(self, screen: Screen) -> None:
        self.screen.close()
        self.screen = screen
        screen.painted = self._ask_for_frames

    def set_away(self, away: bool) -> None:
        if away != (self.away_since is not None):
            self.away_since = time.monotonic() if away else None
            for job in self._jobs.values():
                job.set_away(away)

    def close(self) -> None:
        for job in self._jobs.values():
            job.discard()
        self._jobs.clear()
        self._kept.clear()
        self.screen.close()

    def _ask_for_frames(self) -> None:
        for job in self._jobs.values():
            job.wants_frame = True

    def _held_beside(self, name: str) -> int:
        return sum(job.memory for other, job in self._jobs.items() if other != name and limits().is_large(job.memory))

    def _owner(self, name: str) -> str:
        return f"visitor={self.number} view={name}"

    def _begin(self, name: str, job: J) -> J:
        if name in self._jobs:
            self._jobs[name].discard()
        self._jobs[name] = job
        job.rouse()
        return job


def _growth(asked: Settings, resolved: Settings) -> float:
    """How far a search's memory may grow beyond that of its first grid."""
    if asked.method != "auto":
        return 1
    return min(_ROOM_TO_GROW, limits().max_points / math.prod(resolved.per_axis("points")))
