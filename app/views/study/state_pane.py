"""A state's picture, with the menus for how to show it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import panel as pn

from becflow.app.components.form import Field, Form
from becflow.app.components.parts import Text
from becflow.app.components.picture import PicturePane
from becflow.app.plotting.look import Look, component_choices
from becflow.app.plotting.portrait import Portrait
from becflow.app.views.study.look import views_of
from becflow.app.views.study.task import Task
from becflow.solver.inputs import units


class StatePane(pn.viewable.Viewer):
    """The look is kept in `task`, and `changed()` is called when the visitor chooses another."""

    def __init__(self, task: Task, changed: Callable[[], None]) -> None:
        super().__init__()
        self._task, self._changed = task, changed
        self.menus, self._caption = Form(self._choose, css_classes=["look"]), Text()
        self.picture = PicturePane(css_classes=["picture-pane"])
        self._layout = pn.Column(self.menus, self.picture, self._caption, css_classes=["stack", "state-pane"],
                                 sizing_mode="stretch_width")
        self._shown: tuple[Portrait | None, Look] | None = None

    def __panel__(self) -> pn.Column:
        return self._layout

    def show(self, portrait: Portrait | None) -> None:
        before, self._shown = self._shown, (portrait, self._task.look)
        if before == self._shown:
            return
        if portrait is None:
            self.picture.show()
            self._caption.text = ""
            return
        settings = portrait.settings
        look, scale = self._task.look.fitted(settings), units(settings)
        backdrop, picture = portrait.painted(look)
        self.picture.show(backdrop, picture)
        self._caption.text = " ".join(filter(None, [
            backdrop.caption, f"One unit of length is {scale.length_um:.4g} µm." if scale else ""]))
        self.menus.show([
            Field("view", "", look.view, kind="select", choices=views_of(settings), spoken="Show"),
            *[Field("component", "", look.component, kind="select", choices=component_choices(settings),
                    spoken="Component")] * (settings.components > 1),
            *[Field("vortices", "Mark vortices", look.vortices, kind="switch")] * (settings.dim > 1)])

    def _choose(self, name: str, value: Any) -> None:
        self._task.look = replace(self._task.look, **{name: value})
        self.show(self._shown[0] if self._shown else None)
        self._changed()
