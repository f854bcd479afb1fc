"""Every use of Panel's and Bokeh's internals in Python, each with its reason.

They hold for the versions that pyproject.toml allows, and tests/app/server/test_patches.py has a test for each.
Those of BokehJS and the browser are in static/page/patches.js.
"""

from typing import Any

import panel as pn
from bokeh.core.properties import Int, String
from bokeh.model import DataModel


class FrameCounter(DataModel):
    """The browser copies `sent` to `painted` in an animation frame, which a hidden tab does not get."""

    # Bokeh would otherwise look for a JavaScript bundle in our package, and fail on a namespace.
    __view_module__ = "bokeh.model"

    sent = Int(0)
    painted = Int(-1)
    notice = String("")


def skip_busy_indicator() -> None:
    """Panel's bookkeeping for a busy indicator, which the page does not have, is half the cost of a click."""
    pn.state._add_busy_event = pn.state._remove_busy_event = lambda event: None


def close_sockets(session: Any) -> None:
    """Bokeh has no way to end a session while its browser is connected, as after a logout."""
    for connection in list(session._subscribed_connections):
        connection._socket.close()
