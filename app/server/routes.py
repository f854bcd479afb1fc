"""The routes beside the page."""

import time

from panel.auth import BasicLoginHandler
from tornado.web import RequestHandler

from becflow.app.server import door
from becflow.app.server.waiting import QUEUE

_STARTED = time.monotonic()


class Liveness(RequestHandler):
    """Answers from the event loop and needs no login, so it holds nothing but counts."""

    def get(self) -> None:
        running, queued = QUEUE.lengths()
        self.set_header("Cache-Control", "no-store")
        self.write({"alive": True, "seconds": round(time.monotonic() - _STARTED), "visitors": door.count(),
                    "running": running, "queued": queued})

    head = get


class Login(BasicLoginHandler):
    """Panel's password page, which on its own forgets the link after a mistyped password, and the path prefix."""

    def get(self) -> None:
        home = f"{self.application.prefix}/"
        target = self.get_cookie("next_url", home) if "error" in self.request.arguments else home
        self.request.arguments.setdefault("next", [target.encode()])
        super().get()
