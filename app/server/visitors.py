"""The visitors of a running server: who has a place, whose page is away, and who has gone."""

import asyncio
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from becflow.app.server import process
from becflow.app.server.capacity import limits
from becflow.app.server.frames import Frames
from becflow.app.server.scheduling import Scheduler
from becflow.app.server.screen import Screen
from becflow.app.server.visitor import Visitor

# Seconds. A request that never connects, such as a link preview, holds its place only briefly.
_PLACE_HELD, _TIME_TO_LOAD, _TIME_TO_STOP = 15.0, 60.0, 2.0


@dataclass(eq=False)
class Session:
    """A visitor and the cookies of their last request. `abandoned` says that their tab has opened another link."""

    visitor: Visitor
    cookies: Mapping[str, str]
    has_had_page: bool = False
    abandoned: bool = False

    @property
    def is_present(self) -> bool:
        screen = self.visitor.screen
        return screen.connected or _is_loading(screen, _PLACE_HELD)


class Sessions:
    """Use it on the event loop only."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self._frames = scheduler, Frames(scheduler)
        self._sessions: dict[str, Session] = {}
        self._tasks: list[asyncio.Task[None]] = []

    def find(self, token: str) -> Session | None:
        return self._sessions.get(token)

    def count(self) -> int:
        """The places that are taken."""
        return sum(session.is_present for session in self._sessions.values())

    def open(self, document: Any, cookies: Mapping[str, str], known: Session | None) -> Session:
        """Make `document` the page of a known visitor, or of a new one."""
        self._start_tasks()
        session = known or Session(Visitor(self._scheduler), cookies)
        session.cookies, session.abandoned, visitor = cookies, False, session.visitor
        visitor.returning = session.has_had_page
        visitor.show_on(Screen(document, self._frames))
        visitor.set_away(False)
        self._sessions[visitor.token] = session
        return session

    def abandon(self, session: Session) -> None:
        """Free its place now. Its run still waits for Back, unless others come to wait for its memory."""
        session.abandoned = True
        session.visitor.screen.close()
        session.visitor.set_away(True)

    def end(self, session: Session) -> None:
        del self._sessions[session.visitor.token]
        session.visitor.close()

    def end_login(self, matches: Callable[[Mapping[str, str]], bool]) -> None:
        """End every page that was opened with cookies that match, and all its jobs."""
        for session in list(self._sessions.values()):
            if matches(session.cookies):
                self.end(session)

    def close_all(self) -> bool:
        """End all work, and tell whether its threads stopped in time."""
        self.end_login(lambda cookies: True)
        threads = [thread for thread in threading.enumerate() if thread.name.startswith("becflow ")]
        deadline = time.monotonic() + _TIME_TO_STOP
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))
        return not any(thread.is_alive() for thread in threads)

    def _start_tasks(self) -> None:
        if not self._tasks or self._tasks[0].get_loop() is not asyncio.get_event_loop():
            process.prepare()
            drawing = self._frames.serve(lambda: [each.visitor.screen for each in self._sessions.values()])
            self._tasks = [process.detached(drawing), process.detached(self._watch())]

    async def _watch(self) -> None:
        tidy_at: list[float] = []
        known = 0
        while True:
            await asyncio.sleep(0.25)
            self._end_the_absent()
            if len(self._sessions) < known:
                tidy_at = [time.monotonic() + delay for delay in (2, 40)]  # again once Bokeh has dropped the pages
            known = len(self._sessions)
            if tidy_at and time.monotonic() > tidy_at[0]:
                del tidy_at[0]
                if not known:
                    self._scheduler.shared.clear()
                process.release_memory(collect=not known)

    def _end_the_absent(self) -> None:
        others_wait = self._scheduler.queue.lengths()[1] > 0
        for session in list(self._sessions.values()):
            visitor, screen = session.visitor, session.visitor.screen
            screen.has_connected |= screen.connected
            visitor.set_away(not (screen.connected or _is_loading(screen, _TIME_TO_LOAD)))
            if visitor.away_since is not None and (time.monotonic() - visitor.away_since > limits().grace
                                                   or (session.abandoned and others_wait)):
                self.end(session)


def _is_loading(screen: Screen, patience: float) -> bool:
    return screen.exists and not screen.has_connected and time.monotonic() - screen.opened < patience
