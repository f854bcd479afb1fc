"""The buttons that start and stop a search or a sweep, and its progress."""

from collections.abc import Callable
from typing import Any

import panel as pn

from becflow.app.components.widgets import Button, described, html_pane, markup
from becflow.app.views.study.layout import line, stack
from becflow.app.views.study.notices import Notices
from becflow.app.views.study.task import Task


class RunBar(pn.viewable.Viewer):
    """Start and Stop are two buttons in one place, so that a Stop which comes too late cannot start anything."""

    def __init__(self, label: str, *more: Any, start: Callable[[], None], stop: Callable[[], None],
                 go_on: Callable[[], None]) -> None:
        super().__init__()
        self.start, self.stop = (
            Button(label=text, color="primary", css_classes=["run", "start"], visible=action is start,
                   on_click=lambda _, action=action: action()) for text, action in ((label, start), ("Stop", stop)))
        self.go_on = Button(label="Go on", visible=False, on_click=lambda _: go_on(),
                            html_attributes=described("Carry on from where it stopped"))
        self.text, self.notices = "", Notices()
        self._progress = html_pane()
        self._layout = stack(line(self.start, self.stop, self.go_on, self._progress, *more), self.notices)

    def __panel__(self) -> pn.Column:
        return self._layout

    def show(self, task: Task, text: str, fraction: float) -> None:
        """`text` is empty until the work has reported."""
        if busy := task.busy:
            text = "Stopping…" if task.job and task.job.state == "cancelled" else f"{text or 'Preparing'}…"
        self.start.visible, self.stop.visible, self.go_on.visible = not busy, busy, task.can_go_on
        bar = markup("progress", "", value=f"{fraction:.2f}", aria_label="Progress") * busy
        self.text, self._progress.object = text, f'<div class="progress">{bar}{markup("span", text)}</div>'
