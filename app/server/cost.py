"""What a piece of work that comes again and again costs its thread.

Asking for a thread's CPU time is when Linux notices that the thread has had its share, and puts it aside. It then still
holds the interpreter, so all others stand still. In a crowd that took a tenth of the time, so it is seldom asked there.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_ONE_IN = 11  # a prime, so that it does not keep meeting the same kind of frame


class Cost:
    """`seconds` is a running mean, in which each measurement has that `weight` and counts as `most` at most."""

    def __init__(self, *, weight: float, most: float = float("inf")) -> None:
        self.seconds = 0.0
        self._weight, self._most, self._count = weight, most, 0

    @contextmanager
    def measured(self, *, seldom: bool) -> Iterator[None]:
        self._count += 1
        if seldom and self._count % _ONE_IN:
            yield
            return
        started = time.thread_time()
        yield
        self.seconds += self._weight * (min(time.thread_time() - started, self._most) - self.seconds)
