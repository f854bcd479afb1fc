"""The names under which a page may open its websocket, and whether pages are being refused.

Tornado always accepts the name in the request's own Host header, so these matter behind a proxy that changes it.
"""

import logging
from collections.abc import Iterable

from bokeh.server.views.ws import WSHandler
from tornado.web import RequestHandler

from becflow.app.server.log import LOG
from becflow.solver import InputError

_ACCESS = logging.getLogger("tornado.access")


def patterns(entries: Iterable[str], ports: Iterable[str]) -> list[str]:
    """Bokeh's patterns for names as operators write them. A name without port or scheme gets each of `ports`."""
    found = []
    for entry in " ".join(entries).replace(",", " ").lower().split():
        scheme, _, rest = entry.strip("'\"").rpartition("://")
        address = rest.partition("/")[0]
        name, port = address.rsplit(":", 1) if ":" in address.rpartition("]")[2] else (address, "")
        if not name or not (port in ("", "*") or port.isdecimal()):
            raise InputError(f"{entry!r} is no name that visitors can type. Give NAME:PORT, as lab.example.org:5006.")
        if address == "*":
            found.append("*")
        elif port == "443" or (scheme and not port):
            found += [f"{name}:80", f"{name}:443"]  # browsers leave out https's port, and Bokeh then assumes 80
        else:
            found += [f"{name}:{each}" for each in ([port] if port else ports)]
    return found


class Refusals:
    """Counts our own pages whose websocket was refused since one was last accepted."""

    def __init__(self) -> None:
        self.count = 0

    def log_request(self, handler: RequestHandler) -> None:
        """Tornado's `log_function`, which sees every answer. For a refused name, Bokeh itself logs what to set."""
        request, status = handler.request, handler.get_status()
        level = logging.INFO if status < 400 else logging.WARNING if status < 500 else logging.ERROR
        _ACCESS.log(level, "%d %s %.300s (%s) %.2fms", status, request.method, request.uri, request.remote_ip,
                    1000 * request.request_time())
        if status == 101:
            self.count = 0
        elif status in (400, 403) and isinstance(handler, WSHandler) and _is_from_our_page(handler):
            self.count += 1
            if "Upgrade" not in request.headers:
                LOG.error("a page cannot connect, as a proxy does not pass websockets: see deploy/nginx.conf")


def _is_from_our_page(handler: WSHandler) -> bool:
    """A stranger's attempt says nothing about this server's health."""
    token = handler.request.headers.get("Sec-WebSocket-Protocol", "").rpartition(",")[2].strip()
    return bool(handler.current_user) and any(each.token == token for each in handler.application_context.sessions)
