"""Logging out. Panel only asks the browser to forget its cookie, which leaves copies valid and open pages running."""

import asyncio
import hashlib
import os
import posixpath
import time
from pathlib import Path

import panel as pn
from tornado.web import RequestHandler

from becflow.app.server.log import LOG
from becflow.app.server.serving import sessions

COOKIE = "user"  # Panel's, signed and dated to the second
_ended: set[str] = set()


def logout_link() -> str:
    """Where the page that is being built logs out, or "" if the server has no login."""
    context = getattr(pn.state.curdoc, "session_context", None)
    if getattr(context, "server_context", None) is None or not (url := getattr(context, "logout_url", None)):
        return ""
    # Relative, as a proxy may serve the page under another path.
    return "./" + posixpath.relpath(url, posixpath.dirname(pn.state.curdoc.session_context.request.path))


def has_ended(handler: RequestHandler) -> bool:
    """Whether the request's login has logged out."""
    cookie = handler.get_cookie(COOKIE)
    return cookie is not None and (_digest(cookie) in _ended or os.path.exists(_folder() / _digest(cookie)))


async def log_out(handler: RequestHandler) -> None:
    """End the request's login, for its open pages and for every copy of its cookie."""
    cookie = handler.get_cookie(COOKIE)
    if not cookie or has_ended(handler) or not handler.get_signed_cookie(COOKIE, max_age_days=pn.config.oauth_expiry):
        return
    _ended.add(_digest(cookie))
    _record(_digest(cookie))
    sessions().end_login(lambda cookies: cookies.get(COOKIE) == cookie)
    LOG.info("logged out from %s", handler.request.remote_ip)
    await asyncio.sleep(1 - time.time() % 1)  # or an OAuth login within this second would get the same cookie


def _digest(cookie: str) -> str:
    return hashlib.sha256(cookie.encode()).hexdigest()


def _folder() -> Path:
    """One empty file for each logout, so that it also holds after a restart and for the machine's other instances."""
    return Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"), "becflow", "logouts")


def _record(digest: str) -> None:
    """The file's date is that on which the cookie has expired by itself."""
    expiry = time.time() + pn.config.oauth_expiry * 86400
    try:
        _folder().mkdir(parents=True, exist_ok=True)
        for old in _folder().iterdir():
            if old.stat().st_mtime < time.time() - 60:  # a minute's margin for a file that is being made
                old.unlink(missing_ok=True)
        (_folder() / digest).touch()
        os.utime(_folder() / digest, (expiry, expiry))
    except OSError as error:
        LOG.warning("a logout holds only until the next restart, as it cannot be recorded (XDG_STATE_HOME): %s", error)
