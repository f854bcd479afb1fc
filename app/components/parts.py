"""Small components that every view uses."""

from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import Child, JSComponent


class Component(JSComponent):
    """A component as wide as its place, drawn by one of the scripts in static/."""

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width"} | params)


def drawn_by(function: str) -> str:
    return f"export const render = window.becflow.{function}"


class Text(Component):
    """Plain text that is never read as markup, and takes no room when empty."""

    text = param.String()
    kind = param.String("note", doc="note, error or title")

    _esm = drawn_by("text")

    def __init__(self, text: str = "", **params: Any) -> None:
        super().__init__(text=text, **params)


class Fold(Component):
    """A closed section whose content is built when it is first opened."""

    title = param.String()
    body = Child()

    _esm = drawn_by("fold")

    def __init__(self, title: str, factory: Callable[[], Any], **params: Any) -> None:
        super().__init__(title=title, body=pn.Column(sizing_mode="stretch_width"), **params)
        self._factory = factory

    def _handle_msg(self, _: Any) -> None:
        if not self.body.objects:
            self.body.append(self._factory())
