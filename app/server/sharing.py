"""Identical work is computed once. Jobs with equal keys all keep to one rule:

1. If a state further on is stored under the key, take it.
2. If not, but another job is computing just ahead, wait for that producer.
3. Otherwise become a producer: compute, and store states for the others.

A producer retires as soon as it pauses or ends, so that nobody can stop the work of another. A `position` says how
far the work has come: the steps of a live comparison, or for a search 0 until its result is there.
"""

import threading
import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from becflow.app.server.capacity import limits
from becflow.app.server.claims import Claim

_SHARE_OF_MEMORY = 1 / 6
_IDLE = 30.0  # seconds


@dataclass(frozen=True, eq=False)
class _Stored:
    """`previous` is the position of the state that its producer stored before, or at which it began."""

    value: Any
    size: int
    previous: int


@dataclass(eq=False)
class _Producer:
    job: Any
    key: Hashable
    stored: int
    reached: int


class SharedWork:
    """States by key and position, within a budget of memory, and the jobs that are computing more."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._states: dict[Hashable, dict[int, _Stored]] = {}
        self._used: dict[Hashable, float] = {}
        self._bytes = 0
        self._producers: dict[Claim, _Producer] = {}
        self._interests: dict[Claim, Hashable] = {}

    def ahead(self, key: Hashable, position: int) -> list[Any]:
        """The stored states beyond `position`, in order. None of them if the first would be a jump."""
        with self._lock:
            states = self._states.get(key, {})
            later = [states[each] for each in sorted(states) if each > position]
            if not later or not _is_near(later[0].previous, position):
                return []
            self._used[key] = time.monotonic()
            return [stored.value for stored in later]

    def last_between(self, key: Hashable, first: int, last: int) -> Any:
        """The furthest stored state from `first` to `last`, or None."""
        with self._lock:
            positions = [each for each in self._states.get(key, ()) if first <= each <= last]
            if not positions:
                return None
            self._used[key] = time.monotonic()
            return self._states[key][max(positions)].value

    def producer(self, key: Hashable, position: int, claim: Claim, job: Any) -> Any:
        """The job that computes on from `position`: one just ahead, or else `job`, which is noted as a producer."""
        with self._lock:
            own = self._producers.pop(claim, None)
            own = own if own and own.key == key else None
            # Of two producers, the one that is behind gives way.
            for other in self._producers.values():
                if other.key == key and _is_near(other.stored, position) and other.reached >= position + bool(own):
                    return other.job
            self._producers[claim] = _Producer(job, key, own.stored if own else position, position)
            return job

    def is_producer(self, claim: Claim) -> bool:
        return claim in self._producers

    def retire(self, claim: Claim) -> None:
        with self._lock:
            self._producers.pop(claim, None)

    def store(self, key: Hashable, position: int, value: Any, claim: Claim | None = None) -> None:
        """Keep a state, unless it is too large. `claim` is that of its producer."""
        size, budget = size_of(value), limits().max_memory * _SHARE_OF_MEMORY
        with self._lock:
            previous = 0
            if claim is not None and (producer := self._producers.get(claim)):
                previous, producer.stored, producer.reached = producer.stored, position, position
            if size > budget / 4 or position in self._states.get(key, ()):
                return
            self._states.setdefault(key, {})[position] = _Stored(value, size, previous)
            self._used[key] = time.monotonic()
            self._bytes += size
            while self._bytes > budget:
                self._make_room()

    def note_interest(self, claim: Claim, subject: Hashable) -> None:
        """Say what a job could share, or with None that it no longer can."""
        with self._lock:
            self._interests.pop(claim, None)
            if subject is not None:
                self._interests[claim] = subject

    def has_company(self, claim: Claim) -> bool:
        """Whether another job, running or not, has the same interest. If not, storing states would be a waste."""
        with self._lock:
            subject = self._interests.get(claim)
            return any(other is not claim and each == subject for other, each in self._interests.items())

    def clear(self) -> None:
        with self._lock:
            self._states.clear()
            self._used.clear()
            self._bytes = 0

    def _make_room(self) -> None:
        """Drop every other state of one key, so that the rest still span its run: an idle one, or else the longest."""
        idle = time.monotonic() - _IDLE
        key = min(self._states, key=lambda key: (min(self._used[key], idle), -len(self._states[key])))
        states = self._states[key]
        for position in sorted(states)[-2::-2] or list(states):
            self._bytes -= states.pop(position).size
        if not states:
            del self._states[key], self._used[key]


def _is_near(start: int, position: int) -> bool:
    """Whether what begins at `start` would look like the next frame to a viewer at `position`, and not like a jump."""
    return start <= 1.25 * position + 32


def size_of(value: Any, seen: set[int] | None = None) -> int:
    """About how many bytes a value keeps alive."""
    seen = set() if seen is None else seen
    if id(value) in seen or callable(value):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, str | bytes):
        return len(value)
    if isinstance(value, Mapping):
        value = list(value.values())
    elif hasattr(value, "__dict__") and not hasattr(value, "param"):
        value = list(vars(value).values())
    return 64 + (sum(size_of(item, seen) for item in value) if isinstance(value, list | tuple) else 0)
