"""Shares the event loop's time between the pages: the one that has waited longest gets the next frame."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from becflow.app.server.screen import Screen

_SHORTEST_GAP = 1 / 20
_LONGEST_GAP = 0.6
# Drawing may take this much of the event loop's time, or the larger share while some page is overdue.
# The rest is for clicks, new visitors and the solvers' own Python.
_SHARE, _URGENT_SHARE = 0.3, 0.7
_CROWD = 6


class Frames:
    def __init__(self) -> None:
        self.crowded = False
        self._loop: asyncio.AbstractEventLoop | None = None
        self._news = asyncio.Event()
        self._sending: set[asyncio.Future[None]] = set()
        self._spent = 0.0

    def wake(self) -> None:
        """Say, from any thread, that some page may be ready for a frame."""
        if self._loop is not None and not self._news.is_set():
            with contextlib.suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(self._news.set)

    @contextlib.contextmanager
    def timed(self) -> Iterator[None]:
        started = time.thread_time()
        try:
            yield
        finally:
            self._spent += time.thread_time() - started

    async def serve(self, screens: Callable[[], Iterable["Screen"]]) -> None:
        self._loop, self._news = asyncio.get_running_loop(), asyncio.Event()
        while True:
            self._news.clear()
            now = time.monotonic()
            self.crowded = sum(now - screen.last_frame < 3 for screen in screens()) > _CROWD
            screen = min((each for each in screens() if each.ready), key=lambda each: each.last_frame, default=None)
            if screen is None:
                await self._news.wait()
            elif (waited := now - screen.last_frame) < _SHORTEST_GAP:
                await asyncio.sleep(_SHORTEST_GAP - waited)
            else:
                await self._send(screen, _URGENT_SHARE if waited > _LONGEST_GAP else _SHARE)

    async def _send(self, screen: "Screen", share: float) -> None:
        started = time.monotonic()
        sending = asyncio.ensure_future(screen.draw())
        self._sending.add(sending)
        sending.add_done_callback(self._sending.discard)
        await asyncio.sleep(0)
        spent, self._spent = self._spent, 0.0
        await asyncio.sleep(max(0, started + min(spent / share, spent + 0.1) - time.monotonic()))


FRAMES = Frames()
