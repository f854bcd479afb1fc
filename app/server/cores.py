"""Turns on the cores: jobs go round in order, but a visitor who has computed much more than another waits."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from becflow.app.server.capacity import limits
from becflow.app.server.claims import Claim
from becflow.solver.base import usable_cores

_IDLE_CREDIT = 0.1  # seconds of head start for someone who has been idle
_CLICK_CREDIT = 0.5  # and for the answer to a click
# Seconds by which a visitor may be ahead and keep their place in the round. Without this leeway turns come at random,
# and many come too soon to make a frame.
_LEEWAY = 0.05
_OVERRUN = 0.25  # a turn longer than this (a huge step, a first compile) stops keeping others from the core
# A new picture comes only at the end of a turn, so everyone should get one turn for each frame. Like the gap between
# frames, a round of n turns may take this many seconds times the root of n. Tuned with the benchmark `load`.
_ROUND = 0.031
_SHORTEST_SLICE, _LONGEST_SLICE = 0.004, 0.025
_RECENT = 0.03  # the weight of one turn in a running mean, which so spans about a round of a class
_THRONG = 3  # with more jobs than this for each core, turns overlap


@dataclass(eq=False)
class _Turn:
    """When it began, by the clock and by the CPU time of the job's thread."""

    began: float = 0.0
    cpu_began: float = 0.0
    granted: threading.Event = field(default_factory=threading.Event)


class Cores:
    """A job calls `take` and `leave` on its own thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holding: dict[Claim, _Turn] = {}
        self._waiting: dict[Claim, _Turn] = {}
        self._held_back, self._on_machine = False, usable_cores()
        self._excess = 0.0  # the seconds by which recent turns outlasted their slices, mostly for their pictures
        self._usage_served = 0.0  # the highest that the least usage among those waiting has been

    @property
    def slice(self) -> float:
        """Seconds for one turn: long turns waste least, short ones keep a crowd's pages moving."""
        turn = _ROUND * self._places / max(self._jobs, 1) ** 0.5
        return min(_LONGEST_SLICE, max(_SHORTEST_SLICE, turn - self._excess * self._is_thronged))

    def take(self, claim: Claim) -> None:
        """End the job's turn, if it has one, and wait for its next."""
        with self._lock:
            self._charge(claim)
            claim.usage.seconds = max(claim.usage.seconds, self._usage_served - _IDLE_CREDIT)
            turn = self._waiting[claim] = _Turn()
            self._hand_out()
        while not turn.granted.wait(_OVERRUN):
            with self._lock:
                self._hand_out()
        turn.cpu_began = time.thread_time()

    def leave(self, claim: Claim) -> None:
        with self._lock:
            self._charge(claim)
            self._hand_out()

    @contextmanager
    def held_back(self) -> Iterator[None]:
        """Begin no turn meanwhile. Building a page blocks every visitor, and takes longer beside the runs."""
        self._held_back = True
        try:
            yield
        finally:
            with self._lock:
                self._held_back = False
                self._hand_out()

    def is_overdue(self, claim: Claim) -> bool:
        """Whether the job has had its core for well over a turn."""
        turn = self._holding.get(claim)
        return turn is not None and time.monotonic() - turn.began > 3 * self.slice

    @property
    def _jobs(self) -> int:
        return len(self._waiting) + len(self._holding)

    @property
    def _is_thronged(self) -> bool:
        return self._jobs > _THRONG * limits().cores

    @property
    def _places(self) -> int:
        """Short turns leave the cores idle a fifth of the time, while threads wait for the interpreter. One more turn
        at once fills that, unless it would take a core that the operator has kept for other work."""
        cores = limits().cores
        return cores + (cores >= self._on_machine and self._is_thronged)

    def _charge(self, claim: Claim) -> None:
        if turn := self._holding.get(claim):
            seconds = time.monotonic() - turn.began
            claim.seconds += seconds
            # A stall or a huge step says nothing of the next turns, so it counts for no more than a long turn.
            self._excess += _RECENT * (min(seconds - self.slice, _LONGEST_SLICE) - self._excess)
            # A long turn may have been stalled by someone else's page, which must not cost its owner the next ones.
            # Only then is the CPU time asked for; cost.py says why.
            if seconds > _LEEWAY:
                claim.usage.seconds += max(time.thread_time() - turn.cpu_began, seconds / 8)
            else:
                claim.usage.seconds += seconds * limits().cores / self._places
            del self._holding[claim]

    def _hand_out(self) -> None:
        if self._held_back:
            return
        now = time.monotonic()
        free = self._places - sum(now - turn.began < _OVERRUN for turn in self._holding.values())
        for _ in range(min(free, len(self._waiting))):
            least = min(map(_rank, self._waiting))
            claim = min((each for each in self._waiting if _rank(each) <= least + _LEEWAY),
                        key=lambda each: (not each.urgent, each.last_turn))
            turn = self._holding[claim] = self._waiting.pop(claim)
            turn.began = claim.last_turn = now
            self._usage_served = max(self._usage_served, least)
            turn.granted.set()


def _rank(claim: Claim) -> float:
    return claim.usage.seconds - _CLICK_CREDIT * claim.urgent
