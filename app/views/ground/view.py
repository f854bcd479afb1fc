"""The Ground state view: the physics in, the lowest state found out."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import panel as pn

from becflow.app.components.advice import advice_on, button_label
from becflow.app.components.form import Field, Form
from becflow.app.components.links import remark_on_files, write_settings
from becflow.app.components.page import Page
from becflow.app.components.parts import Fold, Text
from becflow.app.components.setting_fields import COMPONENTS, GRID, PHYSICS, START
from becflow.app.components.settings_form import SettingsForm
from becflow.app.components.widgets import html_pane, markup
from becflow.app.server import limits
from becflow.app.views.ground.gallery import Gallery
from becflow.app.views.ground.report import Report, report_on
from becflow.app.views.ground.search import for_search, search_of
from becflow.app.views.own_problem.section import own_problem
from becflow.app.views.study import recipes
from becflow.app.views.study.layout import line, stack
from becflow.app.views.study.look import write_look
from becflow.app.views.study.notices import Notices, notices_of
from becflow.app.views.study.numbers import Numbers
from becflow.app.views.study.view import StudyView
from becflow.app.views.view import columns
from becflow.solver import InputError, Remedy, Result, Sampled, Settings

if TYPE_CHECKING:
    from becflow.solver.outputs import Film

_SEARCH = ("effort", *START, "tol", "max_steps")
_INVITATION = ("Give the trap, β and Ω, and press the button. The search chooses the box and the grid, tries many "
               "starts, polishes the lowest state and checks that it is no saddle.")


class SearchForm(SettingsForm):
    def fields_for(self, key: str) -> list[Field]:
        return [replace(field, fold="Search") if key in _SEARCH else field for field in super().fields_for(key)]


class GroundStateView(StudyView):
    def __init__(self, page: Page) -> None:
        self.search = search = search_of(page.visitor)
        super().__init__(page, search, "Find the ground state")
        if arguments := page.arguments("ground"):
            search.settings, search.taken = for_search(self._read_link(arguments, _checked, "minimum")), None
        self._take = Form(lambda *_: self.act(self._take_from_compare))
        self.editor.watch(lambda _: self._offer_compares_problem())
        self.report: Report | None = None
        self.advice, self.gallery = Notices(), Gallery(partial(self.act, self._choose))
        self._title, self._problem, self.numbers, self._note = html_pane(), Text(), Numbers(), Text()
        self._invitation = html_pane(markup("p", _INVITATION, class_="invitation"))
        self._panes = pn.Row(
            stack(self.state, classes="card state"),
            stack(line(self._title, self._to_compare, self._to_evolve), self._problem, self.advice, self.numbers,
                  self._note, classes="card report"), css_classes=["panes"], sizing_mode="stretch_width", visible=False)
        self._layout = columns(
            sidebar=[SearchForm(self.editor, PHYSICS), self._take, SearchForm(self.editor, COMPONENTS + GRID + _SEARCH),
                     Fold("Own problem", lambda: own_problem(page, self.editor))],
            main=[self.bar, self._invitation, self._panes, self.gallery])

    @property
    def settings(self) -> Settings:
        return self.search.settings

    @property
    def stale(self) -> bool:
        return self.search.findings is not None and self.search.searched != self.settings

    def shown(self) -> None:
        """Until the visitor has done something here, the problem is that of Compare."""
        search = self.search
        if search.settings == search.taken and search.searched is None:
            with suppress(InputError):
                self._take_from_compare()
        self.editor.changed()

    def open(self, settings: Settings, state: Sampled | None = None) -> None:
        """Search at once. `state` is one of the starts, so that nothing higher can come out."""
        settings = for_search(settings)
        self._replace_settings(settings if state is None else settings.replace(start=state))
        self.search.taken = None
        self.search.start()

    def link(self) -> dict[str, str]:
        search, findings = self.search, self.search.findings
        arguments = write_settings(search.settings, Settings()) or {"dim": "2"}
        if search.searched == search.settings and not remark_on_files(search.settings) and not (
                findings and findings.source):
            arguments |= {"run": "1"} | ({"minimum": str(search.chosen + 1)} if search.chosen else {})
        return arguments | write_look(search.look)

    def link_remark(self) -> str:
        findings = self.search.findings
        return super().link_remark() or (
            "A link holds the problem, but not the opened file." if findings and findings.source else
            "The link repeats the stopped search to its end." if self.search.can_go_on else "")

    def result(self) -> Result | None:
        search = self.search
        return search.findings.minima[search.rank].result if search.findings and search.rank else search.result

    def recipe(self, *, sidebar: bool = False) -> recipes.Recipe:
        search = self.search
        if sidebar or search.searched is None:
            return recipes.for_settings(self.settings)
        if search.result is None:
            return recipes.for_settings(search.searched)
        return recipes.for_result(search.result, search.rank + 1)

    def film(self) -> "Film | None":
        return self.search.findings.film if self.search.findings else None

    def _apply(self, settings: Settings) -> None:
        self.search.settings = _checked(settings)
        self._changed()

    def _start(self) -> None:
        super()._start()
        self.search.chosen, self._linked_choice = self._linked_choice or 0, None

    def _take_from_compare(self) -> None:
        self._replace_settings(settings := self.page.physics())
        self.search.taken = settings
        self._offer_compares_problem()

    def _offer_compares_problem(self) -> None:
        differs = self.search.taken is None or self.page.physics() != self.settings
        self._take.show([Field("take", "Use Compare's problem", kind="button")] * differs)

    def _choose(self, rank: int) -> None:
        if not self.search.busy:
            self.search.chosen = rank

    def _follow(self, remedy: Remedy) -> None:
        """A single run goes on. A search is made again, so that its settings alone still lead to its result."""
        result = self.search.result
        if result is not None and result.settings.method != "auto":
            self.search.go_on(remedy)
        elif result is not None:
            self._replace_settings(result.settings.replace(**remedy.changes))
            self.search.start()

    def _open_in_evolve(self) -> None:
        search, result = self.search, self.result()
        if result is None or search.searched is None or (search.findings and search.findings.source):
            super()._open_in_evolve()
        else:
            self.page.evolve(result, search.searched, minimum=search.rank + 1)

    def _solved(self, result: Result) -> Settings:
        return (self.search.result or result).settings

    def _name_of_state(self) -> str:
        findings = self.search.findings
        return f"minimum {self.search.rank + 1}" if findings and findings.minima else "the opened result"

    def _paint(self) -> None:
        search = self.search
        findings, rank, busy = search.findings, search.rank, search.busy
        live = findings if busy and findings and findings.stage else None
        self._show_bar(live.stage.capitalize() if live else "", live.fraction if live else 0)
        self.state.show(None if findings is None else (findings.minima[rank] if rank else findings).portrait)
        if self._is_new("report", findings, rank, busy):
            self._invitation.visible, self._panes.visible = findings is None, findings is not None
            self.gallery.show(findings, None if busy else rank)
            self._show_report(report_on(findings, rank, busy) if findings else None, None if rank else search.result)

    def _show_report(self, report: Report | None, result: Result | None) -> None:
        self.report, shown = report, self.result()
        if report is not None:
            self._title.object = markup("h2", report.title, class_="report-title", aria_live="polite")
            self._problem.text, self._note.text = report.problem, report.note
            self.numbers.show(report.rows, report.table)
        self._to_compare.visible = shown is not None and shown.status != "diverged"
        self._to_evolve.visible = shown is not None and shown.converged
        searched = result is not None and result.settings.method == "auto"
        self.advice.show(notices_of(advice_on(result) if result else (), partial(self.act, self._follow),
                                    lambda remedy: button_label(replace(remedy, restart=remedy.restart or searched))))


def _checked(settings: Settings) -> Settings:
    settings = for_search(settings.replace(method="auto"))
    limits().check(settings)
    return settings
