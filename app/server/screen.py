"""One loaded page. It gets a frame only after it has painted the last, so a slow browser never has a backlog."""

import secrets
import time
from collections.abc import Awaitable, Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import panel as pn
from bokeh.models import CustomJS, Spacer
from panel.io.state import set_curdoc

from becflow.app.server import patches
from becflow.app.server.log import LOG

if TYPE_CHECKING:
    from becflow.app.server.frames import Frames

_ACKNOWLEDGE = "const sent = cb_obj.sent; requestAnimationFrame(() => { cb_obj.painted = sent })"


class Screen:
    """Without a `document` and `frames` it belongs to no server, and nothing draws it."""

    def __init__(self, document: Any = None, frames: "Frames | None" = None) -> None:
        self.id, self.opened = secrets.token_urlsafe(6), time.monotonic()
        self.painters: list[Callable[[], object]] = []
        self.painted: Callable[[], None] = lambda: None
        self.last_frame = 0.0
        self.has_connected = self._caught_up = False
        self._document, self._frames = document, frames
        self.urgent, self._changed, self._drawing = True, True, False
        self._counter = patches.FrameCounter(name="frames")

    @cached_property
    def pane(self) -> pn.pane.Bokeh:
        self._counter.js_on_change("sent", CustomJS(code=_ACKNOWLEDGE))
        self._counter.on_change("painted", lambda attr, old, new: self._on_painted())
        if self._document is not None:
            watch = CustomJS(args={"counter": self._counter}, code="becflowConnection.watch(counter)")
            self._document.js_on_event("document_ready", watch)
        return pn.pane.Bokeh(Spacer(tags=[self._counter], width=0, height=0), width=0, height=0, margin=0)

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
        return self._changed and not self._drawing and self._caught_up and self.connected

    def mark(self, urgent: bool) -> None:
        """There is something new to draw. It is urgent if it answers the visitor."""
        if urgent or not self._changed:
            self._changed, self.urgent = True, self.urgent or urgent
            if self._frames is not None:
                self._frames.wake()

    def close(self) -> None:
        """Stop drawing, and cut off its browser, which then asks what has become of its run."""
        self._disconnect(self._document)
        self.painters, self.painted, self._document = [], lambda: None, None
        vars(self).pop("pane", None)

    def draw(self) -> Awaitable[None]:
        """Send one frame. It may wait long for a slow network."""
        self._drawing, self.last_frame = True, time.monotonic()
        return _session_of(self._document).with_document_locked(self._paint)

    # A coroutine, because Bokeh 3.10 would run a plain function on a worker, beside the frames of other pages.
    async def _paint(self) -> None:
        self.urgent = self._changed = self._drawing = False
        if self._document is None or self._frames is None:
            return
        with self._frames.timed(), set_curdoc(self._document), pn.io.hold(self._document):
            for painter in list(self.painters):
                try:
                    painter()
                except Exception:
                    LOG.exception("fault while drawing a frame")
                    self._counter.notice = "A fault in becflow kept a picture from being drawn. Try reloading the page."
            self._caught_up = False
            self._counter.sent += 1
        self.painted()

    def _on_painted(self) -> None:
        self.has_connected, self._caught_up = True, self._counter.painted == self._counter.sent
        if self._document is None:  # it was closed before its browser had connected
            self._disconnect(self._counter.document)
        elif self._frames is not None:
            self._frames.wake()

    def _disconnect(self, document: Any) -> None:
        if self._frames is not None and (session := _session_of(document)) is not None:
            self._frames.call_soon(patches.close_sockets, session)


def _session_of(document: Any) -> Any:
    return getattr(getattr(document, "session_context", None), "session", None)
