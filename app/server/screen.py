"""One loaded page. It gets a frame only after it has painted the last, so a slow browser never has a backlog."""

import time
from collections.abc import Callable
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import panel as pn
from bokeh.core.properties import Int, String
from bokeh.model import DataModel
from bokeh.models import CustomJS, Spacer
from panel.io.state import set_curdoc

from becflow.app.server.frames import FRAMES
from becflow.app.server.log import LOG

_ACKNOWLEDGE = "const sent = cb_obj.sent; requestAnimationFrame(() => { cb_obj.painted = sent })"


class FrameCounter(DataModel):
    """The browser copies `sent` to `painted` in an animation frame, which a hidden tab does not get."""

    # Bokeh would otherwise look for a JavaScript bundle in our package, and fail on a namespace.
    __view_module__ = "bokeh.model"

    sent = Int(0)
    painted = Int(-1)
    notice = String("")


@cache
def _script() -> str:
    return files("becflow.static").joinpath("server/connection.js").read_text(encoding="utf-8")


class Screen:
    def __init__(self, token: str, document: Any = None) -> None:
        self.painters: list[Callable[[], object]] = []
        self.painted: Callable[[], None] = lambda: None
        self.frames, self.rate, self.last_frame = 0, 10.0, 0.0
        self.has_connected = self._caught_up = False
        self._token, self._document = token, document
        self.urgent, self._news, self._drawing = True, True, False
        self._counter = FrameCounter(name="frames")

    @cached_property
    def pane(self) -> pn.pane.Bokeh:
        self._counter.js_on_change("sent", CustomJS(code=_ACKNOWLEDGE))
        self._counter.on_change("painted", lambda attr, old, new: self._on_painted())
        if self._document is not None:
            arguments = {"counter": self._counter, "token": self._token}
            self._document.js_on_event("document_ready", CustomJS(args=arguments, code=_script()))
        return pn.pane.Bokeh(Spacer(tags=[self._counter], width=0, height=0), width=0, height=0, margin=0)

    @property
    def exists(self) -> bool:
        """False once the server has given up the page's session."""
        return getattr(self._document, "session_context", None) is not None

    @property
    def connected(self) -> bool:
        session = self._session()
        return session is not None and session.connection_count > 0

    @property
    def ready(self) -> bool:
        """Whether there is news, and the browser has caught up."""
        return self._news and not self._drawing and self._caught_up and self.connected

    def mark(self, urgent: bool) -> None:
        """There is something new to draw. It is urgent if it answers the visitor."""
        if urgent or not self._news:
            self._news, self.urgent = True, self.urgent or urgent
            FRAMES.wake()

    def close(self) -> None:
        self.painters, self.painted, self._document = [], lambda: None, None
        vars(self).pop("pane", None)

    def draw(self) -> Any:
        """An awaitable that sends one frame. It may wait long for a slow network."""
        now = time.monotonic()
        if now - self.last_frame < 3:
            self.rate = 1 / (0.7 / self.rate + 0.3 * (now - self.last_frame))
        self._drawing, self.last_frame = True, now
        return self._session().with_document_locked(self._paint)

    def _paint(self) -> None:
        self.urgent = self._news = self._drawing = False
        if self._document is None:
            return
        with FRAMES.timed(), set_curdoc(self._document), pn.io.hold(self._document):
            for painter in list(self.painters):
                try:
                    painter()
                except Exception:
                    LOG.exception("fault while drawing a frame")
                    self._counter.notice = "A fault in becflow kept a picture from being drawn. Try reloading the page."
            self.frames, self._caught_up = self.frames + 1, False
            self._counter.sent = self.frames
        self.painted()

    def _on_painted(self) -> None:
        self.has_connected, self._caught_up = True, self._counter.painted == self.frames
        FRAMES.wake()

    def _session(self) -> Any:
        return getattr(getattr(self._document, "session_context", None), "session", None)
