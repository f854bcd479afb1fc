"""Turns on the cores: the visitor who has computed least goes next."""

import threading
import time
from dataclasses import dataclass, field

from becflow.app.server.capacity import limits

_CREDIT = 0.1  # seconds of head start for someone who has been idle
_HURRY = 0.5  # and for the answer to a click
_OVERRUN = 0.25  # a turn longer than this (a huge step, a first compile) stops keeping others from the core
_ROUND = 0.25  # everyone should get a turn about this often


@dataclass(eq=False)
class Account:
    """The seconds that one visitor's jobs have had."""

    used: float = 0.0


@dataclass(eq=False)
class Seat:
    """One job's claim to a core."""

    account: Account
    seconds: float = 0.0
    cpu_at_start: float = 0.0
    urgent: bool = False
    granted: threading.Event = field(default_factory=threading.Event)


class Cores:
    """A job calls `take` and `leave` on its own thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holding: dict[Seat, float] = {}
        self._waiting: list[Seat] = []
        self._clock = 0.0

    @property
    def slice(self) -> float:
        """Seconds for one turn: long turns waste least, short ones keep a crowd's pages moving."""
        return min(0.03, max(0.01, _ROUND * limits().cores / (len(self._waiting) + 1)))

    def take(self, seat: Seat) -> None:
        """End the seat's turn, if it has one, and wait for its next."""
        with self._lock:
            self._charge(seat)
            seat.account.used = max(seat.account.used, self._clock - _CREDIT)
            seat.granted.clear()
            self._waiting.append(seat)
            self._hand_out()
        while not seat.granted.wait(_OVERRUN):
            with self._lock:
                self._hand_out()
        seat.cpu_at_start = time.thread_time()

    def leave(self, seat: Seat) -> None:
        with self._lock:
            self._charge(seat)
            self._hand_out()

    def _charge(self, seat: Seat) -> None:
        if seat in self._holding:
            seconds = time.monotonic() - self._holding.pop(seat)
            seat.seconds += seconds
            # Not by the clock alone: a turn that was stalled by someone else's page would cost its owner the next ones.
            seat.account.used += max(time.thread_time() - seat.cpu_at_start, seconds / 8)

    def _hand_out(self) -> None:
        now = time.monotonic()
        free = limits().cores - sum(now - since < _OVERRUN for since in self._holding.values())
        for _ in range(min(free, len(self._waiting))):
            seat = min(self._waiting, key=lambda seat: seat.account.used - _HURRY * seat.urgent)
            self._waiting.remove(seat)
            self._holding[seat] = now
            self._clock = max(self._clock, seat.account.used - _HURRY * seat.urgent)
            seat.granted.set()


CORES = Cores()
