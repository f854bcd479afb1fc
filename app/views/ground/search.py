"""The search behind the Ground state view."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from becflow.app.components.editing import group
from becflow.app.plotting.portrait import Portrait
from becflow.app.server import BlockingJob, Visitor, limits
from becflow.app.views.study.task import Task, without_threads
from becflow.solver import Progress, Remedy, Result, Settings, Snapshot, outputs, solve
from becflow.solver.search import Minimum, minimum_result

if TYPE_CHECKING:
    from becflow.solver.outputs import Film

_MOST_MINIMA = 16
_SHORTEST_GAP, _SHARE_FOR_PICTURES = 0.2, 0.1
_MEMORY_FOR_PICTURES = 24 * 2**20


@dataclass(frozen=True, eq=False)
class Found:
    """A minimum and its picture. Once the search has ended, `result` has its numbers."""

    minimum: Minimum
    portrait: Portrait
    result: Result | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """What the worker hands to the page. `minima` come lowest first, and `source` names an opened file."""

    portrait: Portrait
    minima: tuple[Found, ...]
    stage: str = ""
    fraction: float = 1.0
    steps: int = 0
    result: Result | None = None
    film: "Film | None" = None
    source: str = ""


class Search(Task):
    """`settings` are what the visitor has asked for, and `searched` those of the findings on show."""

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.settings = Settings()
        self.taken: Settings | None = self.settings  # as last taken from Compare; None after a link
        self.searched: Settings | None = None
        self.chosen = 0
        self._earlier: Findings | None = None

    @property
    def findings(self) -> Findings | None:
        return (self.job and self.job.latest) or self._earlier

    @property
    def result(self) -> Result | None:
        """That of the whole search."""
        return self.findings.result if self.findings and not self.busy else None

    @property
    def rank(self) -> int:
        """The minimum on show, counted from 0."""
        return self.chosen if self.findings and self.result and self.chosen < len(self.findings.minima) else 0

    @property
    def can_go_on(self) -> bool:
        return self.result is not None and self.result.status == "cancelled"

    def start(self) -> None:
        settings = self.settings
        # Another visitor's search can be shared, but not the names of their files.
        key = None if outputs.arrays_of(settings) else ("ground", settings)
        self._begin(settings, lambda job, report: job.solve(settings, report), key=key)
        self.searched, self._earlier = settings, None

    def go_on(self, remedy: Remedy | None = None) -> None:
        """From the result on show, with the changes of `remedy`."""
        findings, result = self.findings, self.result
        if findings is None or result is None or not (remedy or self.can_go_on):
            return
        changes = remedy.changes if remedy else {}
        settings = result.settings.replace(**changes)
        if remedy and remedy.restart:
            self._begin(settings, lambda job, report: job.solve(settings, report), findings.source)
        else:
            self._begin(settings, partial(_resume, result, changes), findings.source)
        self._earlier = findings

    def adopt(self, findings: Findings) -> None:
        """Show a result from a file."""
        assert findings.result is not None
        self.stop()
        self.job, self.chosen, self._earlier = None, 0, findings
        self.settings = self.searched = for_search(findings.result.settings)

    def _begin(self, settings: Settings, run: Callable[..., Result], source: str = "", key: Any = None) -> None:
        self.job = self._visitor.start("ground", partial(_work, run, source), settings=[settings], key=key,
                                       extra_memory=_MEMORY_FOR_PICTURES)
        self.chosen = 0


def search_of(visitor: Visitor) -> Search:
    return visitor.keep("search", partial(Search, visitor))


def for_search(settings: Settings) -> Settings:
    """The same problem for the method `auto`."""
    dropped = {"threads", *group("method")} - {"effort"}
    if settings.method != "auto":
        dropped |= {"start", "winding", *group("stopping")} - {"tol"}
    return Settings(**{name: value for name, value in settings.to_dict().items() if name not in dropped})


def findings_of(result: Result, **more: Any) -> Findings:
    """For a worker."""
    result = without_threads(result)
    results = [minimum_result(result, rank + 1) for rank in range(min(len(result.minima), _MOST_MINIMA))]
    minima = tuple(Found(minimum, _with_thumbnail(each), each)
                   for minimum, each in zip(result.minima, results, strict=False))
    return Findings(portrait=minima[0].portrait if minima else Portrait(result), minima=minima, result=result, **more)


def _resume(result: Result, changes: Mapping[str, Any], job: BlockingJob, report: Callable[[Progress], None]) -> Result:
    limits().check(result.settings.replace(**changes))
    return solve(resume=result, threads=1, memory_limit=job.memory_limit, progress=job.with_turns(report),
                 warn=False, **changes)


def _work(run: Callable[..., Result], source: str, job: BlockingJob) -> Findings:
    film, due = outputs.Film(), 0.0

    def report(progress: Progress) -> None:
        nonlocal due
        if (started := time.monotonic()) >= due:
            snapshot = progress.snapshot()
            film.add(snapshot)
            if job.wants_frame:
                minima = _so_far(snapshot, progress.minima, job.latest.minima if job.latest else ())
                job.publish(Findings(portrait=Portrait(snapshot), minima=minima, stage=progress.stage,
                                     fraction=progress.fraction, steps=progress.steps, source=source))
            due = started + max(_SHORTEST_GAP, (time.monotonic() - started) / _SHARE_FOR_PICTURES)

    result = run(job, report)
    film.add(result)
    job.publish(findings := findings_of(result, film=film, source=source))
    return findings


def _so_far(like: Snapshot, minima: Sequence[Minimum], known: Sequence[Found]) -> tuple[Found, ...]:
    drawn = {id(found.minimum.state): found.portrait for found in known}
    return tuple(Found(minimum, drawn.get(id(minimum.state))
                       or _with_thumbnail(replace(like, state=minimum.state, grid=minimum.grid)))
                 for minimum in minima[:_MOST_MINIMA])


def _with_thumbnail(snapshot: Snapshot) -> Portrait:
    portrait = Portrait(snapshot)
    _ = portrait.thumbnail  # made here, on the worker
    return portrait
