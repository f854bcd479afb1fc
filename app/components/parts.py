"""Small components that every view uses."""

from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from becflow.app.components.widgets import Button, described, html_pane, markup

_ROLES = {"error": "alert", "note": "status", "title": "heading"}


class Component(JSComponent):
    """A component as wide as its place, drawn by one of the scripts in static/."""

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width"} | params)


def drawn_by(function: str) -> str:
    return f"export const render = window.becflow.{function}"


class Text(pn.viewable.Viewer):
    """Plain text that is never read as markup, and takes no room when empty."""

    text = param.String()
    kind = param.Selector(default="note", objects=list(_ROLES))

    def __init__(self, text: str = "", kind: str = "note") -> None:
        super().__init__(text=text, kind=kind)
        self._pane = html_pane()
        self._show()

    def __panel__(self) -> pn.pane.HTML:
        return self._pane

    @param.depends("text", "kind", watch=True)
    def _show(self) -> None:
        self._pane.object = markup("p", self.text, class_=f"text is-{self.kind}", role=_ROLES[self.kind])


class FoldButton(Button):
    """The title of a section, which opens and closes it."""

    opened = param.Boolean(False)

    _rename = {**pn.widgets.Button._rename, "opened": None}  # noqa: RUF012

    def __init__(self, title: str) -> None:
        super().__init__(label=title, css_classes=["fold"], html_attributes=described(expanded="false"),
                         on_click=lambda _: self.param.update(opened=not self.opened))

    @param.depends("opened", watch=True)
    def _describe(self) -> None:
        self.html_attributes = described(expanded=str(self.opened).lower())


class Fold(pn.Column):
    """A closed section whose content is built when it is first opened."""

    def __init__(self, title: str, factory: Callable[[], Any]) -> None:
        self.button = FoldButton(title)
        super().__init__(self.button, sizing_mode="stretch_width")
        self._factory = factory
        self.button.param.watch(self._toggle, "opened")

    def _toggle(self, event: Any) -> None:
        if len(self) == 1:
            self.append(pn.Column(self._factory(), css_classes=["folded"], sizing_mode="stretch_width"))
        self[1].visible = event.new
