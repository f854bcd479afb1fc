"""What the Ground state and Sweep views have in common."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import panel as pn

from becflow.app.components.links import ignored, read_settings, remark_on_files, setting_name
from becflow.app.views.study.look import LOOK_KEYS
from becflow.app.views.view import View
from becflow.solver import InputError, Sampled, Settings

if TYPE_CHECKING:
    from becflow.app.components.page import Page
    from becflow.app.views.ground.search import Search
    from becflow.app.views.sweep.sweeping import Sweeping
    from becflow.solver.outputs import Film

_STALE = "The settings have changed. What you see belongs to the earlier ones."


class StudyView(View):
    """A sidebar of settings, one button, and a board. Subclasses set `_layout`, and give `_paint` and `_obey`."""

    _layout: pn.Row

    def __init__(self, page: "Page") -> None:
        super().__init__()
        self.page = page
        self._refusal, self._run_at_once = "", False
        page.visitor.on_frame(self._draw)

    def __panel__(self) -> pn.Row:
        return self._layout

    @property
    def settings(self) -> Settings:
        raise NotImplementedError

    def film(self) -> "Film | None":
        """The evolution that led to `result()`, if it was filmed on the way."""
        return None

    def key(self, name: str) -> None:
        if name == "run":
            self.act("run", None)

    def link_remark(self) -> str:
        return remark_on_files(self.settings)

    def act(self, action: Any, value: Any = None) -> None:
        """Do what the visitor asks for. A refusal appears under the button."""
        try:
            self._obey(action, value)
        except InputError as error:
            self._refusal = str(error)
        else:
            self._refusal = self._refusal if action == "redraw" else ""
        self._changed()

    def _changed(self) -> None:
        self.page.update_link()
        self.page.visitor.refresh()

    def _run_bar(self, task: "Search | Sweeping", label: str, *, text: str, fraction: float, stale: bool,
                 warnings: Iterable[str] = ()) -> dict[str, Any]:
        """The button, the progress and the notices. `text` is empty until the work has reported."""
        busy, job = task.busy, task.job
        if busy:
            text = "Stopping…" if job and job.state == "cancelled" else f"{text or 'Preparing'}…"
        return {"button": "Stop" if busy else label, "busy": busy, "text": text, "fraction": fraction,
                "go_on": task.can_go_on,
                "notices": sentences([self._refusal, job.notice if job else "", *warnings, _STALE * stale])}

    def _open_in_compare(self, settings: Settings, holder: Any, name: str) -> None:
        """`holder` is a result or a minimum. Both sides start from its state, on its grid."""
        grid = holder.grid
        self.page.open(settings.replace(half_width=grid.half_width, points=grid.points),
                       Sampled(holder.state, grid.axes, name=name))

    def _read_link(self, arguments: Mapping[str, str], base: Settings, check: Callable[[Settings], Any],
                   known: Collection[str] = ()) -> Settings:
        settings, problems = read_settings(arguments, base, check)
        unknown = [ignored(key, value, "this view has no such setting.") for key, value in arguments.items()
                   if not setting_name(key) and key not in ("run", *LOOK_KEYS, *known)]
        self.page.notify(*problems, *unknown)
        self._run_at_once = arguments.get("run") == "1" and not problems
        return settings

    def _linked_number(self, arguments: Mapping[str, str], key: str) -> int | None:
        """The index of what a link counts from 1."""
        if (text := arguments.get(key)) is None:
            return None
        if text.isascii() and text.isdecimal() and len(text) < 6 and int(text) > 0:
            return int(text) - 1
        self.page.notify(ignored(key, text, "it must be a whole number from 1 up."))
        return None

    def _draw(self) -> None:
        if self.page.current is self:
            if self._run_at_once:  # not while the page is built, since a mere request for it must start no work
                self._run_at_once = False
                self.act("run")
            self._paint()

    def _paint(self) -> None:
        raise NotImplementedError

    def _obey(self, action: Any, value: Any) -> None:
        raise NotImplementedError


def sentences(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))
