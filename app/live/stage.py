"""The component that shows the plots and receives the frames."""

from collections.abc import Callable
from typing import Any

import param

from becflow.app.components.parts import Component, drawn_by
from becflow.app.live.frames import pack
from becflow.app.plotting.figures import figures_as_json


class Stage(Component):
    """Calls `on_action(action, value)` for what the visitor does on it: method, curve, replay, tap or redraw."""

    figures = param.String()

    _esm = drawn_by("stage")

    def __init__(self, on_action: Callable[[Any, Any], None]) -> None:
        super().__init__(figures=figures_as_json(), css_classes=["fill"], sizing_mode="stretch_both")
        self._on_action = on_action

    def draw(self, frame: dict[str, Any]) -> None:
        self._send_msg(list(pack(frame)))

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self._on_action(message.get("action"), message.get("value"))
