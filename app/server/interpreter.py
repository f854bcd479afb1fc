"""Keeps threads from fighting over the interpreter.

NumPy lets go of it in every operation, and whichever thread waits for it then takes it. Two threads that both work
through many small arrays thus stop each other dozens of times, and leave a core idle each time.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE = 0.01  # seconds; several times what a crowd's picture takes

_lock = threading.Lock()
_taken_at = 0.0


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """Wait for any other thread that is in such a block, unless it has been there for long. It guards no data."""
    global _taken_at
    if is_taken := _lock.acquire(timeout=max(_taken_at + _PATIENCE - time.monotonic(), 0)):
        _taken_at = time.monotonic()
    try:
        yield
    finally:
        if is_taken:
            _lock.release()
