"""Lets a caller into the long computations that report no progress: surveying a trap, and making a first state.

Those call `check_in` now and then. It does nothing unless the caller has installed a listener on that thread.
"""

import copy
import functools
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from becflow.solver.base.errors import InputError

T = TypeVar("T")

# Work that reports its progress hears of a stop within this time, and ends at a whole step with nothing lost.
_POLITE_SECONDS = 0.3
_REMEMBERED = 512

_listeners: ContextVar[tuple[Callable[[], object], ...]] = ContextVar("listeners", default=())
_call: ContextVar[Callable[[], Any] | None] = ContextVar("call", default=None)


class Interrupted(KeyboardInterrupt):
    """The caller asked for a stop in the middle of a computation that has no result so far."""


def check_in() -> None:
    for listener in _listeners.get():
        listener()


@contextmanager
def listening(listener: Callable[[], object]) -> Iterator[None]:
    """Within the block, each `check_in` on this thread calls `listener`, which may wait or raise."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


def interrupted_when(is_stop_unheard: Callable[[], bool]) -> AbstractContextManager[None]:
    """Within the block, raise `Interrupted`, once, when a wish to stop has gone unheard for a moment."""
    due: float | None = None

    def listener() -> None:
        nonlocal due
        if is_stop_unheard():
            due = due or time.monotonic() + _POLITE_SECONDS
            if time.monotonic() >= due:
                due = float("inf")
                raise Interrupted

    return listening(listener)


def remembered(function: Callable[..., T]) -> Callable[..., T]:
    """Cache a costly pure function, with its refusals."""
    outcomes: OrderedDict[Hashable, Any] = OrderedDict()
    lock = threading.Lock()

    @functools.wraps(function)
    def cached(*arguments: Any) -> T:
        key = _key(arguments)
        if (outcome := outcomes.get(key)) is None:
            token = _call.set(_call.get() or functools.partial(cached, *arguments))
            try:
                outcome = function(*arguments)
            except InputError as error:
                outcome = copy.copy(error)  # without the traceback, which holds arrays
            finally:
                _call.reset(token)
        with lock:
            outcomes[key] = outcome
            outcomes.move_to_end(key)
            if len(outcomes) > _REMEMBERED:
                outcomes.popitem(last=False)
        if isinstance(outcome, InputError):
            raise copy.copy(outcome)
        return outcome

    return cached


def remembered_call() -> Callable[[], Any] | None:
    """For a listener: the `remembered` call under way. Made on another thread, it is free when this one repeats it."""
    return _call.get()


def _key(value: Any) -> Hashable:
    """An array from a file stands in a key as its name and digest, or the cache would keep it in memory."""
    if isinstance(value, tuple):
        return tuple(map(_key, value))
    return (repr(value), value.digest) if hasattr(value, "digest") else value
