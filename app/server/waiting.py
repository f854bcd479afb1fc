"""The queue: a job starts once there is memory for it and a place among the running ones."""

import threading
from dataclasses import dataclass

from becflow.app.server.capacity import limits


@dataclass(eq=False)
class Ticket:
    """What a job asks for. A small chore, such as an export, does not count as a run."""

    memory: int
    is_run: bool
    wake: threading.Event


class Queue:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: list[Ticket] = []
        self._running: set[Ticket] = set()
        self._in_memory: set[Ticket] = set()

    def enter(self, ticket: Ticket) -> bool:
        """Whether the job may run now. If not, it has a place in the queue and is woken in its turn."""
        with self._lock:
            if ticket not in self._running and ticket not in self._waiting:
                self._waiting.append(ticket)
                self._admit()
            return ticket in self._running

    def reserve(self, ticket: Ticket) -> bool:
        """Take the job's memory, if it is free, without a place among the running ones."""
        with self._lock:
            if fits := self._fits(ticket):
                self._in_memory.add(ticket)
            return fits

    def place(self, ticket: Ticket) -> int:
        with self._lock:
            return self._waiting.index(ticket) + 1 if ticket in self._waiting else 0

    def claim(self, ticket: Ticket) -> int:
        """The memory that a job has, or waits for."""
        with self._lock:
            return ticket.memory if ticket in self._in_memory or ticket in self._waiting else 0

    def lengths(self) -> tuple[int, int]:
        """How many jobs run, and how many wait."""
        return len(self._running), len(self._waiting)

    def leave(self, ticket: Ticket, *, keep_memory: bool) -> None:
        """Give up the place. A paused run keeps its arrays, and so its memory."""
        with self._lock:
            if ticket in self._waiting:
                self._waiting.remove(ticket)
            self._running.discard(ticket)
            if not keep_memory:
                self._in_memory.discard(ticket)
            self._admit()
            for other in self._waiting:
                other.wake.set()

    def hold(self, ticket: Ticket, memory: int) -> None:
        """Count what a finished job has left behind, until it leaves for good."""
        with self._lock:
            ticket.memory = memory
            self._in_memory.add(ticket)

    def _fits(self, ticket: Ticket) -> bool:
        if ticket in self._in_memory or not ticket.memory:
            return True
        sizes = [ticket.memory, *(other.memory for other in self._in_memory)]
        large = sum(filter(limits().is_large, sizes)) if limits().is_large(ticket.memory) else 0
        return sum(sizes) <= limits().max_memory and large <= limits().job_memory

    def _admit(self) -> None:
        # A job that fits passes one that waits for memory, or one large search would hold up a class.
        for ticket in list(self._waiting):
            runs = sum(other.is_run for other in self._running) + 1
            if self._fits(ticket) and (not ticket.is_run or runs <= limits().max_runs):
                self._waiting.remove(ticket)
                self._running.add(ticket)
                self._in_memory.add(ticket)
                ticket.wake.set()


QUEUE = Queue()
