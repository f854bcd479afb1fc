"""Keeps the survey of a costly trap off the event loop, where settings are read and checked.

The survey is begun there, as it nearly always takes milliseconds. If it takes long it is abandoned and made by a job.
The solver remembers the outcome, so that whatever needed it can then simply be tried again.
"""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from becflow.solver.base import listening, remembered_call

# Seconds of CPU time. A ready-made trap's survey takes 0.01 in 2D and 0.03 in 3D, and a link needs several.
_FOR_ONE, _FOR_ALL = 0.1, 0.4


class TooSlow(BaseException):
    """Not an `Exception`, so that no handler of bad input takes it for one. `finish()` makes the survey."""

    def __init__(self, finish: Callable[[], Any]) -> None:
        self.finish = finish


def only_quick_surveys() -> AbstractContextManager[None]:
    """Within the block, a survey that takes long raises `TooSlow`."""
    current, last_seen, on_this, on_all = None, 0.0, 0.0, 0.0

    def listener() -> None:
        nonlocal current, last_seen, on_this, on_all
        call, now = remembered_call(), time.thread_time()
        spent = now - last_seen if call is current and call is not None else 0.0
        on_this, on_all = on_this * (call is current) + spent, on_all + spent
        current, last_seen = call, now
        if call is not None and (on_this > _FOR_ONE or on_all > _FOR_ALL):
            raise TooSlow(call)

    return listening(listener)
