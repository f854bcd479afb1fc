"""Stands between long work and its caller: reports progress, writes checkpoints and notices Ctrl-C."""

import math
import numbers
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from becflow.solver.base.errors import InputError, shown
from becflow.solver.base.interruption import Interrupted, interrupted_when
from becflow.solver.base.targets import check_target
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Progress
from becflow.solver.running.run import Run
from becflow.solver.running.saddles import checked_for_saddle

# Twenty reports a second look like motion, and a stop is heard at once.
REPORT_SECONDS = 0.05


class Supervisor:
    """The first Ctrl-C sets `cancelled`, so that the work ends at a whole step. A second one interrupts as usual."""

    def __init__(self, progress: Callable[[Progress], Any] | None = None,
                 checkpoint: str | os.PathLike[str] | None = None, checkpoint_seconds: float = 60,
                 overwrite: bool = False) -> None:
        if not (isinstance(checkpoint_seconds, numbers.Real) and float(checkpoint_seconds) >= 0):
            raise InputError(f"checkpoint_seconds must be a number from 0 up, not {shown(checkpoint_seconds)}.")
        if checkpoint is not None:
            check_target(checkpoint, overwrite=overwrite)
        self.cancelled = False
        self._progress, self._checkpoint, self._interval = progress, checkpoint, checkpoint_seconds
        self._saved_at, self._handles_interrupt = time.monotonic(), False
        self._stop_heard, self._exits = False, ExitStack()

    def __enter__(self) -> "Supervisor":
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
            self._handles_interrupt = True
            self._exits.enter_context(interrupted_when(lambda: self.cancelled and not self._stop_heard))
        return self

    def __exit__(self, *exception: object) -> None:
        self._exits.close()
        if self._handles_interrupt:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def report(self, progress: Progress, result: Callable[[], Result] | None = None) -> bool:
        """Tell the caller, and save `result()` if a checkpoint is due. Returns whether the work is cancelled."""
        try:
            if self._progress is not None and self._progress(progress) is True:
                self.cancelled = True
        except KeyboardInterrupt:
            self.cancelled = True
        self._stop_heard = self.cancelled
        if result and self._checkpoint is not None and time.monotonic() - self._saved_at >= self._interval:
            self.save(result())
        return self.cancelled

    def save(self, result: Result) -> None:
        if self._checkpoint is not None:
            result.save(self._checkpoint, overwrite=True)
            self._saved_at = time.monotonic()

    def finish(self, run: Run) -> Result:
        """Step a run to its end."""
        first = None
        while _advanced(run) == "running":
            energy, residual = run.latest
            first = first or residual
            fraction = max(fraction_done(first, residual, run.settings.tol), run.steps / run.settings.max_steps)
            progress = Progress(stage=run.settings.method, fraction=fraction, steps=run.steps, energy=energy,
                                residual=residual, snapshot=run.snapshot)
            if self.report(progress, run.result):
                run.cancel()
        return self._checked(run)

    def _checked(self, run: Run) -> Result:
        """A stop during the check for a saddle costs only the check."""
        result, reported_at = run.result(), time.monotonic()
        progress = Progress(stage="checking for a saddle", fraction=1.0, steps=run.steps, energy=result.energy,
                            residual=result.residual, snapshot=run.snapshot)

        def between_steps() -> None:
            nonlocal reported_at
            if self.cancelled or time.monotonic() - reported_at >= REPORT_SECONDS:
                if self.report(progress):
                    raise Interrupted
                reported_at = time.monotonic()

        try:
            return checked_for_saddle(result, between_steps)
        except Interrupted:
            return result

    def _interrupt(self, number: int, frame: object) -> None:
        if self.cancelled:
            raise KeyboardInterrupt
        self.cancelled = True


def _advanced(run: Run) -> str:
    try:
        run.advance(seconds=REPORT_SECONDS)
    except Interrupted:  # while it made its next grid; the present one is whole
        run.cancel()
    return run.status


def fraction_done(first: float, residual: float, tol: float) -> float:
    """How far the residual has come from its first value to the tolerance, on a logarithmic scale."""
    if not first > tol or not residual > 0:
        return 0.0
    return min(max(math.log(first / residual) / math.log(first / tol), 0.0), 1.0)
