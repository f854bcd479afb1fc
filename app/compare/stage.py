"""The component that holds the plots and receives the frames."""

from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.events import Tap
from panel.custom import Children

from becflow.app.compare.figures import make_figures
from becflow.app.compare.frames import pack
from becflow.app.page.parts import Component, drawn_by


class Stage(Component):
    """Calls `on_action(action, value)` for what the visitor does on it: method, curve, replay, tap or redraw."""

    plots = Children()

    _esm = drawn_by("stage")

    def __init__(self, on_action: Callable[[Any, Any], None]) -> None:
        figures = make_figures()
        super().__init__(plots=[pn.pane.Bokeh(figure, autodispatch=False) for figure in figures],
                         css_classes=["fill"], sizing_mode="stretch_both")
        self._on_action = on_action
        for figure in figures[:2]:
            figure.on_event(Tap, self._tapped)

    def draw(self, frame: dict[str, Any]) -> None:
        self._send_msg(list(pack(frame)))

    def _tapped(self, event: Any) -> None:
        self._on_action("tap", [event.x, event.y, bool((event.modifiers or {}).get("shift"))])

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self._on_action(message.get("action"), message.get("value"))
