"""Turns the first Ctrl-C into a wish to stop, so that work can end at a whole step."""

import signal
import threading
from contextlib import ExitStack
from typing import Any, Self

from becflow.solver.base.interruption import interrupted_when


class StopWish:
    """Inside the `with` block the first of the `signals` only sets `made`, and the next one acts as usual.

    Work that does not `ask` soon after is interrupted at its next `check_in`.
    """

    def __init__(self, *signals: int) -> None:
        self.made = self._heard = False
        self._signals, self._exits = signals, ExitStack()
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if self._signals and threading.current_thread() is threading.main_thread():
            self._handlers = {number: signal.signal(number, self._make) for number in self._signals}
            self._exits.enter_context(interrupted_when(lambda: self.made and not self._heard))
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()
        self._restore()

    def ask(self) -> bool:
        self._heard = self.made
        return self._heard

    def _make(self, *_: object) -> None:
        self.made = True
        self._restore()

    def _restore(self) -> None:
        while self._handlers:
            signal.signal(*self._handlers.popitem())
