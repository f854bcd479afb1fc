"""Who comes in, who comes back after a reload, and who has gone."""

import asyncio
import atexit
import threading
import time
import weakref
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qs, unquote

import panel as pn
from jinja2 import Template

from becflow.app.server import process
from becflow.app.server.capacity import limits
from becflow.app.server.frames import FRAMES
from becflow.app.server.log import LOG
from becflow.app.server.screen import Screen
from becflow.app.server.sharing import SHELF
from becflow.app.server.visitor import Visitor

# static/server/connection.js uses the same two names.
_RETURN_COOKIE, _PROBE = "becflow-return", "becflow-probe"
_PLACE_HELD, _TIME_TO_LOAD, _TIME_TO_STOP = 15.0, 60.0, 2.0

_FULL = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark"><meta http-equiv="refresh" content="20"><title>becflow is full</title>
<link rel="icon" href="data:,"></head>
<body style="font: 18px/1.5 system-ui, sans-serif; max-width: 32em; margin: 20vh auto; padding: 0 1em">
<h1>This server is full</h1><p>All its places are taken. Leave this page open: it tries again every 20 seconds,
and your link is kept.</p></body></html>"""

_visitors: dict[str, Visitor] = {}
_arrived: dict[str, float] = {}
_by_document: "weakref.WeakKeyDictionary[Any, Visitor]" = weakref.WeakKeyDictionary()
_chores: list[asyncio.Future[None]] = []


class _NoPage:
    """What `admit` gives when it has answered the request itself."""

    def servable(self, *arguments: Any, **options: Any) -> None:
        pass


def admit(build: Callable[[], Any]) -> Any:
    """The page from `build()`, unless the server is full or a cut-off page only asks whether its run is still here."""
    document = _served_document()
    if document is not None:
        if probe := pn.state.session_args.get(_PROBE):
            return _answer(document, "becflow:kept" if probe[0].decode("latin-1") in _visitors else "becflow:gone")
        if _returning() is None and count() >= limits().max_visitors:
            LOG.warning("turned a visitor away: %d pages are open (--max-visitors)", count())
            return _answer(document, _FULL)
        current_visitor()
    return build()


def current_visitor() -> Visitor:
    """The visitor whose page is being built. Outside a server, a new one that the caller must close."""
    document = _served_document()
    if document is None:
        visitor = Visitor()
        if getattr(pn.state.curdoc, "session_context", None):  # the page that --warm builds and throws away
            pn.state.curdoc.on_session_destroyed(lambda context: visitor.close())
        return visitor
    if document not in _by_document:
        _start_chores()
        known = _returning()
        visitor = _by_document[document] = known or Visitor()
        visitor.returning = known is not None
        visitor.show_on(Screen(visitor.token, document))
        _visitors[visitor.token], _arrived[visitor.token] = visitor, time.monotonic()
    return _by_document[document]


def count() -> int:
    """The open pages. A request that never connects, such as a link preview, holds its place only briefly."""
    recently = time.monotonic() - _PLACE_HELD
    return sum(visitor.screen.connected or (not visitor.screen.has_connected and _arrived[token] > recently)
               for token, visitor in _visitors.items())


@atexit.register
def close_all() -> bool:
    """End all work, and tell whether its threads stopped in time."""
    while _visitors:
        _visitors.popitem()[1].close()
    threads = [thread for thread in threading.enumerate() if thread.name.startswith("becflow ")]
    deadline = time.monotonic() + _TIME_TO_STOP
    for thread in threads:
        thread.join(max(0, deadline - time.monotonic()))
    return not any(thread.is_alive() for thread in threads)


def _served_document() -> Any:
    document = pn.state.curdoc
    context = getattr(document, "session_context", None)
    return document if getattr(context, "server_context", None) is not None else None


def _answer(document: Any, text: str) -> _NoPage:
    document.template = Template(text)
    return _NoPage()


def _returning() -> Visitor | None:
    """The visitor whose tab is reloading. The cookie exists only for that moment, and only counts for the same link."""
    token, _, query = unquote(pn.state.cookies.get(_RETURN_COOKIE, "")).partition("?")
    asked = {name: [value.decode(errors="replace") for value in values if value]
             for name, values in pn.state.session_args.items() if any(values)}
    return _visitors.get(token) if parse_qs(query) == asked else None


def _start_chores() -> None:
    if not _chores or _chores[0].get_loop() is not asyncio.get_event_loop():
        process.prepare()
        _chores[:] = [process.detached(FRAMES.serve(lambda: [visitor.screen for visitor in _visitors.values()])),
                      process.detached(_watch())]


async def _watch() -> None:
    tidy_at: list[float] = []
    while True:
        await asyncio.sleep(0.25)
        if _dismiss_the_absent():
            tidy_at = [time.monotonic() + delay for delay in (2, 40)]  # again once Bokeh has dropped the sessions
        if tidy_at and time.monotonic() > tidy_at[0]:
            del tidy_at[0]
            if not _visitors:
                SHELF.clear()
            process.release_memory(collect=not _visitors)


def _dismiss_the_absent() -> bool:
    now, before = time.monotonic(), len(_visitors)
    for token, visitor in list(_visitors.items()):
        screen = visitor.screen
        screen.has_connected |= screen.connected
        loading = not screen.has_connected and screen.exists and now - _arrived[token] < _TIME_TO_LOAD
        visitor.set_away(not (screen.connected or loading))
        if visitor.away_since is not None and now - visitor.away_since > limits().grace:
            del _visitors[token], _arrived[token]
            visitor.close()
    return len(_visitors) < before
