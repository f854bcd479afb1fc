"""The Sweep view: a problem solved at every value of one or two settings."""

import shlex
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from becflow.app.components.background_task import Errand
from becflow.app.components.board import Board, plain, script
from becflow.app.components.editing import TUNING
from becflow.app.components.editor import Editor
from becflow.app.components.form import Field, Form
from becflow.app.components.links import ignored
from becflow.app.components.parts import Fold
from becflow.app.components.setting_fields import COMPONENTS, GRID, PHYSICS, START, STOPPING
from becflow.app.plotting.drawing import number
from becflow.app.server import limits
from becflow.app.views.own_problem.section import own_problem
from becflow.app.views.study import facts
from becflow.app.views.study.view import StudyView, sentences
from becflow.app.views.sweep import curves as sweep_curves
from becflow.app.views.sweep.form import FixedSettingsForm, PlanForm
from becflow.app.views.sweep.plan import LINK_KEYS, PRESETS, Plan
from becflow.app.views.sweep.sweeping import Sweeping, open_point
from becflow.app.views.view import columns
from becflow.solver import InputError, Result, Sampled, Settings, outputs
from becflow.solver.sweeps import Point, Sweep, settings_at, sweep_values

if TYPE_CHECKING:
    from becflow.app.components.page import Page

_COLUMNS = {"energy": "E", "mu": "μ", "lz": "⟨Lz⟩", "vortices": "Vortices", "steps": "Steps"}


class SweepBoard(Board):
    _esm = script("parts", "sweep")


