"""Stands between long work and its caller: reports progress, writes checkpoints and notices Ctrl-C."""

import math
import numbers
import os
import signal
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from becflow.solver.base.errors import CHECKPOINT_FAILED, InputError, InputWarning, shown
from becflow.solver.base.interruption import Interrupted
from becflow.solver.base.locks import locked
from becflow.solver.base.stopping import StopWish
from becflow.solver.base.targets import check_target
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Progress
from becflow.solver.running.run import Run
from becflow.solver.running.saddles import checked_for_saddle

# Twenty reports a second look like motion, and a stop is heard at once.
REPORT_SECONDS = 0.05


class Supervisor:
    """The first Ctrl-C sets `cancelled`, so that the work ends at a whole step. A second one interrupts as usual.

    Inside the `with` block no other run may use the checkpoint.
    """

    def __init__(self, progress: Callable[[Progress], Any] | None = None,
                 checkpoint: str | os.PathLike[str] | None = None, checkpoint_seconds: float = 60,
                 overwrite: bool = False) -> None:
        if not (isinstance(checkpoint_seconds, float | numbers.Real) and float(checkpoint_seconds) >= 0):
            raise InputError(f"checkpoint_seconds must be a number from 0 up, not {shown(checkpoint_seconds)}.")
        self._progress, self._checkpoint, self._interval = progress, checkpoint, checkpoint_seconds
        self._overwrite, self._saved_at, self._failure = overwrite, time.monotonic(), ""
        is_unhandled = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        self._stop, self._exits = StopWish(*[signal.SIGINT] * is_unhandled), ExitStack()

    def __enter__(self) -> "Supervisor":
        with ExitStack() as stack:
            if self._checkpoint is not None:
                check_target(self._checkpoint, overwrite=True)
                path = Path(self._checkpoint).expanduser().resolve()
                stack.enter_context(locked(path.with_name(f".{path.name}.lock"),
                                           f"Another run is using the checkpoint '{self._checkpoint}'. "
                                           "Wait for it to end, or choose another name."))
                check_target(self._checkpoint, overwrite=self._overwrite)
            stack.enter_context(self._stop)
            self._exits = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._exits.close()

    @property
    def cancelled(self) -> bool:
        return self._stop.made

    def report(self, progress: Progress, result: Callable[[], Result] | None = None) -> bool:
        """Tell the caller, and save `result()` if a checkpoint is due. Returns whether the work is cancelled."""
        try:
            answer = self._progress is not None and self._progress(progress)
            # Not any true value: a function that ends in `file.write(…)` asks for nothing.
            if isinstance(answer, bool | np.bool_) and answer:
                self._stop.made = True
        except KeyboardInterrupt:
            self._stop.made = True
        self._stop.ask()
        if result and self._checkpoint is not None and time.monotonic() - self._saved_at >= self._interval:
            self.save(result())
        return self._stop.ask()

    def save(self, result: Result) -> Result:
        """Write the checkpoint. If that fails, as on a full disk, warn once, and return the result with the warning."""
        if self._checkpoint is None:
            return result
        try:
            result.save(self._checkpoint, overwrite=True)
            self._failure = ""
        except (InputError, OSError, MemoryError) as error:
            if not self._failure:
                self._failure = f"{CHECKPOINT_FAILED} {str(error) or 'The memory is full.'}"
                warnings.warn(f"{self._failure} The solve is not affected.", InputWarning, stacklevel=2)
            result = replace(result, warnings=(*result.warnings, self._failure))
        self._saved_at = time.monotonic()
        return result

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
