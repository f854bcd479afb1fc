"""Every use of Panel's and Bokeh's internals in Python, each with its reason.

They hold for the versions that pyproject.toml allows, and tests/app/server/test_patches.py has a test for each.
Those of BokehJS, FilePond and the browser are in static/page/patches.js.
"""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import cache
from typing import Any

import panel as pn
from bokeh.server.views.ws import WSHandler
from panel.auth import BasicAuthProvider, LogoutHandler
from tornado.web import RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler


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
def hear_beside_bokeh(word: str, hear: Callable[[Any, WSHandler], None]) -> None:
    """Have `hear(session, socket)` take each websocket message that is just `word`, which Bokeh would refuse.

    In Bokeh's protocol a frame and its answer are fourteen messages, each parsed and checked. A websocket of our own
    would need a route, which `panel serve` cannot be given by an app, and its own checks of login and origin.
    """
    bokehs = WSHandler.on_message

    def on_message(socket: WSHandler, message: str | bytes) -> Awaitable[None] | None:
        if message != word:
            return bokehs(socket, message)
        if socket.connection is not None and socket.ws_connection is not None:
            # Or else a frame that follows one of Bokeh's small replies waits 40 ms for that to be acknowledged.
            socket.set_nodelay(True)
            hear(socket.connection.session, socket)
        return None

    WSHandler.on_message = on_message


async def send_beside_bokeh(socket: WSHandler, message: bytes) -> None:
    """It may come between the pieces of one of Bokeh's messages, as static/page/patches.js keeps it from BokehJS."""
    with suppress(WebSocketClosedError):
        await WebSocketHandler.write_message(socket, message, binary=True)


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
