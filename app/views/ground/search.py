"""The search behind the Ground state view. It knows no widgets, so it outlives a reload of the page."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from becflow.app.components.editing import group
from becflow.app.plotting.portrait import Portrait
from becflow.app.server import BlockingJob, Visitor, limits
from becflow.app.views.study.look import Look
from becflow.solver import Progress, Result, Sampled, Settings, Snapshot, solve

if TYPE_CHECKING:
    from becflow.solver.outputs import Film

_GALLERY = 16
_SHORTEST_GAP, _SHARE_FOR_PICTURES = 0.2, 0.1
_MEMORY_FOR_PICTURES = 24 * 2**20


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """What the worker hands to the page. `gallery` pairs each minimum with its picture, lowest first."""

    portrait: Portrait
    gallery: tuple[tuple[Any, Portrait], ...]
    stage: str = ""
    fraction: float = 1.0
    steps: int = 0
    result: Result | None = None
    film: "Film | None" = None
    source: str = ""


class Search:
    """`settings` are what the visitor has asked for, and `searched` those of the findings on show."""

    def __init__(self, visitor: Visitor, settings: Settings) -> None:
        self._visitor = visitor
        self.settings = settings
        self.taken: Settings | None = settings  # as last taken from Compare; None after a link
        self.searched: Settings | None = None
        self.job: BlockingJob | None = None
        self.look, self.chosen = Look(), 0
        self._earlier: Findings | None = None

    @property
    def findings(self) -> Findings | None:
        return (self.job and self.job.latest) or self._earlier

    @property
    def result(self) -> Result | None:
        return self.findings.result if self.findings and not self.busy else None

    @property
    def busy(self) -> bool:
        return self.job is not None and not self.job.wait(0)

    @property
    def can_go_on(self) -> bool:
        return self.result is not None and self.result.status in ("cancelled", "out of steps")

    def start(self) -> None:
        """Raises `InputError`, and then the findings stay."""
        settings = self.settings
        # Another visitor's search can be shared, but not the names of their files.
        has_files = any(isinstance(value, Sampled) for value in settings.to_dict().values())
        self.job = self._visitor.start("ground", partial(_search, settings, None), settings=[settings],
                                       key=None if has_files else ("ground", settings),
                                       extra_memory=_MEMORY_FOR_PICTURES)
        self.searched, self.chosen, self._earlier = settings, 0, None

    def go_on(self) -> None:
        findings, result = self.findings, self.result
        if result is not None and self.can_go_on:
            settings = result.settings
            if result.status == "out of steps":
                settings = settings.replace(max_steps=result.steps + settings.max_steps)
            self.job = self._visitor.start("ground", partial(_search, settings, result), settings=[settings],
                                           extra_memory=_MEMORY_FOR_PICTURES)
            self.chosen, self._earlier = 0, findings

    def stop(self) -> None:
        if self.job is not None and self.busy:
            self.job.cancel()

    def adopt(self, findings: Findings) -> None:
        """Show a result from a file."""
        assert findings.result is not None
        self.stop()
        self.job, self.chosen, self._earlier = None, 0, findings
        self.settings = self.searched = for_search(findings.result.settings)


def for_search(settings: Settings) -> Settings:
    """The same problem for the method `auto`."""
    dropped = {"threads", *group("method")} - {"effort"}
    if settings.method != "auto":
        dropped |= {"start", "winding", "max_steps", "tol_constraint"}
    return Settings(**{name: value for name, value in settings.to_dict().items() if name not in dropped})


def findings_of(result: Result, **more: Any) -> Findings:
    """For a worker."""
    return Findings(portrait=Portrait(result), gallery=_gallery(result, result.minima, ()), result=result, **more)


def _gallery(like: Snapshot, minima: tuple[Any, ...],
             known: tuple[tuple[Any, Portrait], ...]) -> tuple[tuple[Any, Portrait], ...]:
    drawn = {id(minimum.state): portrait for minimum, portrait in known}
    return tuple((minimum, drawn.get(id(minimum.state))
                  or Portrait(replace(like, state=minimum.state, grid=minimum.grid))) for minimum in minima[:_GALLERY])


def _search(settings: Settings, resume: Result | None, job: BlockingJob) -> Findings:
    from becflow.solver.outputs import Film

    film, due = Film(), 0.0

    def report(progress: Progress) -> None:
        nonlocal due
        if (started := time.monotonic()) >= due:
            snapshot = progress.snapshot()
            film.add(snapshot)
            if job.wants_frame:
                gallery = _gallery(snapshot, progress.minima, job.latest.gallery if job.latest else ())
                job.publish(Findings(portrait=Portrait(snapshot), gallery=gallery, stage=progress.stage,
                                     fraction=progress.fraction, steps=progress.steps))
            due = started + max(_SHORTEST_GAP, (time.monotonic() - started) / _SHARE_FOR_PICTURES)

    if resume is None:
        result = job.solve(settings, report)
    else:
        limits().check(settings)
        result = solve(resume=resume, max_steps=settings.max_steps, threads=1, memory_limit=job.memory_limit,
                       progress=job.with_turns(report))
    # One core is this server's rule, and no part of what the visitor saves.
    result = replace(result, settings=result.settings.replace(threads=settings.threads))
    film.add(result)
    job.publish(findings := findings_of(result, film=film))
    return findings