class SweepView(StudyView):
    def __init__(self, page: "Page") -> None:
        super().__init__(page)
        self.sweeping = sweeping = page.visitor.keep(
            "sweeping", lambda: Sweeping(page.visitor, Plan.preset(next(iter(PRESETS)))))
        self._linked_point: int | None = None
        if arguments := page.arguments("sweep"):
            self._restore(arguments)
        self._opening: Point | None = None
        self._errand = Errand(page.visitor, "sweep point", self._hear)
        self._plan_form = PlanForm(sweeping.plan, self._adopt)
        self.editor = Editor(lambda: self.settings, self._apply)
        self._forms = [FixedSettingsForm(self.editor, names)
                       for names in (PHYSICS, ("method", *TUNING, "effort", *START, *COMPONENTS, *GRID, *STOPPING))]
        heading, take = Form(lambda *_: None), Form(lambda *_: self._take_from_compare())
        heading.show([Field("fixed", "Held fixed", kind="heading")])
        take.show([Field("take", "Use Compare's problem", kind="button")])
        self._board = SweepBoard(self.act, css_classes=["fill"], sizing_mode="stretch_both")
        self._layout = columns(sidebar=[self._plan_form, heading, self._forms[0], take, self._forms[1],
                                        Fold("Own problem", lambda: own_problem(page, self.editor))],
                               main=[self._board])
        self._follow()

    @property
    def settings(self) -> Settings:
        return self.sweeping.plan.settings

    def link(self) -> dict[str, str]:
        sweeping = self.sweeping
        arguments = sweeping.plan.link() | sweeping.look.link()
        if sweeping.curves:
            arguments["curves"] = ",".join(sweep_curves.shown_quantities(sweeping.plan, sweeping.curves))
        if sweeping.swept == sweeping.plan and not self.link_remark():
            arguments |= {"run": "1"} | ({} if sweeping.chosen is None else {"point": str(sweeping.chosen + 1)})
        return arguments

    def result(self) -> Result | None:
        opened = self.sweeping.opened
        return opened[1] if opened and self.sweeping.point and opened[0].index == self.sweeping.point.index else None

    def snippet(self, language: str) -> str:
        """The sweep as Python or as a command."""
        plan = self.sweeping.plan
        over = {each.name: each.text for each in plan.ranges}
        seeding = {} if plan.seeding == "auto" else {"seeding": plan.seeding}
        if language == "python":
            given = {name: value.name if isinstance(value, Sampled) else value
                     for name, value in plan.settings.to_dict().items() if plan.settings.uses(name)}
            given |= {"over": over} | seeding
            arguments = "".join(f"    {name}={value!r},\n" for name, value in given.items())
            return f"from becflow.solver import sweep\n\nfound = sweep(\n{arguments})\nprint(found.csv())\n"
        flags = [f"--over={name}={text}" for name, text in over.items()] + [f"--seeding={plan.seeding}"] * len(seeding)
        return f"{outputs.as_command(plan.settings).replace('solve', 'sweep', 1)} {shlex.join(flags)}"

    def figure(self) -> Callable[[], Any]:
        """A function for a worker, which draws the curves on show."""
        found, plan = self._found()
        return partial(sweep_curves.printed, found, plan, sweep_curves.shown_quantities(plan, self.sweeping.curves))

    def _found(self) -> tuple[Sweep, Plan]:
        found, plan = self.sweeping.found, self.sweeping.swept
        if found is None or plan is None or not found.points:
            raise InputError("There are no points yet. Start a sweep first.")
        return found, plan

    def _restore(self, arguments: dict[str, str]) -> None:
        sweeping = self.sweeping
        settings = self._read_link(arguments, Settings(), limits().check, [*LINK_KEYS, "curves", "point"])
        sweeping.plan, problems = Plan.read(arguments, settings.replace(threads=None))
        sweeping.look, more = sweeping.look.read(arguments, settings)
        known = sweep_curves.quantities(sweeping.plan)
        names = arguments["curves"].lower().split(",") if "curves" in arguments else []
        if len(names) <= 4 and set(names) <= known.keys():
            sweeping.curves = dict(enumerate(names))
        else:
            more.append(ignored("curves", arguments["curves"], f"give up to four of {', '.join(known)}."))
        self._linked_point = self._linked_number(arguments, "point")
        self._run_at_once &= not problems
        self.page.notify(*problems, *more)

    def _take_from_compare(self) -> None:
        self._apply(self.page.physics().replace(method=self.settings.method))

    def _apply(self, settings: Settings) -> None:
        plan = self.sweeping.plan.on(settings)
        try:
            limits().check(settings)
        except InputError:
            # The cause may be the old value of what is swept, which is not on show.
            plan = plan.on(settings_at(settings, {each.name: sweep_values(each.name, [each.first])[0]
                                                  for each in plan.ranges}))
            limits().check(plan.settings)
        self._adopt(plan)

    def _adopt(self, plan: Plan) -> None:
        self.sweeping.plan, self._refusal = plan, ""
        self._follow()
        self._changed()

    def _follow(self) -> None:
        for form in (self._plan_form, *self._forms):
            form.show_plan(self.sweeping.plan)
        self.editor.changed()

    def _hear(self, text: str, kind: str) -> None:
        if text and kind == "error":
            self._refusal = text

    def _obey(self, action: Any, value: Any) -> None:
        sweeping = self.sweeping
        match action, value:
            case "run", _ if sweeping.busy:
                sweeping.stop()
            case "run", _:
                sweeping.start()
                self._errand.drop()
                sweeping.chosen, self._linked_point = self._linked_point, None
            case "go on", _:
                sweeping.go_on()
            case "choose", int(index) if sweeping.found and any(index == each.index for each in sweeping.found.points):
                sweeping.chosen = index
            case "curve", [int(index), str(name)] if 0 <= index < 4:
                sweeping.curves = sweeping.curves | {index: name[:40]}
            case "look", dict(choices) if sweeping.opened:
                sweeping.look, _ = sweeping.look.read(choices, sweeping.opened[1].settings)
            case "csv", _:
                self.page.download("becflow-sweep.csv", outputs.csv_bytes(self._found()[0].csv()), "text/csv")
            case "compare", _ if result := self.result():
                self._open_in_compare(result.settings, result, "a point of the sweep")

    def _open(self, point: Point | None) -> None:
        """Reading a state back takes a moment, so one that is merely the latest waits for the one before."""
        sweeping, opened = self.sweeping, self.sweeping.opened
        if point is None or not point.measures or point is self._opening or (opened and opened[0] is point):
            return
        if sweeping.chosen != point.index and self._errand.busy:
            return

        def done(outcome: Any, swept: Plan | None = sweeping.swept) -> None:
            if sweeping.swept is swept:
                point, result, portrait = outcome
                sweeping.opened = point, replace(result, settings=result.settings.replace(threads=None)), portrait
            self._opening = None
            self.page.visitor.refresh()

        self._opening = point
        self._errand.start(partial(open_point, point), done, extra_memory=sweeping.memory_for_a_point)

    def _paint(self) -> None:
        sweeping = self.sweeping
        found, plan, point, busy = sweeping.found, sweeping.swept, sweeping.point, sweeping.busy
        self._open(point)
        status = plain(self._status(found, busy))
        if found is None or plan is None:
            self._board.draw(status=status, points=plain(None), state=plain(None), portrait=plain(None))
            return
        names, opened, look = sweep_curves.shown_quantities(plan, sweeping.curves), sweeping.opened, sweeping.look
        # While a sweep runs, the last state that has been read stays on show until the next is ready.
        point = opened[0] if opened and point and sweeping.chosen != point.index else point
        result, portrait = opened[1:] if opened and point and opened[0].index == point.index else (None, None)
        self._board.draw(
            status=status, points=((found, names), lambda: _points(found, plan, names)),
            state=((point, result), lambda: point and _state(point, result)),
            portrait=((portrait, look), lambda: portrait and portrait.frame(look) | look.menus(portrait.settings)))

    def _status(self, found: Sweep | None, busy: bool) -> dict[str, Any]:
        sweeping, text = self.sweeping, ""
        if found is not None:
            done = f"{len(found.points)} of {found.total} points"
            ended = f"Stopped at {done}." if sweeping.can_go_on else f"Done: {done}."
            text = f"{done}: {found.stage}" if busy else ended
        return self._run_bar(sweeping, "Start the sweep", text=text, warnings=found.warnings if found else (),
                             fraction=len(found.points) / found.total if found else 0,
                             stale=found is not None and sweeping.swept != sweeping.plan)


