"""Answers each request for the page: with the page, or with a plain one that says why not.

A request does not say which tab made it. So a browser that has been here gets a few lines of script first, which look
in that tab's own storage and ask again. The other half is static/server/connection.js, which uses the same names.
"""

import atexit
import weakref
from collections.abc import Callable
from functools import cache
from typing import Any

import panel as pn
from bokeh.core.property.validation import validate

from becflow.app.server import plain_pages
from becflow.app.server.capacity import limits
from becflow.app.server.log import LOG
from becflow.app.server.scheduling import scheduler
from becflow.app.server.slow_checks import TooSlow, only_quick_surveys
from becflow.app.server.visitor import Visitor
from becflow.app.server.visitors import Session, Sessions

_BROWSER_COOKIE, _TAB, _PROBE = "becflow-tabs", "becflow-tab", "becflow-probe"

_building: "weakref.WeakKeyDictionary[Any, Visitor]" = weakref.WeakKeyDictionary()


@cache
def sessions() -> Sessions:
    """The visitors of this process."""
    atexit.register((made := Sessions(scheduler())).close_all)
    return made


def admit(build: Callable[[], Any]) -> None:
    """Serve the page that `build()` makes. That may call `current_visitor`."""
    document = pn.state.curdoc
    if getattr(getattr(document, "session_context", None), "server_context", None) is None:
        build().servable(location=False)
    elif probe := _take_argument(_PROBE):
        plain_pages.answer(document, f"becflow:{_fate_of(*probe.partition(':')[::2])}")
    elif (tab := _tab()) is None:
        plain_pages.ask_which_tab(document)
    else:
        _admit_tab(document, build, *tab)


def current_visitor() -> Visitor:
    """The visitor whose page is being built. Outside a server, a new one that the caller must close."""
    document = pn.state.curdoc
    if document is not None and document in _building:
        return _building[document]
    visitor = Visitor()
    if getattr(document, "session_context", None):  # the page that --warm builds and throws away
        document.on_session_destroyed(lambda context: visitor.close())
    return visitor


def _take_argument(name: str) -> str:
    """One of our own parameters, which the page must not take for a part of its link."""
    return pn.state.session_args.pop(name, [b""])[0].decode("latin-1")


def _tab() -> tuple[str, str] | None:
    """How this tab stands to which visitor's token, or None if it has yet to be asked.

    The answer repeats the browser's cookie, so that nobody can put a token of theirs into a link for another.
    """
    browser = pn.state.cookies.get(_BROWSER_COOKIE)
    repeated, how, token = [*_take_argument(_TAB).split(":"), "", ""][:3]
    return ("new", "") if not browser else (how, token) if repeated == browser else None


def _fate_of(token: str, screen_id: str) -> str:
    """For a page that was cut off: whether its run is still here, and not shown in another tab."""
    session = sessions().find(token)
    if session is None:
        return "gone"
    return "moved" if session.visitor.screen.id != screen_id and session.visitor.screen.connected else "kept"


def _admit_tab(document: Any, build: Callable[[], Any], how: str, token: str) -> None:
    """`how` is "return" if the tab itself left that visitor's page, "copy" if it may be a duplicate of a tab that
    still shows it, and "new" if it has left it for another link."""
    known = sessions().find(token)
    has_ended = how == "return" and known is None
    if known is not None and how == "new":
        sessions().abandon(known)
    if known is not None and (how == "new" or (how == "copy" and known.is_present)):
        known = None
    if known is None and (count := sessions().count()) >= limits().max_visitors:
        LOG.warning("turned a visitor away: %d pages are open (--max-visitors)", count)
        plain_pages.say_full(document)
        return
    session = sessions().open(document, dict(pn.state.cookies), known)
    if session.visitor.is_surveying or not _build(document, build, session):
        if sessions().find(session.visitor.token):
            plain_pages.say_surveying(document, session.visitor.token)
        else:
            plain_pages.say_fault(document)
        return
    session.has_had_page = True
    document.template_variables["connection_script"] = plain_pages.script(
        "arrive", session.visitor.token, session.visitor.screen.id, has_ended)


def _build(document: Any, build: Callable[[], Any], session: Session) -> bool:
    """False if a job has to survey the link's trap first, or on a fault, which ends the session."""
    visitor = _building[document] = session.visitor
    try:
        visitor.end_survey()
        # Panel has checked each parameter, and Bokeh's second check is a tenth of a page's cost.
        with only_quick_surveys(), validate(False), scheduler().cores.held_back():
            # Panel's Location would parse the link, and raise on many that people can type.
            build().servable(location=False)
        return True
    except TooSlow as slow:
        if not session.has_had_page:
            visitor.forget()
        visitor.survey(slow)
    except Exception:
        LOG.exception("fault visitor=%d while building the page", visitor.number)
        sessions().end(session)  # what it kept may be the cause
    finally:
        del _building[document]
    return False
