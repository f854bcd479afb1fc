"""What the Ground state and Sweep views have in common."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import panel as pn

from becflow.app.components.advice import in_page_labels
from becflow.app.components.editing import problem_of
from becflow.app.components.editor import Editor
from becflow.app.components.form import EXAMINING
from becflow.app.components.links import ignored, read_settings, remark_on_files, setting_name
from becflow.app.components.page import Page
from becflow.app.components.widgets import Button, described
from becflow.app.views.study.look import LOOK_KEYS, read_look
from becflow.app.views.study.notices import Notice
from becflow.app.views.study.recipes import Recipe
from becflow.app.views.study.run_bar import RunBar
from becflow.app.views.study.state_pane import StatePane
from becflow.app.views.study.task import Task
from becflow.app.views.view import View
from becflow.solver import InputError, Result, Sampled, Settings
from becflow.solver.inputs import notices

if TYPE_CHECKING:
    from becflow.solver.outputs import Film

_STALE = "The settings have changed. What you see belongs to the earlier ones."
_ANEW = "The first state is solved anew from its settings, which may lead to another minimum than the one on show."


class StudyView(View):
    """A sidebar of settings, one button, and what it has found. Subclasses set `_layout`."""

    keys = ()
    _layout: pn.Row

    def __init__(self, page: Page, task: Task, label: str, *more: Any) -> None:
        """`label` is that of the button, and `more` stands beside it."""
        super().__init__()
        self.page, self._task = page, task
        self.editor = Editor(lambda: self.settings, self._apply, task.aside, page.visitor)
        self.bar = RunBar(label, *more, start=partial(self.act, self._start), stop=self._stop,
                          go_on=partial(self.act, task.go_on))
        self.state = StatePane(task, page.update_link)
        self._to_compare = Button(label="Open in Compare", on_click=lambda _: self.act(self._open_in_compare),
                                  html_attributes=described("Start both sides of Compare from this state"))
        self._to_evolve = Button(label="Evolve", on_click=lambda _: self.act(self._open_in_evolve),
                                 html_attributes=described("Stir, spin or release this state, and see its modes"))
        self._message, self._run_at_once = "", False
        self._linked_choice: int | None = None
        self._cautions: list[Notice] = []
        self._drawn: dict[str, Any] = {}
        page.visitor.on_frame(self._draw)

    def __panel__(self) -> pn.Row:
        return self._layout

    @property
    def settings(self) -> Settings:
        """Those of the sidebar."""
        raise NotImplementedError

    @property
    def stale(self) -> bool:
        """Whether the sidebar has changed since what is on show was solved."""
        raise NotImplementedError

    def recipe(self, *, sidebar: bool = False) -> Recipe:
        """For what is on show, unless there is nothing or the `sidebar` is asked for."""
        raise NotImplementedError

    def film(self) -> "Film | None":
        """The evolution that led to `result()`, if it was filmed on the way."""
        return None

    def physics(self) -> Settings:
        return problem_of(self.settings)

    def link_remark(self) -> str:
        stale = "The link holds the sidebar's settings, and not the earlier ones of the result on show."
        return " ".join(filter(None, [remark_on_files(self.settings), stale * self.stale]))

    def act(self, action: Callable[..., object], *arguments: Any) -> None:
        """Do what the visitor asks for. A refusal appears under the button."""
        def attempt() -> None:
            self._say("")
            try:
                action(*arguments)
            except InputError as error:
                self._say(in_page_labels(str(error)))
            self.page.update_link()

        self.page.visitor.without_blocking(attempt, waiting=partial(self._say, EXAMINING))

    def _apply(self, settings: Settings) -> None:
        """Take the sidebar's new settings, or raise `InputError`."""
        raise NotImplementedError

    def _paint(self) -> None:
        raise NotImplementedError

    def _start(self) -> None:
        if not self._task.busy:
            self.editor.check()
            self._task.start()

    def _stop(self) -> None:
        self._task.stop()
        self._changed()

    def _say(self, text: str) -> None:
        self._message = text
        self.page.visitor.refresh()

    def _changed(self) -> None:
        self.page.update_link()
        self._say("")

    def _replace_settings(self, settings: Settings) -> None:
        """All at once, so that what was refused of the old ones no longer matters."""
        self._apply(settings)
        self.editor.take_back()
        self.editor.changed()

    def _draw(self) -> None:
        if self.page.current is self:
            if self._run_at_once:  # not while the page is built, since a mere request for it must start no work
                self._run_at_once = False
                self.act(self._start)
            self._paint()

    def _is_new(self, part: str, *causes: Any) -> bool:
        """Whether a part has to be drawn again, because what it depends on has changed."""
        before, self._drawn[part] = self._drawn.get(part), causes
        return before != causes

    def _show_bar(self, text: str, fraction: float, more: Iterable[Notice] = ()) -> None:
        job = self._task.job
        if self._is_new("cautions", self.settings):
            self._cautions = _cautions(self.settings)
        # Once solved, the result has them among its warnings.
        cautions = self._cautions if self.stale or self.result() is None else []
        self.bar.show(self._task, text, fraction)
        self.bar.notices.show([Notice(self._message), Notice(in_page_labels(job.notice) if job else ""), *more,
                               *cautions, Notice(_STALE * self.stale)])

    def _open_in_compare(self) -> None:
        if (result := self.result()) is not None:
            settings, grid = self._solved(result), result.grid
            self.page.open(settings.replace(half_width=grid.half_width, points=grid.points),
                           Sampled(result.state, grid.axes, name=self._name_of_state()))

    def _open_in_evolve(self) -> None:
        """The state itself is handed over. Its settings serve the link and the copied code."""
        if (result := self.result()) is not None:
            self.page.evolve(result, self._solved(result), remark=_ANEW)

    def _solved(self, result: Result) -> Settings:
        """The settings that go to Compare with `result`."""
        return result.settings

    def _name_of_state(self) -> str:
        raise NotImplementedError

    def _read_link(self, arguments: Mapping[str, str], check: Callable[[Settings], Any], choice: str,
                   known: Collection[str] = ()) -> Settings:
        """The link's settings. Its look is applied, and the minimum or point under the key `choice` is noted."""
        settings, problems = read_settings(arguments, Settings(), check)
        self._run_at_once = arguments.get("run") == "1" and not problems
        self._task.look, more = read_look(arguments, settings)
        more += [ignored(key, value, "this view has no such setting.") for key, value in arguments.items()
                 if not setting_name(key) and key not in ("run", choice, *LOOK_KEYS, *known)]
        if (text := arguments.get(choice)) is not None:
            if text.isascii() and text.isdecimal() and len(text) < 6 and int(text) > 0:
                self._linked_choice = int(text) - 1
            else:
                more.append(ignored(choice, text, "it must be a whole number from 1 up."))
        self.page.notify(*problems, *more)
        return settings


def _cautions(settings: Settings) -> list[Notice]:
    """What should be known before a run, such as that the model does not hold."""
    try:
        return [Notice(in_page_labels(text)) for text in notices(settings)]
    except InputError:  # the cause is a value that a sweep will replace
        return []
