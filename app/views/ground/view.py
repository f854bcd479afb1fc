"""The Ground state view: the physics in, the lowest state found out."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from becflow.app.components.board import Board, plain, script
from becflow.app.components.editor import Editor
from becflow.app.components.form import Field, Form
from becflow.app.components.links import write_settings
from becflow.app.components.parts import Fold
from becflow.app.components.setting_fields import COMPONENTS, GRID, PHYSICS, START
from becflow.app.components.settings_form import SettingsForm
from becflow.app.plotting.drawing import number
from becflow.app.server import limits
from becflow.app.views.ground.search import Findings, Search, for_search
from becflow.app.views.own_problem.section import own_problem
from becflow.app.views.study import facts
from becflow.app.views.study.view import StudyView
from becflow.app.views.view import columns
from becflow.solver import METHODS, InputError, Result, Settings

if TYPE_CHECKING:
    from becflow.app.components.page import Page
    from becflow.solver.outputs import Film

_SEARCH = ("effort", *START, "tol")
_CAVEAT = "This is the lowest state that the search reached. A lower one may exist: more effort tries more starts."


class GroundBoard(Board):
    _esm = script("parts", "ground")


class SearchForm(SettingsForm):
    def show(self, fields: Iterable[Field]) -> None:
        super().show(replace(field, fold="Search") if field.name in _SEARCH else field for field in fields)


def search_of(page: "Page") -> Search:
    return page.visitor.keep("search", lambda: Search(page.visitor, Settings()))


class GroundStateView(StudyView):
    def __init__(self, page: "Page") -> None:
        super().__init__(page)
        self.search = search = search_of(page)
        if arguments := page.arguments("ground"):
            search.settings = for_search(self._read_link(arguments, Settings(), _check, ["minimum"]))
            search.look, problems = search.look.read(arguments, search.settings)
            search.taken = None
            page.notify(*problems)
        self._linked_rank = self._linked_number(arguments, "minimum")
        self.editor = Editor(lambda: search.settings, self._apply)
        self._forms = [SearchForm(self.editor, names)
                       for names in (PHYSICS, COMPONENTS + GRID + _SEARCH)]
        self._take = Form(lambda *_: self._take_from_compare())
        self._board = GroundBoard(self.act, css_classes=["fill"], sizing_mode="stretch_both")
        self._layout = columns(
            sidebar=[self._forms[0], self._take, self._forms[1],
                     Fold("Own problem", lambda: own_problem(page, self.editor))],
            main=[self._board])

    @property
    def settings(self) -> Settings:
        return self.search.settings

    def shown(self) -> None:
        """Until the visitor has done something here, the problem is that of Compare."""
        search = self.search
        if search.settings == search.taken and search.searched is None:
            with suppress(InputError):
                self._take_from_compare()
        self._follow()

    def link(self) -> dict[str, str]:
        search = self.search
        arguments = write_settings(search.settings, Settings()) or {"dim": "2"}
        if search.searched == search.settings and not self.link_remark():
            arguments |= {"run": "1"} | ({"minimum": str(search.chosen + 1)} if search.chosen else {})
        return arguments | search.look.link()

    def result(self) -> Result | None:
        return self.search.result

    def film(self) -> "Film | None":
        return self.search.findings.film if self.search.findings else None

    def link_remark(self) -> str:
        findings = self.search.findings
        return super().link_remark() or ("A link holds the settings, but not the opened file."
                                         if findings and findings.source else "")

    def _take_from_compare(self) -> None:
        settings = self.page.physics()
        self._apply(settings)
        self.search.taken = settings
        self._follow()

    def _apply(self, settings: Settings) -> None:
        self.search.settings, self._refusal = _check(settings), ""
        self._follow()
        self._changed()

    def _follow(self) -> None:
        self.editor.changed()
        differs = self.search.taken is None or self.page.physics() != self.settings
        self._take.show([Field("take", "Use Compare's problem", kind="button")] * differs)

    def _obey(self, action: Any, value: Any) -> None:
        search, findings = self.search, self.search.findings
        match action, value:
            case "run", _ if search.busy:
                search.stop()
            case "run", _:
                search.start()
                search.chosen, self._linked_rank = self._linked_rank or 0, None
            case "go on", _:
                search.go_on()
            case "choose", int(rank) if findings and not search.busy and 0 <= rank < len(findings.gallery):
                search.chosen = rank
            case "look", dict(choices) if findings:
                search.look, _ = search.look.read(choices, findings.portrait.settings)
            case "compare", _ if findings and (result := search.result):
                rank = self._rank(findings)
                name = f"minimum {rank + 1}" if result.minima else findings.source or "saved state"
                self._open_in_compare(result.settings, findings.gallery[rank][0] if rank else result, name)

    def _rank(self, findings: Findings) -> int:
        search = self.search
        return search.chosen if search.result and search.chosen < len(findings.gallery) else 0

    def _paint(self) -> None:
        search, findings, busy = self.search, self.search.findings, self.search.busy
        if findings is None:
            self._board.draw(status=plain(self._status(None, busy)), portrait=plain(None), report=plain(None),
                             gallery=plain([]))
            return
        rank, gallery = self._rank(findings), findings.gallery
        portrait = gallery[rank][1] if rank else findings.portrait
        self._board.draw(
            status=plain(self._status(findings, busy)),
            portrait=((portrait, search.look),
                      lambda: portrait.frame(search.look) | search.look.menus(portrait.settings)),
            report=((findings, rank, busy), lambda: _report(findings, rank, busy)),
            gallery=(gallery, lambda: [_card(findings, index) for index in range(len(gallery))]),
            chosen=plain(None if busy else rank))

    def _status(self, findings: Findings | None, busy: bool) -> dict[str, Any]:
        live = findings if busy and findings and findings.stage else None
        return self._run_bar(self.search, "Find the ground state", text=live.stage.capitalize() if live else "",
                             fraction=live.fraction if live else 0,
                             stale=findings is not None and self.search.searched != self.settings)


def _check(settings: Settings) -> Settings:
    settings = for_search(settings.replace(method="auto"))
    limits().check(settings)
    return settings


def _report(findings: Findings, rank: int, busy: bool) -> dict[str, Any]:
    result, gallery = findings.result, findings.gallery
    problem = facts.problem_of(findings.portrait.settings)
    if result is None or busy:
        rows = [("Lowest E so far", number(gallery[0][0].energy, 7), "On a rough grid")] if gallery else []
        return {"title": "Searching" if busy else "Stopped", "problem": problem, "can_open": False,
                "rows": [*rows, ("Steps", str(findings.steps), "Steps of all starts together")],
                "note": "The picture shows the state being worked on."}
    if rank:
        minimum = gallery[rank][0]
        rows = [("Energy E", number(minimum.energy, 7), "Less exact than the lowest, which alone is polished"),
                ("Above the lowest", number(minimum.energy - gallery[0][0].energy, 3), ""),
                *[("Vortices", str(minimum.vortices), "")] * (result.grid.dim > 1),
                ("Reached", _times(minimum.hits), "How many starts ended here"),
                ("Reached from", minimum.origin, "The kind of start, or the change to another minimum")]
        return {"title": f"Minimum {rank + 1} of {len(result.minima)}", "problem": problem, "rows": rows,
                "can_open": True, "note": "Only the lowest state is polished and checked by the Hessian."}
    searched = result.settings.method == "auto"
    status = "stopped" if result.status == "cancelled" else result.status
    title = ("Lowest state found" if result.converged else f"Lowest so far ({status})") if searched else (
        f"{METHODS[result.settings.method].label}: {status}")
    note = _CAVEAT * result.converged if searched else "This is one run of one method, and no search."
    return {"title": title, "problem": problem + (f". From {findings.source}" if findings.source else ""),
            "rows": facts.rows_of(result), "table": facts.component_table(result), "note": note,
            "remarks": facts.remarks_on(result), "can_open": result.status != "diverged"}


def _card(findings: Findings, index: int) -> dict[str, Any]:
    (minimum, portrait), lowest = findings.gallery[index], findings.gallery[0][0]
    vortices = f"{minimum.vortices} {'vortex' if minimum.vortices == 1 else 'vortices'}"
    return {"thumbnail": portrait.thumbnail(), "title": f"{index + 1}. E = {number(minimum.energy, 7)}",
            "lines": [f"+{number(minimum.energy - lowest.energy, 2)}" if index else "lowest found",
                      *[vortices] * (minimum.grid.dim > 1), f"reached {_times(minimum.hits)}"]}


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"
