"""The component that shows the plots and receives the frames."""

from collections.abc import Callable, Sequence
from typing import Any

import param
from panel.custom import Children

from becflow.app.components.framed import Framed
from becflow.app.components.parts import drawn_by
from becflow.app.plotting.figures import figures_as_json
from becflow.app.server import Visitor


class Stage(Framed):
    """Calls `on_action(action, value)` for what the visitor does on it: advice, replay, tap or redraw.

    `menus` are the widgets in the headers of the two pictures and the two charts. What changes with every frame
    (readings, advice, the replay's slider) is drawn by script, since a widget's update costs the server more than a
    whole frame, and since an exported replay has no server.
    """

    figures = param.String()
    menus = Children()

    _esm = drawn_by("stage")

    def __init__(self, visitor: Visitor, menus: Sequence[Any], on_action: Callable[[Any, Any], None]) -> None:
        super().__init__(visitor, figures=figures_as_json(), menus=list(menus), css_classes=["fill"],
                         sizing_mode="stretch_both")
        self._on_action = on_action

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self._on_action(message.get("action"), message.get("value"))
