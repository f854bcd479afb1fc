"""A live scene with its toolbar. Compare shows one, and so does every lesson."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import panel as pn

from becflow.app.components.editing import edited
from becflow.app.components.links import remark_on_files
from becflow.app.live import frames
from becflow.app.live.controls import SideControls, Toolbar, Tools
from becflow.app.live.player import Player
from becflow.app.live.replay import Replay
from becflow.app.live.scene import SIDES, Scene
from becflow.app.live.stage import Stage
from becflow.app.plotting.pictures import shows_the_plane
from becflow.solver import METHODS, SETTINGS, InputError, Result, Settings

if TYPE_CHECKING:
    from becflow.app.shell.page import Page

_METHODS = [(name, method.label) for name, method in METHODS.items() if name != "auto"]


class Comparison(pn.viewable.Viewer):
    """Its state is kept under `name`, so after a reload `scene` is ignored. `method_menus` go above the pictures."""

    def __init__(self, page: "Page", name: str, scene: Scene, *, method_menus: bool = False) -> None:
        super().__init__()
        self.page = page
        self.player = page.visitor.keep(f"comparison {name}", lambda: Player(page.visitor, name, scene))
        self._method_menus = method_menus
        self._followers: list[Callable[[Scene], None]] = []
        self._deliveries: list[Callable[[], None]] = []
        self._drawn: tuple[Any, ...] = ()
        self._announced = self.scene, self.player.racing, self.player.pinned
        self._refusal, self._opened = "", self.player.job is not None
        self._stage, self._toolbar = Stage(self._act), Toolbar(self)
        self._layout = pn.Column(self._toolbar, self._stage, css_classes=["fill", "comparison"],
                                 sizing_mode="stretch_both")
        page.visitor.on_frame(self._draw)

    def __panel__(self) -> pn.Column:
        return self._layout

    @property
    def scene(self) -> Scene:
        return self.player.scene

    @property
    def replay(self) -> Replay:
        return self.player.race.replay

    @property
    def racing(self) -> Scene:
        """The scene of the runs on show, which lags behind `scene` while a change waits for a restart."""
        player = self.player
        return self.scene if not player.pending else replace(self.scene.with_sides(player.racing), titles=player.titles)

    def load(self, scene: Scene, *, run: bool = False) -> None:
        """Replace everything. Raises `InputError`, and then nothing changes."""
        self.player.load(scene.with_sides(scene.sides))
        if run:
            self.player.run()
        self._changed()

    def change(self, sides: Sequence[Settings]) -> None:
        """New settings, from the present state if the runs can carry on. Raises `InputError`."""
        self.player.change(tuple(sides))
        self._changed()

    def look(self, **changes: Any) -> None:
        """Change the scene's view, curves, axis, speed, component or vortices."""
        self.player.show(replace(self.scene, **changes))
        self._changed()

    def run(self) -> None:
        self._try(self.player.run)

    def pause(self) -> None:
        self._try(self.player.pause)

    def step(self) -> None:
        self._try(self.player.step)

    def reset(self) -> None:
        self._try(lambda: self.player.load(self.scene))

    def kick(self) -> None:
        self._try(self.player.kick)

    def pin(self) -> None:
        self._try(self.player.pin)

    def plant(self, x: float, y: float, *, opposite: bool = False) -> None:
        self._try(lambda: self.player.plant(x, y, opposite=opposite))

    def key(self, name: str) -> None:
        # By the label, not the runs: a Pause that comes just after their end must not start them anew.
        actions = {"run": self.pause if self._toolbar.offers_pause else self.run, "step": self.step,
                   "reset": self.reset, "kick": self.kick}
        if name in actions:
            actions[name]()

    def watch(self, follower: Callable[[Scene], None]) -> None:
        self._followers.append(follower)

    def controls(self, names: Sequence[str], **options: Any) -> SideControls:
        """Live fields for a few settings: `beta` sets both sides, `left.tau` one."""
        return SideControls(self, names, **options)

    def tools(self) -> Tools:
        return Tools(self)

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
        return remark_on_files(*self.scene.sides)

    def _try(self, action: Callable[[], None]) -> None:
        try:
            action()
        except InputError as error:
            self._changed(refusal=str(error))
        else:
            self._changed()

    def _changed(self, refusal: str = "") -> None:
        self._refusal, self._opened, self._drawn = refusal, True, ()
        self._toolbar.update_run_button()
        if self._announced != (state := (self.scene, self.player.racing, self.player.pinned)):
            self._announced = state
            self._toolbar.update()
            for follower in self._followers:
                follower(self.scene)
            self.page.update_link()
        self.page.visitor.refresh()

    def _act(self, action: Any, value: Any) -> None:
        match action, value:
            case "method", [str(side), str(method)] if side in SIDES and self._method_menus:
                self._try(lambda: self.player.change(tuple(
                    edited(settings, {"method": method}) if name == side else settings
                    for name, settings in zip(SIDES, self.scene.sides, strict=False))))
            case "curve", [int(index), str(name)] if name in self.scene.curve_menu:
                self.look(curves=tuple(name if i == index else old for i, old in enumerate(self.scene.curves)))
            case "replay", int(index):
                self.player.seek(index)
                self.page.visitor.refresh()
            case "tap", [int() | float() as x, int() | float() as y, opposite]:
                news = self.player.news
                if news and shows_the_plane(self.racing) and max(abs(x), abs(y)) < news.moment.reach:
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
        player.race.crowded, player.race.marks_vortices = self.page.visitor.crowded, self.scene.vortices
        self._toolbar.update_run_button()
        state = (player.news, player.replayed, player.playing, self._notice())
        if state != self._drawn:
            self._drawn = state
            self._stage.draw(self._frame(state[-1]))

    def _notice(self) -> str:
        player = self.player
        restart = ""
        if names := player.pending:
            labels = ", ".join(SETTINGS[name].label for name in names)
            restart = f"Changing {labels} needs a restart: press Reset{'' if player.playing else ' or Run'}."
        parts = (self._refusal, player.job.notice if player.job else "", restart,
                 player.news.warning if player.news and not restart else "")
        return " ".join(part for part in parts if part)

    def _frame(self, notice: str) -> dict[str, Any]:
        player, scene, crowded = self.player, self.racing, self.page.visitor.crowded
        frame: dict[str, Any] = {"notice": notice, "methods": _METHODS if self._method_menus else None,
                                 "curves": list(scene.curve_menu.items()), "hint": frames.hint(scene)}
        news, moments, axis = player.news, self.replay.moments, player.race.axis
        if news is None:
            return frame | {"waiting": "failed" if player.failed else "preparing"}
        moment = player.replayed or news.moment
        busy = "queued" if player.job and player.job.place else "running"
        word = ("failed" if player.failed else "replay" if player.replayed else busy if player.playing
                else "paused" if player.started else "ready")
        frame |= frames.sides_at(moment, scene, axis=axis, points=128 if crowded else 256, running=word)
        frame |= frames.charts_of(news, scene, axis=axis, pinned=player.pinned, points=160 if crowded else 400)
        for side, settings in zip(frame["sides"], self.scene.sides, strict=True):
            if side["method"] != settings.method:
                side |= {"method": settings.method, "status": f"still shows {side['title']}"}
        index = sum(each.played <= moment.played for each in moments) - 1 if player.replayed else math.inf
        return frame | {"replay": [min(index, len(moments) - 1), len(moments)],
                        "cursor": moment.position[axis] if player.replayed else None}
