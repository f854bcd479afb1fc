"""Every use of Panel's and Bokeh's internals in Python, each with its reason.

They hold for the versions that pyproject.toml allows, and tests/app/server/test_patches.py has a test for each.
Those of BokehJS and the browser are in static/page/patches.js.
"""

from collections.abc import Awaitable, Callable
from functools import cache
from typing import Any

import panel as pn
from bokeh.core.properties import Int, String
from bokeh.model import DataModel
from panel.auth import BasicAuthProvider, LogoutHandler
from tornado.web import RequestHandler


class FrameCounter(DataModel):
    """The browser copies `sent` to `painted` in an animation frame, which a hidden tab does not get."""

    # Bokeh would otherwise look for a JavaScript bundle in our package, and fail on a namespace.
    __view_module__ = "bokeh.model"

    sent = Int(0)
    painted = Int(-1)
    notice = String("")


class PiecewiseDropper(pn.widgets.FileDropper):
    """Hands on each piece as it arrives: `receive(name, piece, number, count)`, with `number` counted from 1.

    Panel's own checks a file's size in the browser alone, and collects and keeps whatever it is sent.
    """

    def __init__(self, receive: Callable[[str, bytes, int, int], None], **params: Any) -> None:
        super().__init__(**params)
        self.receive = receive

    def _process_event(self, event: Any) -> None:
        match event.data:
            case {"name": str(name), "data": bytes(piece), "chunk": int(number), "total_chunks": int(count)}:
                self.receive(name, piece, number, count)


def skip_busy_indicator() -> None:
    """Panel's bookkeeping for a busy indicator, which the page does not have, is half the cost of a click."""
    pn.state._add_busy_event = pn.state._remove_busy_event = lambda event: None


def close_sockets(session: Any) -> None:
    """Bokeh has no way to end a session while its browser is connected, as after a logout.

    They are dropped at once: Bokeh logs an exception if it pings one that waits for a lost browser to confirm.
    """
    for connection in list(session._subscribed_connections):
        connection._socket.on_connection_close()


@cache
def watch_logins(has_ended: Callable[[RequestHandler], bool],
                 log_out: Callable[[RequestHandler], Awaitable[None]]) -> None:
    """Panel has no hook for a logout, nor for refusing a signed cookie, and `panel serve` takes no subclasses.

    OAuth's provider asks the password's for its user, so this covers both. tests/browser/test_login.py holds it.
    """
    panels = BasicAuthProvider.get_user.fget

    def get_user(provider: BasicAuthProvider) -> Callable[[RequestHandler], str | None]:
        def user_of(handler: RequestHandler) -> str | None:
            if has_ended(handler):
                del handler.request.cookies["user"]
            return panels(provider)(handler)

        return user_of

    BasicAuthProvider.get_user = property(get_user)
    LogoutHandler.prepare = log_out
