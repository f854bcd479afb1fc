"""The Learn view: a lesson's text beside its live scene."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import panel as pn

from becflow.app.components.editing import differences, listed
from becflow.app.components.form import Form
from becflow.app.components.links import ignored
from becflow.app.components.parts import Fold
from becflow.app.components.setting_fields import STOPPING
from becflow.app.live.comparison import Comparison
from becflow.app.live.offers import Offer
from becflow.app.live.scene import Scene
from becflow.app.views.evolve.bench import Bench
from becflow.app.views.evolve.experiment import Experiment
from becflow.app.views.learn.ball import Balls, BallStage
from becflow.app.views.learn.formulas import equations
from becflow.app.views.learn.lesson import Lesson, Part
from becflow.app.views.learn.library import catalogue
from becflow.app.views.learn.reader import Reader
from becflow.app.views.learn.setups import Setup, Shown
from becflow.app.views.learn.step_map import StepMap
from becflow.app.views.view import View, columns
from becflow.solver import InputError, Settings

if TYPE_CHECKING:
    from becflow.app.components.page import Page


@dataclass
class _Place:
    """Where the student is. It outlives a reload, as the comparison's own state does."""

    lesson: str = ""
    index: int = 0
    part: Part | None = None
    as_written: Scene | None = None  # the scene that the text last ran, before any change by the student or a link
    balls: Balls = Balls()  # noqa: RUF009


class _Experiment(Comparison):
    """A lesson's claims are about runs from the start, so here a change of settings runs the scene anew.

    Only a change of when to stop goes on from where the runs are.
    """

    setup: Setup

    def change(self, sides: tuple[Settings, ...]) -> None:
        if all(differences(*pair).keys() <= set(STOPPING) for pair in zip(self.scene.sides, sides, strict=True)):
            super().change(sides)
            self.run(rewind=False)
        else:
            self.load(self.setup.titled(self.scene.with_sides(sides)), run=True, edited=True)


