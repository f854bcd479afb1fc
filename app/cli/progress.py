"""Progress on stderr, and a first Ctrl-C that stops the work politely."""

import signal
import sys
import time
from typing import Any, Self

from becflow.app.cli.terminal import hung_up
from becflow.solver.base import StopWish

_LOG_SECONDS = 10.0
_BAR = "{percentage:3.0f}%|{bar:20}| {elapsed} {desc}"


class Monitor:
    """A bar on a terminal, and a line now and then in a log.

    Inside its `with` block the first Ctrl-C, a batch system's SIGTERM or a hang-up only asks the work to stop.
    """

    def __init__(self, *, quiet: bool = False) -> None:
        self.quiet, self.stop = quiet, StopWish(signal.SIGINT, signal.SIGTERM)
        self._bar: Any = None
        self._next_line = 0.0

    def __enter__(self) -> Self:
        self.stop.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop.__exit__()
        self.clear()

    @property
    def stopping(self) -> bool:
        return self.stop.ask() or hung_up.is_set()

    def show(self, fraction: float, text: str) -> bool:
        """Returns whether the work should stop."""
        if self.quiet:
            return self.stopping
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
        return self.stopping

    def clear(self) -> None:
        """Take the bar away, so that other text can be printed."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None
