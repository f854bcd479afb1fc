"""The routes beside the page."""

import time

from tornado.web import RequestHandler

from becflow.app.server import scheduler, sessions
from becflow.app.server.origins import Refusals

_STARTED = time.monotonic()


class Liveness(RequestHandler):
    """Answers from the event loop and needs no login, so it holds nothing but counts."""

    def initialize(self, refusals: Refusals) -> None:
        self._refusals = refusals

    def get(self) -> None:
        running, queued = scheduler().queue.lengths()
        refused = {"refused": self._refusals.count} if self._refusals.count else {}
        self.set_header("Cache-Control", "no-store")
        self.write({"alive": True, "seconds": round(time.monotonic() - _STARTED), "visitors": sessions().count(),
                    "running": running, "queued": queued, **refused})

    head = get
