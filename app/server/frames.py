"""Shares the event loop's time between the pages: all get frames equally often, and a click is answered first."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from becflow.app.server.cost import Cost
from becflow.app.server.scheduling import Scheduler

if TYPE_CHECKING:
    from becflow.app.server.screen import Screen

# Seconds between one page's frames. The gap grows as the root of the number of pages, to a sixth of a second for 30.
_SHORTEST_GAP, _LONGEST_GAP = 1 / 34, 0.55
# It grows further if drawing would take more than this much of the event loop's time. Making the pictures costs as
# much again, and all of it holds the interpreter that the solvers need between batches.
_SHARE = 0.3
_MOST_AT_ONCE = 8  # frames, before clicks and new visitors get their turn
# A crowd's frames are drawn in batches, this many seconds apart, which spares the event loop a sixth of its work.
_TICK = 0.035
_CROWD = 6  # pages that get frames


class Frames:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._loop: asyncio.AbstractEventLoop | None = None
        self._woken = asyncio.Event()
        self._sending: set[asyncio.Future[None]] = set()
        self._cost, self._next_tick = Cost(weight=0.05, most=0.05), 0.0

    def wake(self, urgent: bool) -> None:
        """Say, from any thread, that some page may be ready for a frame."""
        if (urgent or not self._scheduler.crowded) and not self._woken.is_set():
            self.call_soon(self._woken.set)

    def call_soon(self, function: Callable[..., object], *arguments: Any) -> None:
        """Have the event loop call a function. For any thread."""
        if self._loop is not None:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(function, *arguments)

    def timed(self) -> contextlib.AbstractContextManager[None]:
        return self._cost.measured(seldom=self._scheduler.crowded)

    async def serve(self, screens: Callable[[], list["Screen"]]) -> None:
        self._loop, self._woken = asyncio.get_running_loop(), asyncio.Event()
        while True:
            self._woken.clear()
            wait = self._send_next(screens())
            if wait is not None and wait <= 0:
                await asyncio.sleep(0)
                continue
            timer = None if wait is None else self._loop.call_later(wait, self._woken.set)
            await self._woken.wait()
            if timer:
                timer.cancel()

    def _send_next(self, screens: list["Screen"]) -> float | None:
        """Send the frames that are due, and give the seconds until more may be, or None if it takes a `wake`."""
        now = time.monotonic()
        watching = sum(now - screen.last_frame < 3 for screen in screens)
        self._scheduler.crowded = watching > _CROWD
        # One page's gap is not stretched by the share: it has nobody to leave time to.
        affordable = (watching - 1) * self._cost.seconds / _SHARE
        gap = min(max(affordable, _SHORTEST_GAP * max(watching, 1) ** 0.5), _LONGEST_GAP)
        self._scheduler.frame_gap = gap
        due = {screen: screen.last_frame + (_SHORTEST_GAP if screen.urgent else gap)
               for screen in screens if screen.ready}
        if self._scheduler.crowded:
            due = {screen: then if screen.urgent else max(then - _TICK / 2, self._next_tick)
                   for screen, then in due.items()}
        in_order = sorted((screen for screen in due if due[screen] <= now),
                          key=lambda screen: (not screen.urgent, screen.last_frame))
        for screen in in_order[:_MOST_AT_ONCE]:
            sending = asyncio.ensure_future(screen.draw())  # not awaited, as one slow network would hold up all
            self._sending.add(sending)
            sending.add_done_callback(self._sending.discard)
            del due[screen]
        if self._next_tick <= now and len(in_order) <= _MOST_AT_ONCE:
            self._next_tick = now + _TICK
        coming = [*due.values(), self._next_tick] if self._scheduler.crowded else due.values()
        return min((then - now for then in coming), default=None)
