"""A component that the browser draws from parts, each sent only when it has changed."""

from collections.abc import Callable
from typing import Any

import param

from becflow.app.components import assets
from becflow.app.components.parts import Component
from becflow.app.plotting.figures import figures_as_json
from becflow.app.plotting.packing import pack


def script(*names: str) -> str:
    """Scripts of static/research as one module. It travels with its component, so the first page does not load it."""
    return "".join(assets.read(f"research/{name}.js") for name in names)


class Board(Component):
    """Calls `on_action(action, value)` for what the visitor does on it, and after it has asked to be drawn anew."""

    figures = param.String()

    _stylesheets = [assets.read("research/research.css")]  # noqa: RUF012

    def __init__(self, on_action: Callable[[Any, Any], None], **params: Any) -> None:
        super().__init__(figures=figures_as_json(), **params)
        self._on_action = on_action
        self._sent: dict[str, Any] = {}

    def draw(self, **parts: tuple[Any, Callable[[], Any]]) -> None:
        """Each part is a pair: what it depends on, and a function that makes it."""
        frame = {name: make() for name, (cause, make) in parts.items()
                 if name not in self._sent or self._sent[name] != cause}
        self._sent |= {name: cause for name, (cause, _) in parts.items()}
        if frame:
            self._send_msg(list(pack(frame)))

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if message.get("action") == "redraw":
            self._sent = {}
        self._on_action(message.get("action"), message.get("value"))


def plain(value: Any) -> tuple[Any, Callable[[], Any]]:
    """A part that is cheap enough to make for every frame."""
    return value, lambda: value