def _points(found: Sweep, plan: Plan, names: list[str]) -> dict[str, Any]:
    charts = [sweep_curves.chart_of(name, found, plan) for name in names]
    shown = {key: label for key, label in _COLUMNS.items() if key in sweep_curves.quantities(plan)}
    swept = [each.name for each in plan.ranges]
    return {
        "charts": charts, "menu": list(sweep_curves.quantities(plan).items()),
        "plots": {chart["scales"]: sweep_curves.plot_as_json(chart["scales"]) for chart in charts},
        "keys": [(each.label, each.colour, each.dashed) for each in sweep_curves.series_of(found, plan) if each.label],
        "problem": facts.problem_of(plan.settings, swept), "findings": _findings(found, plan),
        "heading": ["Point", "Status", *shown.values(), "Notes"],
        "rows": [[point.index, sweep_curves.place_of(point, plan), point.status,
                  *(facts.tidy(point.measures[key], 8) if key in point.measures else "" for key in shown),
                  " ".join(_remarks(point))] for point in found.points],
    }


def _findings(found: Sweep, plan: Plan) -> list[str]:
    """The critical Ω, and the points that did not converge."""
    other = next((name for name in found.over if name not in ("omega", "rotation_hz")), "")
    texts = [number(omega, 5)
             + ("" if plan.settings.atoms is None else
                f" ({number(omega * plan.settings.per_axis('trap_hz')[0], 5)} Hz)")
             + (f" at {plan.labels[other]} = {number(value, 4)}" if other else "")
             for value, omega in found.critical.items()]
    if other == "winding":  # the start does not change it
        texts = [text.partition(" at ")[0] for text in texts[:1]]
    findings = [f"Critical Ω = {'; '.join(texts)}. Above it, a vortex lowers the energy."] * bool(texts)
    if bad := [point for point in found.points if point.status != "converged"]:
        places = "; ".join(f"{sweep_curves.place_of(point, plan)} ({point.status})" for point in bad[:4])
        findings.append(f"Not converged: {places}{f'; {len(bad) - 4} more' * (len(bad) > 4)}. The table says why.")
    return findings


def _state(point: Point, result: Result | None) -> dict[str, Any]:
    return {"index": point.index, "remarks": _remarks(point), "can_open": bool(result) and point.status != "diverged",
            "rows": facts.rows_of(result, brief=True) if result else [],
            "table": facts.component_table(result) if result else []}


def _remarks(point: Point) -> list[str]:
    return sentences([point.advice * (point.status != "converged"), *point.warnings])
