"""The Sweep view: a problem solved at every value of one or two settings."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from becflow.app.components.advice import Advice, advice_on, button_label, in_page_labels
from becflow.app.components.background_task import BackgroundTask
from becflow.app.components.editing import TUNING, group
from becflow.app.components.form import Field, Form
from becflow.app.components.links import ignored, remark_on_files
from becflow.app.components.page import Page
from becflow.app.components.parts import Fold, Text
from becflow.app.components.setting_fields import COMPONENTS, GRID, PHYSICS, START, STOPPING
from becflow.app.components.widgets import Button, described, html_pane, markup
from becflow.app.plotting.sweep_charts import place_of, quantities, usual_quantities
from becflow.app.server import limits
from becflow.app.views.ground.search import search_of
from becflow.app.views.own_problem.section import own_problem
from becflow.app.views.study import facts, recipes
from becflow.app.views.study.layout import line, stack
from becflow.app.views.study.look import write_look
from becflow.app.views.study.notices import Notice, Notices, notices_of
from becflow.app.views.study.numbers import Numbers, as_table
from becflow.app.views.study.view import StudyView
from becflow.app.views.sweep import summary
from becflow.app.views.sweep.curve_card import CurveCard
from becflow.app.views.sweep.form import FixedSettingsForm, PlanForm
from becflow.app.views.sweep.plan import LINK_KEYS, PRESETS, Plan
from becflow.app.views.sweep.sweeping import Opened, Sweeping, open_point
from becflow.app.views.view import columns
from becflow.solver import METHODS, SETTINGS, InputError, Remedy, Result, Settings, outputs
from becflow.solver.sweeps import Point, Sweep, label_of, settings_at, sweep_values

_PLOTS = 4
_HOW_SOLVED = ("method", *TUNING, "effort", *START, *COMPONENTS, *GRID, *STOPPING)
_INVITATION = ("Choose what to sweep, or take an example, and press the button. Points appear as they finish, "
               "and a click on one shows its state.")


class SweepView(StudyView):
    def __init__(self, page: Page) -> None:
        self.sweeping = sweeping = page.visitor.keep(
            "sweeping", lambda: Sweeping(page.visitor, Plan.preset(next(iter(PRESETS)))))
        self._csv = Button(label="Download CSV", visible=False, on_click=lambda _: self.act(self._download),
                           html_attributes=described("All points with every digit, and the settings held fixed"))
        super().__init__(page, sweeping, "Start the sweep", self._csv)
        if arguments := page.arguments("sweep"):
            self._restore(arguments)
        self._opening: Point | None = None
        self._reader = BackgroundTask(page.visitor, "sweep point",
                                      lambda text, kind: self._say(text) if text and kind == "error" else None)
        self._layout = columns(sidebar=self._sidebar(), main=self._main())

    def _sidebar(self) -> list[Any]:
        def plan() -> Plan:
            return self.sweeping.plan

        self._plan_form = PlanForm(self.editor, plan, self._adopt)
        self._take = Form(lambda view, _: self.act(self._take_from, view))
        return [self._plan_form, FixedSettingsForm(self.editor, PHYSICS, plan), self._take,
                FixedSettingsForm(self.editor, _HOW_SOLVED, plan),
                Fold("Own problem", lambda: own_problem(self.page, self.editor, take_sweep=self._take_sweep))]

    def _main(self) -> list[Any]:
        choose = partial(self.act, self._choose)
        self.cards = [CurveCard(index + 1, partial(self.act, self._plot, index), choose) for index in range(_PLOTS)]
        self._headline, self._problem, self._legend = html_pane(), Text(), html_pane(css_classes=["legend-line"])
        self._points = Form(lambda _, index: choose(int(index)), css_classes=["look", "point-menu"])
        self.advice, self.numbers, self._table = Notices(), Numbers(), html_pane(css_classes=["points"])
        self._invitation = html_pane(markup("p", _INVITATION, class_="invitation"))
        self._outcome = [
            stack(self._headline, line(self._problem, self._legend), classes="summary"),
            pn.Row(pn.Column(*self.cards, css_classes=["curves"], sizing_mode="stretch_width"),
                   stack(line(self._points, self._to_compare, self._to_evolve), self.advice, self.state,
                         self.numbers, classes="card state"), css_classes=["panes"], sizing_mode="stretch_width"),
            stack(Fold("Table of all points", lambda: self._table))]
        for part in self._outcome:
            part.visible = False
        return [self.bar, self._invitation, *self._outcome]

    @property
    def settings(self) -> Settings:
        return self.sweeping.plan.settings

    @property
    def stale(self) -> bool:
        return self.sweeping.found is not None and self.sweeping.swept != self.sweeping.plan

    def shown(self) -> None:
        search = search_of(self.page.visitor)
        has_own_problem = search.settings != search.taken or search.searched is not None
        self._take.show([Field("compare", "Use Compare's problem", kind="button"),
                         *[Field("ground", "Use Ground state's problem", kind="button")] * has_own_problem])

    def link(self) -> dict[str, str]:
        sweeping = self.sweeping
        arguments = sweeping.plan.link() | write_look(sweeping.look)
        if sweeping.curves:
            arguments["curves"] = ",".join(self._quantities(sweeping.plan))
        if sweeping.swept == sweeping.plan and not remark_on_files(self.settings):
            arguments |= {"run": "1"} | ({} if sweeping.chosen is None else {"point": str(sweeping.chosen + 1)})
        return arguments

    def result(self) -> Result | None:
        opened, point = self.sweeping.opened, self.sweeping.point
        return opened.result if opened and point and opened.point.index == point.index else None

    def recipe(self, *, sidebar: bool = False) -> recipes.Recipe:
        sweeping = self.sweeping
        plan, point = (sweeping.plan, None) if sidebar or sweeping.swept is None else (sweeping.swept, sweeping.point)
        return recipes.for_sweep(plan.settings, {each.name: each.text for each in plan.ranges}, plan.chosen_seeding,
                                 point.values if point and point.measures else None)

    def plotted(self) -> tuple[Sweep, list[str]]:
        """The points, and the quantities on show."""
        found, plan = self.sweeping.found, self.sweeping.swept
        if found is None or plan is None or not found.points:
            raise InputError("There are no points yet. Start a sweep first.")
        return found, self._quantities(plan)

    def _quantities(self, plan: Plan) -> list[str]:
        chosen, known = self.sweeping.curves, quantities(plan.settings)
        return [chosen[index] if chosen.get(index) in known else usual
                for index, usual in enumerate(usual_quantities(plan.settings, [each.name for each in plan.ranges]))]

    def _restore(self, arguments: dict[str, str]) -> None:
        sweeping = self.sweeping
        settings = self._read_link(arguments, limits().check, "point", [*LINK_KEYS, "curves"])
        sweeping.plan, problems = Plan.read(arguments, settings.replace(threads=None))
        self._run_at_once &= not problems
        known = quantities(settings)
        names = arguments["curves"].lower().split(",") if "curves" in arguments else []
        if len(names) <= _PLOTS and set(names) <= known.keys():
            sweeping.curves = dict(enumerate(names))
        else:
            problems.append(ignored("curves", arguments["curves"], f"give up to four of {', '.join(known)}."))
        self.page.notify(*problems)

    def _take_from(self, view: str) -> None:
        """Ground state's problem comes with its grid and its search, so that it gives the same energy here."""
        settings = search_of(self.page.visitor).settings if view == "ground" else self.page.physics()
        if view != "ground" or self.sweeping.plan.compares_steps:
            given = self.settings.to_dict()
            settings = settings.replace(**{name: given[name] for name in group("method") if name in given})
        self.editor.take_back()
        self._apply(settings)
        self.editor.changed()

    def _take_sweep(self, over: Mapping[str, Any], seeding: Any) -> None:
        """The ranges of a TOML file."""
        arguments = {key: f"{name}:{text}" for key, (name, text) in zip(LINK_KEYS[:2], over.items(), strict=False)}
        plan, problems = Plan.read(arguments | {"seeding": str(seeding)}, self.settings)
        if problems or len(over) > len(arguments):
            raise InputError("Took the settings, but not the sweep. This page sweeps one or two ranges of settings "
                             'that the problem has, as in over = { omega = "0:0.9:10" }.')
        self._adopt(plan)
        self.editor.changed()

    def _apply(self, settings: Settings) -> None:
        before = self.sweeping.plan
        plan = before.on(settings)
        try:
            limits().check(settings)
        except InputError:
            # The cause may be the old value of what is swept, which is not on show.
            plan = plan.on(settings_at(settings, {each.name: sweep_values(each.name, [each.first])[0]
                                                  for each in plan.ranges}))
            limits().check(plan.settings)
        self._adopt(plan)
        if lost := [label_of(each.name) for each in before.ranges if each not in plan.ranges]:
            self._say(f"{' and '.join(lost)} cannot be swept with these settings. "
                         f"The sweep now goes over {' and '.join(label_of(each.name) for each in plan.ranges)}.")

    def _adopt(self, plan: Plan) -> None:
        self.sweeping.plan = plan
        self._changed()

    def _start(self) -> None:
        if not self.sweeping.busy:
            super()._start()
            self._reader.cancel()
            self.sweeping.chosen, self._linked_choice, self._opening = self._linked_choice, None, None

    def _again(self, changes: Mapping[str, Any], **plan: Any) -> None:
        """Repeat the sweep on show with other settings."""
        if (swept := self.sweeping.swept) is not None:
            chosen = self.sweeping.chosen
            self._adopt(replace(swept, settings=swept.settings.replace(**changes), **plan))
            self.editor.take_back()
            self.editor.changed()
            self.sweeping.start()
            self.sweeping.chosen = chosen

    def _choose(self, index: int) -> None:
        self.sweeping.chosen = index

    def _plot(self, index: int, quantity: str) -> None:
        self.sweeping.curves = self.sweeping.curves | {index: quantity}

    def _download(self) -> None:
        self.page.download("becflow-sweep.csv", outputs.csv_bytes(self.plotted()[0].csv()), "text/csv")

    def _name_of_state(self) -> str:
        return "a point of the sweep"

    def _open(self, point: Point | None) -> None:
        """Reading a state back takes a moment, so one that is merely the latest waits for the one before."""
        sweeping, opened = self.sweeping, self.sweeping.opened
        if point is None or not point.measures or point is self._opening or (opened and opened.point is point):
            return
        if sweeping.chosen != point.index and self._reader.busy:
            return

        def done(opened: Opened, swept: Plan | None = sweeping.swept) -> None:
            if sweeping.swept is swept:
                sweeping.opened = opened
            self._opening = None
            self.page.visitor.refresh()

        self._opening = point
        self._reader.start(partial(open_point, point), done, extra_memory=sweeping.memory_for_a_point)

    def _paint(self) -> None:
        sweeping = self.sweeping
        found, plan, point, opened = sweeping.found, sweeping.swept, sweeping.point, sweeping.opened
        self._open(point)
        self._paint_bar(found)
        self._invitation.visible, self._csv.visible = found is None, bool(found and found.points)
        for part in self._outcome:
            part.visible = found is not None
        if found is None or plan is None:
            return
        # While a sweep runs, the last state that has been read stays on show until the next is ready.
        point = opened.point if opened and point and sweeping.chosen != point.index else point
        opened = opened if opened and point and opened.point.index == point.index else None
        chosen = None if point is None else point.index
        for card, quantity in zip(self.cards, self._quantities(plan), strict=True):
            if self._is_new(card.name, found, quantity, chosen):
                card.show(found, quantity, chosen)
        if self._is_new("summary", found):
            self._headline.object = markup("p", summary.critical_omega(found), class_="headline", role="status")
            self._problem.text = facts.problem_of(plan.settings, list(found.over))
            self._legend.object, self._table.object = summary.legend(found), as_table(summary.table(found))
        self.state.show(opened.portrait if opened else None)
        if self._is_new("point", found, point, opened):
            self._paint_point(found, point, opened.result if opened else None)

    def _paint_bar(self, found: Sweep | None) -> None:
        if found is None:
            self._show_bar("", 0)
            return
        sweeping, done = self.sweeping, f"{len(found.points)} of {found.total} points"
        ended = f"Stopped at {done}." if sweeping.can_go_on else f"Done: {done}."
        notices = [*(Notice(in_page_labels(text)) for text in found.warnings + found.remarks),
                   Notice(summary.unconverged(found))]
        if (points := summary.not_lowest(found)) and found.seeding not in ("follow", "hysteresis") and (
                found.settings.method != "auto" and not {"winding", *TUNING} & found.over.keys()):
            notices.append(Notice(
                f"{METHODS[found.settings.method].label} stays near its start, and has missed the lowest state at "
                f"{summary.some([place_of(point) for point in points])}.",
                {"Search for the lowest at each point": partial(self.act, self._search_each)}))
        self._show_bar(f"{done}: {found.stage}" if sweeping.busy else ended, len(found.points) / found.total, notices)

    def _search_each(self) -> None:
        self._again({name: SETTINGS[name].default for name in ("method", *TUNING)}, seeding="auto")

    def _paint_point(self, found: Sweep, point: Point | None, result: Result | None) -> None:
        self._points.show([Field("point", "", str(point.index), kind="select", spoken="Point", choices={
            str(each.index): place_of(each) for each in found.points})] if point else [])
        self._to_compare.disabled = result is None or result.status == "diverged"
        self._to_evolve.disabled = result is None or not result.converged
        self.numbers.show(*(facts.rows_of(result, brief=True), facts.component_table(result)) if result else ())
        advice = advice_on(result) if result else [Advice(in_page_labels(point.advice))] if point else []
        # What is swept cannot also be set.
        advice = [replace(each, remedies=tuple(remedy for remedy in each.remedies if remedy.changes.keys().isdisjoint(
            found.over))) for each in advice]
        self.advice.show(notices_of(advice, lambda remedy: self.act(self._again, remedy.changes), _sweep_again))


def _sweep_again(remedy: Remedy) -> str:
    return button_label(replace(remedy, restart=True))
