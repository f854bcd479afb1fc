"""One loaded page. It gets a frame only after it has painted the last, so a slow browser never has a backlog.

A frame is one binary message on Bokeh's websocket: `MARK`, then for each part its address, its text and its bytes, each
after its length in four bytes. The browser answers `PAINTED`. The other half is static/page/frames.js.
"""

import secrets
import time
import weakref
from collections.abc import Awaitable, Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import panel as pn
from bokeh.models import CustomJS, Spacer
from panel.io.state import set_curdoc

from becflow.app.server import patches
from becflow.app.server.interpreter import one_at_a_time
from becflow.app.server.log import LOG

if TYPE_CHECKING:
    from becflow.app.server.frames import Frames

MARK, PAINTED = b"\x89frame\r\n", "painted"
_FAULT = "A fault in becflow kept a picture from being drawn. Try reloading the page."

_screens: "weakref.WeakKeyDictionary[Any, Screen]" = weakref.WeakKeyDictionary()  # by their documents


class Screen:
    """`parts` wait for the next frame, by their addresses.

    Without a `document` and `frames` it belongs to no server, and nothing draws it.
    """

    def __init__(self, document: Any = None, frames: "Frames | None" = None) -> None:
        self.id, self.opened = secrets.token_urlsafe(6), time.monotonic()
        self.painters: list[Callable[[], object]] = []
        self.painted: Callable[[], None] = lambda: None
        self.parts: dict[str, tuple[str, bytes]] = {}
        self.last_frame = 0.0
        self.has_connected = False
        self._document, self._frames = document, frames
        self.urgent, self._changed, self._drawing = True, True, False
        self._asking: Any = None  # the socket of a browser that has painted the last frame
        if document is not None:
            patches.hear_beside_bokeh(PAINTED, _on_painted)
            _screens[document] = self

    @cached_property
    def pane(self) -> pn.pane.Bokeh:
        spacer = Spacer(width=0, height=0)
        if self._document is not None:
            watch = CustomJS(args={"spacer": spacer}, code="becflowConnection.watch(spacer.document)")
            self._document.js_on_event("document_ready", watch)
        return pn.pane.Bokeh(spacer, width=0, height=0, margin=0)

    @property
    def exists(self) -> bool:
        """False once it is closed, or the server has given up the page's session."""
        return getattr(self._document, "session_context", None) is not None

    @property
    def connected(self) -> bool:
        session = _session_of(self._document)
        return session is not None and session.connection_count > 0

    @property
    def ready(self) -> bool:
        """Whether there is something new, and the browser has caught up."""
        return self._changed and not self._drawing and self._asking is not None and self.connected

    def mark(self, urgent: bool) -> None:
        """There is something new to draw. It is urgent if it answers the visitor."""
        if urgent or not self._changed:
            self._changed, self.urgent = True, self.urgent or urgent
            self._wake()

    def close(self) -> None:
        """Stop drawing, and cut off its browser, which then asks what has become of its run."""
        if self._frames is not None and (session := _session_of(self._document)) is not None:
            self._frames.call_soon(patches.close_sockets, session)
        if self._document is not None:
            _screens.pop(self._document, None)
        self.painters, self.painted, self.parts = [], lambda: None, {}
        self._document = self._asking = None
        vars(self).pop("pane", None)

    def draw(self) -> Awaitable[None]:
        """Send one frame, when awaited. That may wait long for a slow network."""
        socket, self._asking = self._asking, None
        self._drawing, self.last_frame = True, time.monotonic()
        return self._send(_session_of(self._document), socket)

    def hear_painted(self, socket: Any) -> None:
        self.has_connected, self._asking = True, socket
        self._wake()

    async def _send(self, session: Any, socket: Any) -> None:
        try:
            # Changes of widgets go first, so that a browser which has painted the frame has those too.
            await session.with_document_locked(self._paint)
            parts, self.parts = self.parts, {}
            await patches.send_beside_bokeh(socket, _message(parts))
        finally:
            self._drawing = False
            self._wake()

    # A coroutine, because Bokeh 3.10 would run a plain function on a worker, beside the frames of other pages.
    async def _paint(self) -> None:
        self.urgent = self._changed = False
        if self._document is None or self._frames is None:
            return
        with one_at_a_time(), self._frames.timed(), set_curdoc(self._document), pn.io.hold(self._document):
            for painter in list(self.painters):
                try:
                    painter()
                except Exception:
                    LOG.exception("fault while drawing a frame")
                    self.parts["fault"] = _FAULT, b""
        self.painted()

    def _wake(self) -> None:
        if self._frames is not None and self.ready:
            self._frames.wake(self.urgent)


def _on_painted(session: Any, socket: Any) -> None:
    if screen := _screens.get(session.document):
        screen.hear_painted(socket)
    else:  # it was closed before its browser had connected
        patches.close_sockets(session)


def _message(parts: dict[str, tuple[str, bytes]]) -> bytes:
    message = [MARK]
    for address, (text, block) in parts.items():
        for piece in (address.encode(), text.encode(), block):
            message += [len(piece).to_bytes(4, "big"), piece]
    return b"".join(message)


def _session_of(document: Any) -> Any:
    return getattr(getattr(document, "session_context", None), "session", None)
