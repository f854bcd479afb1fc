"""Progress on stderr, and a first Ctrl-C that stops the work politely."""

import signal
import sys
import threading
import time
from contextlib import ExitStack
from typing import Any, Self

from becflow.solver.base import interrupted_when

_LOG_SECONDS = 10.0
_BAR = "{percentage:3.0f}%|{bar:20}| {elapsed} {desc}"


class Monitor:
    """A bar on a terminal, and a line now and then in a log.

    Inside its `with` block the first Ctrl-C, or a batch system's SIGTERM, only sets `stopping`; the next one
    interrupts as usual.
    """

    def __init__(self, *, quiet: bool = False) -> None:
        self.quiet, self.stopping = quiet, False
        self._bar: Any = None
        self._next_line = 0.0
        self._handlers: dict[int, Any] = {}
        self._stop_heard, self._exits = False, ExitStack()

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._handlers = {number: signal.signal(number, self._stop) for number in (signal.SIGINT, signal.SIGTERM)}
        self._exits.enter_context(interrupted_when(lambda: self.stopping and not self._stop_heard))
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()
        self._restore()
        self.clear()

    def show(self, fraction: float, text: str) -> bool:
        """Returns whether the work should stop."""
        self._stop_heard = self.stopping
        if self.quiet:
            return self._stop_heard
        fraction = min(fraction, 1.0) if fraction > 0 else 0.0
        if sys.stderr.isatty():
            if self._bar is None:
                from tqdm import tqdm

                self._bar = tqdm(total=1.0, bar_format=_BAR, leave=False, dynamic_ncols=True)
            self._bar.n = fraction
            self._bar.set_description_str(text)
        elif time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + _LOG_SECONDS
            print(f"{fraction:4.0%} {text}", file=sys.stderr, flush=True)
        return self._stop_heard

    def clear(self) -> None:
        """Take the bar away, so that other text can be printed."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def _stop(self, *_: object) -> None:
        self.stopping = True
        self._restore()

    def _restore(self) -> None:
        while self._handlers:
            signal.signal(*self._handlers.popitem())
