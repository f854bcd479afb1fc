"""A short piece of background work, whose outcome is handled on the event loop."""

from collections.abc import Callable
from typing import Any

from becflow.app.components.advice import in_page_labels
from becflow.app.components.form import EXAMINING
from becflow.app.server import BlockingJob, Visitor
from becflow.solver import InputError


class BackgroundTask:
    """One piece at a time: a new one replaces the last. `say(text, kind)` shows how it stands, beside its cause."""

    def __init__(self, visitor: Visitor, name: str, say: Callable[[str, str], None]) -> None:
        self._visitor, self._name, self._say = visitor, name, say
        self._open: tuple[BlockingJob, Callable[[Any], None], str] | None = None
        visitor.on_frame(self._poll)

    @property
    def busy(self) -> bool:
        return self._open is not None

    def start(self, work: Callable[[BlockingJob], Any], done: Callable[[Any], None], *, doing: str = "",
              **needs: Any) -> None:
        """`needs` are those of `Visitor.start`. The work may publish the fraction that it has done."""
        def begin() -> None:
            self._open = self._visitor.start(self._name, work, **needs), done, doing
            self._say(doing, "note")

        self._attempt(begin)

    def cancel(self) -> None:
        if self._open is not None:
            self._open[0].cancel()
            self._open = None

    def _poll(self) -> None:
        if self._open is None:
            return
        job, done, doing = self._open
        if job.state not in ("done", "failed", "cancelled"):
            self._say(job.notice or (doing if job.latest is None else f"{doing} {job.latest:.0%}"), "note")
            return
        self._open = None
        self._say(in_page_labels(job.notice), "error")
        if job.state == "done":
            outcome, job.result = job.result, None
            self._attempt(lambda: done(outcome))

    def _attempt(self, action: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                action()
            except InputError as error:
                self._say(in_page_labels(str(error)), "error")

        self._visitor.without_blocking(guarded, waiting=lambda: self._say(EXAMINING, "note"))
