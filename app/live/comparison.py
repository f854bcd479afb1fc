"""A live scene with its toolbar. Compare shows one, and so does every lesson."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel as pn

from becflow.app.components.advice import in_page_labels
from becflow.app.components.editing import group
from becflow.app.components.editor import SidesEditor
from becflow.app.components.form import EXAMINING
from becflow.app.components.links import remark_on_files
from becflow.app.components.page import Page
from becflow.app.live import frames
from becflow.app.live.controls import SideControls, Toolbar, Tools
from becflow.app.live.header_menus import HeaderMenus
from becflow.app.live.offers import Buttons, Offer, offers
from becflow.app.live.player import Player
from becflow.app.live.repetition import Repetition
from becflow.app.live.replay import Replay
from becflow.app.live.scene import Scene
from becflow.app.live.stage import Stage
from becflow.app.server import Visitor
from becflow.solver import InputError, Remedy, Result, Settings
from becflow.solver.inputs import notices


class SceneEditor(SidesEditor):
    """Edits what the visitor has asked for, in which the constants that follow the physics are left open."""

    def __init__(self, player: Player, apply: Callable[[tuple[Settings, ...]], None], visitor: Visitor) -> None:
        super().__init__(lambda: player.scene.asked, apply, player.set_aside, visitor)
        self._player = player

    @property
    def settings(self) -> Settings:
        return self._player.scene.sides[0]

    def in_use(self, index: int) -> Settings:
        """A run that has moved to a larger box has other constants than a new one would get."""
        player, side = self._player, self._player.scene.sides[index]
        if player.started and player.report and not player.is_outdated:
            return player.report.moment.stills[index].settings
        return side


class Comparison(pn.viewable.Viewer):
    """Its state is kept under `name`, so after a reload `scene` is ignored. `method_menus` go above the pictures."""

    def __init__(self, page: Page, name: str, scene: Scene, *, method_menus: bool = False) -> None:
        super().__init__()
        self.page = page
        self.player = page.visitor.keep(f"comparison {name}", lambda: Player(page.visitor, name, scene))
        self.editor = SceneEditor(self.player, self.change, page.visitor)
        self._followers: list[Callable[[Scene], None]] = []
        self._deliveries: list[Callable[[], None]] = []
        self._drawn: tuple[Any, ...] = ()
        self._end_is_on_show = False
        self._announced, self._constants = self._state, self._constants_in_use
        self._remark: Offer | None = None
        self.notices = self._notices()
        self._opened = self.player.job is not None
        self._menus = HeaderMenus(self._choose_method if method_menus else None, self._choose_curve)
        self._menus.show(self.scene)
        self._stage, self._toolbar = Stage(page.visitor, self._menus.widgets, self._act), Toolbar(self)
        self._chart_turns = frames.ChartTurns()
        self._layout = pn.Column(self._toolbar, self._stage, css_classes=["fill", "comparison"],
                                 sizing_mode="stretch_both")
        page.visitor.on_frame(self._draw)

    def __panel__(self) -> pn.Column:
        return self._layout

    @property
    def scene(self) -> Scene:
        return self.player.scene

    @property
    def solving(self) -> Scene:
        """The scene of the runs on show, which lags behind `scene` while a change waits for a restart."""
        return self.player.solving

    @property
    def replay(self) -> Replay:
        return self.player.runs.replay

    def load(self, scene: Scene, *, run: bool = False, edited: bool = False) -> None:
        """Replace everything, unless that raises `InputError`. An `edited` scene keeps what its forms say."""
        self.player.load(scene.with_sides(scene.sides))
        if not edited:
            self.player.set_aside.clear()
            self.editor.take_back()
        if run:
            self.player.run()
        self._changed()

    def abandon(self, scene: Scene, error: InputError) -> None:
        """Put away the runs on show, for a scene that has to be shown although it cannot be run."""
        self.player.abandon(scene)
        self.say(Offer(in_page_labels(str(error))))

    def change(self, sides: tuple[Settings, ...]) -> None:
        """New settings, from the present state if the runs can carry on. Raises `InputError`."""
        self.player.change(self.scene.asking(sides))
        self._changed()

    def look(self, **changes: Any) -> None:
        """Change the scene's view, curves, axis, speed, component or vortices."""
        self.player.show(**changes)
        self._changed()

    def run(self, *, rewind: bool = True) -> None:
        """Runs that have ended begin again, but only if the visitor has seen them end."""
        self._try(self.editor.check, partial(self.player.run, rewind=rewind and self._end_is_on_show))

    def pause(self) -> None:
        self._do([self.player.pause])

    def step(self) -> None:
        self._try(self.editor.check, self.player.step)

    def reset(self) -> None:
        self._try(lambda: self.player.load(self.scene))

    def kick(self) -> None:
        self._try(self.player.kick)

    def pin(self) -> None:
        self._try(self.player.pin)

    def plant(self, x: float, y: float, *, opposite: bool = False) -> None:
        self._try(lambda: self.player.plant(x, y, opposite=opposite))

    def apply_remedy(self, index: int, remedy: Remedy) -> None:
        """Apply a side's remedy, and run. Of its changes, the other side gets those that the sides have in common."""
        sides = self.editor.sides
        changes = [{name: value for name, value in remedy.changes.items() if other == index or (
            name not in group("method") and getattr(side, name) == getattr(sides[index], name))}
            for other, side in enumerate(sides)]
        self._try(self.editor.check, partial(self.editor.submit_each, changes),
                  lambda: self._release_implied(changes),
                  lambda: self.player.load(self.scene) if remedy.restart else None,
                  partial(self.player.run, rewind=False))

    def key(self, name: str) -> None:
        # Space is also pressed to scroll, so it never discards finished runs.
        actions: Buttons = {"run": partial(self._toolbar.press, rewind=False), "step": self.step, "reset": self.reset,
                            "kick": self.kick}
        actions[name]()

    def say(self, remark: Offer) -> None:
        """Show a remark above the pictures, until the visitor next does something."""
        self._changed(remark)

    def watch(self, follower: Callable[[Scene], None]) -> None:
        self._followers.append(follower)

    def controls(self, names: Sequence[str], *, headings: bool = False, fold: str = "") -> SideControls:
        """Live fields for a few settings: `beta` sets both sides, `left.tau` one."""
        return SideControls(self.editor, names, headings=(lambda: self.scene.side_titles) if headings else None,
                            fold=fold)

    def tools(self) -> Tools:
        return Tools(self)

    def repetition(self, index: int) -> Repetition:
        return self.player.repetition(index)

    def results(self, done: Callable[[tuple[Result, ...]], None]) -> None:
        """Call `done` on the event loop with each side's result so far."""
        deliveries, visitor = self._deliveries, self.page.visitor
        if self.player.failed:
            self.page.notify("There is no run to take a result from. Press Reset, then Run.")
            return

        def deliver(results: tuple[Result, ...]) -> None:
            deliveries.append(lambda: done(results))
            visitor.refresh()

        self.player.collect(deliver)

    def link_remark(self) -> str:
        changed = (self.repetition(index).remark for index in range(len(self.scene.sides)))
        return remark_on_files(*self.scene.sides) or ("" if self.player.is_outdated else max(changed))

    @property
    def _state(self) -> tuple[Any, ...]:
        player = self.player
        return player.scene, player.scene.implied, player.solving, player.pinned

    @property
    def _constants_in_use(self) -> list[Settings]:
        """Empty while they are those that the runs began with, so that Run does not have every form drawn again."""
        report = self.player.report
        if report is None or self.player.is_outdated:
            return []
        now, first = ([still.settings for still in moment.stills] for moment in (report.moment, self.replay.moments[0]))
        return [] if now == first else now

    def _notices(self) -> list[str]:
        """What the solver has to say of these settings before they are run."""
        return list(dict.fromkeys(in_page_labels(text) for side in self.scene.asked for text in notices(side)))

    def _release_implied(self, changes: Sequence[dict[str, Any]]) -> None:
        """A remedy that makes a constant automatic means the solver's choice, not the preset's again."""
        scene = self.scene.without_implied([{name for name, value in new.items() if value is None} for new in changes])
        if scene.sides != self.scene.sides:
            self.player.change(scene)

    def _try(self, *actions: Callable[[], object]) -> None:
        """Do the actions in turn, after any edit that still waits for its trap's survey. A refusal is shown."""
        self.page.visitor.without_blocking(partial(self._do, actions), partial(self.say, Offer(EXAMINING)))

    def _do(self, actions: Sequence[Callable[[], object]]) -> None:
        try:
            for action in actions:
                action()
        except InputError as error:
            self._changed(Offer(in_page_labels(str(error))))
        else:
            self._changed()

    def _changed(self, remark: Offer | None = None) -> None:
        self._remark, self._opened, self._drawn = remark, True, ()
        self._toolbar.update_run_button()
        if remark is not None or self._announced != self._state:
            self._menus.show(self.scene)  # after a refusal, this puts back the choice in force
        if self._announced != (state := self._state):
            self.notices, self._announced = self._notices(), state
            self._toolbar.update()
            self.editor.changed()
            for follower in self._followers:
                follower(self.scene)
            self.page.update_link()
        self.page.visitor.refresh()

    def _choose_method(self, side: str, method: str) -> None:
        self._try(partial(self.editor.edit, f"{side}.method", method))

    def _choose_curve(self, index: int, name: str) -> None:
        self.look(curves=tuple(name if i == index else old for i, old in enumerate(self.scene.curves)))

    def _act(self, action: Any, value: Any) -> None:
        match action, value:
            case "offer", [str(place), str(label)]:
                # By its label, so that a button which has since gone does nothing.
                for offer in offers(self, self._remark).get(place, ()):
                    if label in offer.buttons:
                        offer.buttons[label]()
                        break
            case "replay", int(index):
                self._try(partial(self.player.seek, index))
            case "tap", [int() | float() as x, int() | float() as y, opposite]:
                report, scene = self.player.report, self.solving
                if report and scene.shows_the_plane(scene.dim) and max(abs(x), abs(y)) < report.moment.reach:
                    self.plant(x, y, opposite=bool(opposite))
            case "redraw", _:
                self._drawn = ()
                self.page.visitor.refresh()

    def _draw(self) -> None:
        while self._deliveries:
            self._deliveries.pop(0)()
        if self.page.current.comparison is not self:
            return
        if not self._opened:  # not while the page is built, since a mere request for it must start no work
            self.reset()
        player = self.player
        player.heed_time_limit()
        player.runs.crowded, player.runs.marks_vortices = self.page.visitor.crowded, self.scene.vortices
        if self._toolbar.update_run_button(by_itself=True):
            self.page.visitor.refresh()
        if self._constants != (constants := self._constants_in_use):
            self._constants = constants
            self.editor.changed()
        said = {place: [offer.as_shown() for offer in found] for place, found in offers(self, self._remark).items()}
        playing = player.playing
        if (state := (player.report, player.replayed, playing, said)) != self._drawn:
            only_moved = self._drawn[1:] == state[1:] and self._drawn[0] is not None
            self._drawn, self._end_is_on_show = state, player.ended
            self._stage.draw({"offers": said} | self._frame(streaming=only_moved and playing))

    def _frame(self, *, streaming: bool) -> dict[str, Any]:
        player, scene, crowded = self.player, self.solving, self.page.visitor.crowded
        report, moments, axis = player.report, self.replay.moments, player.runs.axis
        if report is None:
            return {"waiting": "failed" if player.failed else "preparing"}
        moment = player.replayed or report.moment
        busy = "queued" if player.job and player.job.place else "running"
        word = ("failed" if player.failed else "replay" if player.replayed else busy if player.playing
                else "paused" if player.started else "ready")
        frame = frames.sides_at(moment, scene, axis=axis, points=128 if crowded else 256, running=word)
        frame |= frames.charts_of(report, scene, axis=axis, pinned=player.pinned, points=160 if crowded else 400,
                                  only=self._chart_turns.due(streaming=streaming, crowded=crowded))
        if player.is_outdated:
            frame["sides"] = [side | {"status": "outdated"} for side in frame["sides"]]
        index = sum(each.played <= moment.played for each in moments) - 1 if player.replayed else math.inf
        cursor = moment.position[frames.chart_axis(axis, player.pinned)] if player.replayed else None
        return frame | {"hint": frames.hint(scene), "replay": [min(index, len(moments) - 1), len(moments)],
                        "cursor": cursor}
