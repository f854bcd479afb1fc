"""A live experiment with its toolbar. Evolve shows one, and so do the lessons on real time."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import param

from becflow.app.components import assets
from becflow.app.components.advice import in_page_labels
from becflow.app.components.form import EXAMINING
from becflow.app.components.framed import Framed
from becflow.app.components.links import remark_on_files
from becflow.app.components.page import Page
from becflow.app.plotting.figures import figures_as_json
from becflow.app.server import Visitor
from becflow.app.views.evolve import captions
from becflow.app.views.evolve.controls import Controls
from becflow.app.views.evolve.experiment import Experiment
from becflow.app.views.evolve.recipe import BY_HAND, recipe_of
from becflow.app.views.evolve.session import Session
from becflow.app.views.study.recipes import Recipe
from becflow.solver import InputError, Result


class BenchStage(Framed):
    """Calls `on_action(action, value)` for spoon, mode, modes and redraw. A script follows the pointer."""

    figures = param.String()

    _esm = assets.read("evolve/bench.js")
    _stylesheets = [assets.read("evolve/bench.css")]  # noqa: RUF012

    def __init__(self, visitor: Visitor, on_action: Callable[[Any, Any], None]) -> None:
        super().__init__(visitor, figures=figures_as_json(), css_classes=["fill"], sizing_mode="stretch_both")
        self._on_action = on_action

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self._on_action(message.get("action"), message.get("value"))


class Bench(pn.viewable.Viewer):
    """Its state is kept under `name`, so after a reload `experiment` is ignored. With `run` it begins by itself."""

    def __init__(self, page: Page, name: str, experiment: Experiment, *, run: bool) -> None:
        super().__init__()
        self.page = page
        self.session = page.visitor.keep(f"bench {name}", lambda: Session(page.visitor, name, experiment))
        self.session.hold(None)
        self.controls, self.stage = Controls(self.session, self.act), BenchStage(page.visitor, self._hear)
        self._opening = None if self.session.preparing else partial(self.load, self.session.experiment, run=run)
        self._deliveries: list[Callable[[], None]] = []
        self._refusal = ""
        self._drawn: tuple[Any, ...] = ()
        self._announced: tuple[Any, ...] = ()
        self._layout = pn.Column(self.controls.toolbar, self.stage, css_classes=["fill", "comparison"],
                                 sizing_mode="stretch_both")
        self.controls.update()
        page.visitor.on_frame(self._draw)

    def __panel__(self) -> pn.Column:
        return self._layout

    def load(self, experiment: Experiment, **how: Any) -> None:
        """As `Session.load`, but a refusal is shown."""
        self._opening = None
        self.controls.fields.take_back()
        self.act(partial(self.session.load, experiment, **how))

    def act(self, action: Callable[[], object]) -> None:
        """Do what the visitor asks for. A refusal appears above the picture."""
        def attempt() -> None:
            self._say("")
            self._guarded(action)

        self.page.visitor.without_blocking(attempt, waiting=partial(self._say, EXAMINING))

    def key(self, name: str) -> None:
        if name == "run":
            self.controls.press()
        elif name == "reset":
            self.controls.reset()

    def link_remark(self) -> str:
        session = self.session
        return " ".join(filter(None, [remark_on_files(session.experiment.settings), *self._remarks]))

    def recipe(self) -> Recipe:
        session = self.session
        if session.cloud is None or (report := session.report) is None:
            raise InputError("The cloud is not ready yet.")
        return recipe_of(session.so_far, session.cloud, report.t, *self._remarks)

    def collect(self, done: Callable[[Result, Any], None]) -> None:
        """Call `done` on the event loop with the result on show and its film."""
        deliveries, visitor = self._deliveries, self.page.visitor

        def deliver(result: Result, film: Any) -> None:
            deliveries.append(partial(done, result, film))
            visitor.refresh()

        self.session.collect(deliver)

    @property
    def _remarks(self) -> list[str]:
        session, report = self.session, self.session.report
        return [session.remark, BY_HAND * bool(report and report.by_hand and not session.experiment.mode)]

    def _say(self, text: str) -> None:
        self._refusal = text
        self.page.visitor.refresh()

    def _guarded(self, action: Callable[[], object]) -> None:
        try:
            action()
        except InputError as error:
            self._say(in_page_labels(str(error)))

    def _hear(self, action: Any, value: Any) -> None:
        session = self.session
        match action, value:
            case "spoon", [int() | float() as x, int() | float() as y] if math.hypot(x, y) < 1e9:
                session.hold((x, y))
            case "spoon", None:
                session.hold(None)
            case "mode", int(number) if 0 < number < 1000:
                again = number == session.experiment.mode
                self.act(partial(session.show, mode=None if again else number))
                self.act(session.pause if again else session.run)
            case "modes", _:
                job = session.analysing
                self.act(job.cancel if job and job.state in ("queued", "running") else session.find_modes)
            case "redraw", _:
                self._drawn = ()
                self.act(session.show)

    def _draw(self) -> None:
        session = self.session
        while self._deliveries:
            self._deliveries.pop(0)()
        if self.page.current.bench is not self:
            if session.playing:  # it would never end by itself
                session.pause()
            return
        if self._opening:  # not while the page is built, since a mere request for it must start no work
            self._opening()
        if not self.page.visitor.is_surveying:
            self.page.visitor.without_blocking(partial(self._guarded, session.poll))
        report = session.report
        due = report and (report.is_released, report.cues, sum(cue.t <= report.t + 0.01 for cue in report.cues))
        if self._announced != (state := (session.so_far, session.playing, session.is_preparing, session.cloud, due)):
            self._announced = state
            self.controls.update()
            self.page.update_link()
        words = captions.of(session, self._refusal)
        if self._drawn != (report, words):
            self._drawn = report, words
            self.stage.draw(words | (report.content if report else {}))
