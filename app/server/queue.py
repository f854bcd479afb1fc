"""The queue: a job starts once there is memory for it and a place among the running ones."""

import threading

from becflow.app.server.capacity import limits
from becflow.app.server.claims import Claim


class Queue:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: list[Claim] = []
        self._running: set[Claim] = set()
        self._in_memory: set[Claim] = set()

    def enter(self, claim: Claim) -> bool:
        """Whether the job may run now. If not, it has a place in the queue and is woken in its turn."""
        with self._lock:
            if claim not in self._running and claim not in self._waiting:
                self._waiting.append(claim)
                self._admit()
            return claim in self._running

    def reserve(self, claim: Claim, memory: int, *, regardless: bool = False) -> bool:
        """Make `memory` the claim's, without a place among the running ones, if it is free or `regardless`."""
        with self._lock:
            if fits := regardless or self._fits(claim, memory):
                claim.memory = memory
                self._in_memory.add(claim)
            return fits

    def leave(self, claim: Claim, *, keep_memory: bool) -> None:
        """Give up the place. A paused run keeps its arrays, and so its memory."""
        with self._lock:
            if claim in self._waiting:
                self._waiting.remove(claim)
            self._running.discard(claim)
            if not keep_memory:
                self._in_memory.discard(claim)
            self._admit()
            for other in self._waiting:
                other.wake.set()

    def place(self, claim: Claim) -> int:
        with self._lock:
            return self._waiting.index(claim) + 1 if claim in self._waiting else 0

    def memory_of(self, claim: Claim) -> int:
        """The memory that a job has, or waits for."""
        with self._lock:
            return claim.memory if claim in self._in_memory or claim in self._waiting else 0

    def lengths(self) -> tuple[int, int]:
        """How many jobs run, and how many wait."""
        return len(self._running), len(self._waiting)

    def _fits(self, claim: Claim, memory: int) -> bool:
        if memory <= (claim.memory if claim in self._in_memory else 0):
            return True
        sizes = [memory, *(other.memory for other in self._in_memory if other is not claim)]
        large = sum(filter(limits().is_large, sizes)) if limits().is_large(memory) else 0
        return sum(sizes) <= limits().max_memory and large <= limits().job_memory

    def _admit(self) -> None:
        # A job that fits passes one that waits for memory, or one large search would hold up a class.
        for claim in list(self._waiting):
            runs = sum(other.is_run for other in self._running) + 1
            if self._fits(claim, claim.memory) and (not claim.is_run or runs <= limits().max_runs):
                self._waiting.remove(claim)
                self._running.add(claim)
                self._in_memory.add(claim)
                claim.wake.set()