class LearnView(View):
    def __init__(self, page: "Page") -> None:
        super().__init__()
        self._page, self._place = page, page.visitor.keep("learn place", _Place)
        self._lessons = catalogue()
        self._reader = Reader(self._act)
        self._experiment: _Experiment | None = None
        self._bench: Bench | None = None
        self._forms: dict[tuple[str, ...], Form] = {}
        self._ball_form = Form(lambda name, text: self._play(self._place.balls.with_value(name, str(text)), run=True))
        self._map = StepMap(page.visitor, self._mapped, self._pick)
        self._scenes = pn.Row(self._map, css_classes=["columns", "wide", "fill"], sizing_mode="stretch_both")
        self._layout = columns(sidebar=[self._reader], main=[self._scenes], wide=True)
        self._arrive(page.arguments("learn"))

    def __panel__(self) -> pn.Row:
        return self._layout

    def link(self) -> dict[str, str]:
        place = self._place
        link = {"lesson": place.lesson} | ({"scene": str(place.index + 1)} if place.index else {})
        if place.part is None:
            return link
        if self.bench is not None:
            return link | place.part.setup.link(self.bench.session.so_far)
        return link | place.part.setup.link(self.comparison.scene if self.comparison else place.balls)

    def key(self, name: str) -> None:
        if self.comparison is None and self.bench is None and self._place.part is not None:
            self._ball_stage.key(name)
        super().key(name)

    def _arrive(self, arguments: dict[str, str]) -> None:
        """Show what the link names, or what was on show before a reload."""
        place, before, first = self._place, self._place.part, not self._place.lesson
        name = arguments.pop("lesson", place.lesson).strip().lower()
        if name not in self._lessons:
            if name:
                self._page.notify(ignored("lesson", name, f"it must be one of {', '.join(self._lessons)}."))
            name = next(iter(self._lessons))
        lesson = self._lessons[name].content
        numbers = [str(number + 1) for number in range(len(lesson.parts) if isinstance(lesson, Lesson) else 0)]
        if (number := arguments.pop("scene", None)) is not None and numbers and number not in numbers:
            self._page.notify(ignored("scene", number, f"this lesson has the scenes {', '.join(numbers)}."))
        part = self._turn_to(name, numbers.index(number) if number in numbers else place.index)
        if part is None:
            return
        shown, problems = part.setup.read(arguments)
        self._page.notify(*problems)
        if first or part != before:
            place.as_written = part.setup.shown if isinstance(part.setup.shown, Scene) else None
        # A first visit starts no work until it is on a screen. A reload keeps its run, unless the file has changed.
        if first or part == before:
            self._stage(place.balls if before and isinstance(shown, Balls) else shown)
        else:
            self._play(shown)

    def _turn_to(self, name: str, index: int) -> Part | None:
        lesson, place = self._lessons[name].content, self._place
        parts = lesson.parts if isinstance(lesson, Lesson) else ()
        place.lesson, place.index = name, index if 0 <= index < len(parts) else 0
        place.part = parts[place.index] if parts else None
        self._reader.show(self._lessons, name, place.index)
        if place.part is None:
            self._arrange(None, [], [])
        return place.part

    def _stage(self, shown: Shown) -> None:
        """Put the scene's parts on the page, making those that are needed for the first time."""
        assert self._place.part is not None
        setup = self._place.part.setup
        if isinstance(shown, Balls):
            self._place.balls = shown
            self._ball_form.show(shown.fields())
            self._arrange(None, [self._ball_stage], [self._ball_form])
            return
        if isinstance(shown, Experiment):
            # A link that says more than the lesson does is a run to be shown.
            bench = self._bench = self._bench or Bench(self._page, "learn bench", shown, run=shown != setup.shown)
            self._arrange(None, [bench.__panel__()], [bench.controls.fields], bench)
            return
        if self._experiment is None:
            self._experiment = made = _Experiment(self._page, "learn", shown)
            self._reader.extras.objects = [Fold("The equations being solved", lambda: equations(made)),
                                           Fold("Pin, filmstrip, export", made.tools)]
        experiment = self._experiment
        experiment.setup = setup
        if setup.controls not in self._forms:
            self._forms[setup.controls] = experiment.controls(setup.controls)
        self._arrange(experiment, [self._map] * (setup.kind == "map") + [experiment.__panel__()],
                      [self._forms[setup.controls]])

    def _arrange(self, comparison: Comparison | None, scenes: list[Any], controls: list[Form],
                 bench: Bench | None = None) -> None:
        if self.comparison is not None and comparison is None:
            self.comparison.pause()
        self.comparison, self.bench = comparison, bench
        self._reader.extras.visible = comparison is not None
        if self._reader.controls.objects != controls:
            self._reader.controls.objects = controls
        self._scenes.extend([part for part in scenes if part not in self._scenes.objects])
        for part in self._scenes.objects:
            part.visible = part in scenes

    def _play(self, shown: Shown, *, run: bool = False) -> None:
        self._stage(shown)
        if isinstance(shown, Balls):
            self._ball_stage.load(shown, run=run)
        elif isinstance(shown, Experiment):
            self.bench.load(shown, run=run)
        elif self.comparison is not None:
            try:
                self.comparison.load(shown, run=run)
            except InputError as error:
                self.comparison.abandon(shown, error)
        self._page.update_link()

    def _try(self, trial: Shown, usual: Shown) -> None:
        """Run a button's settings. One that only shows the scene in another way leaves its run alone."""
        comparison = self.comparison
        if (comparison and comparison.player.started and isinstance(trial, Scene) and isinstance(usual, Scene)
                and trial != usual and trial.sides == usual.sides == comparison.scene.sides):
            comparison.look(**{name: value for name, value in vars(trial).items() if value != getattr(usual, name)})
        else:
            own, written = comparison.scene if comparison else None, self._place.as_written
            self._play_as_written(trial, run=True)
            if comparison and own and written and own.speed != written.speed:
                comparison.look(speed=own.speed)
            if comparison and own and written and (lost := _own_values(own, written, comparison.scene)):
                comparison.say(Offer(f"This runs the text's settings, in place of your {lost}.",
                                     {"Run with mine": partial(self._play, own, run=True)}))

    def _play_as_written(self, shown: Shown, *, run: bool = False) -> None:
        self._place.as_written = shown if isinstance(shown, Scene) else None
        self._play(shown, run=run)

    @cached_property
    def _ball_stage(self) -> BallStage:
        return BallStage(self._place.balls)

    def _mapped(self) -> Settings | None:
        part = self._place.part
        return self.comparison.scene.sides[0] if self.comparison and part and part.setup.kind == "map" else None

    def _pick(self, tau: float, alpha: float) -> None:
        if self.comparison and (settings := self._mapped()):
            self.comparison.change((settings.replace(tau=tau, alpha=alpha),))

    def _open(self, name: str, index: int) -> None:
        self._lessons = catalogue()
        if self._experiment is not None and self._experiment.player.pinned:
            self._experiment.pin()  # another problem's curves would mean nothing here
        if part := self._turn_to(name if name in self._lessons else next(iter(self._lessons)), index):
            self._play_as_written(part.setup.shown)
        self._page.update_link()

    def _act(self, action: Any, value: Any) -> None:
        place = self._place
        match action, value:
            case "lesson", str(name):
                self._open(name, 0)
            case "scene", int(index):
                self._open(place.lesson, index)
            case "trial", int(index) if place.part and 0 <= index < len(place.part.trials):
                self._try(place.part.trials[index], place.part.setup.shown)
            case "file", _:
                file = self._lessons[place.lesson]
                self._page.download(file.filename, file.text.encode(), "text/markdown")


def _own_values(own: Scene, written: Scene, now: Scene) -> str:
    """What the student had changed from the scene as `written`, and is `now` gone."""
    lost = (listed({name: value for name, value in differences(old, side).items() if value != getattr(new, name)})
            for side, old, new in zip(own.sides, written.sides, now.sides, strict=False))
    return "; ".join(dict.fromkeys(filter(None, lost)))
