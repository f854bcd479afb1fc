"""What a search and a sweep have in common. They know no widgets, so they outlive a reload of the page."""

from dataclasses import replace

from becflow.app.components.editing import SetAside
from becflow.app.server import BlockingJob, Visitor
from becflow.app.views.study.look import USUAL_LOOK
from becflow.solver import Result


class Task:
    """`aside` is the editor's store of the values that a change has displaced."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self.job: BlockingJob | None = None
        self.look = USUAL_LOOK
        self.aside: dict[int, SetAside] = {}

    @property
    def busy(self) -> bool:
        return self.job is not None and not self.job.wait(0)

    @property
    def can_go_on(self) -> bool:
        raise NotImplementedError

    def start(self) -> None:
        """Raises `InputError`, and then what is on show stays."""
        raise NotImplementedError

    def go_on(self) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        if self.job is not None and self.busy:
            self.job.cancel()


def without_threads(result: Result) -> Result:
    """How many cores a run gets is this server's rule, and no part of what the visitor saves."""
    return replace(result, settings=result.settings.replace(threads=None))
