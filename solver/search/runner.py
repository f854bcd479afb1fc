"""Runs a search's tries, in this thread, on local cores or on a cluster, and keeps the caller informed."""

import math
import threading
import time
import warnings
from collections.abc import Callable

from becflow.solver.base.errors import InputWarning
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Minimum, Progress, Snapshot
from becflow.solver.running.supervisor import REPORT_SECONDS, Supervisor
from becflow.solver.running.workers import Pool
from becflow.solver.search.trials import AnyRun, Trial, relax


class Cancelled(Exception):
    """The caller has asked the search to stop."""


class Runner:
    """The search keeps `stage`, `fraction`, `steps` and `minima` up to date, and `shown` is the run last worked on."""

    def __init__(self, pool: Pool, local: Pool, supervisor: Supervisor, shown: AnyRun,
                 checkpoint: Callable[[], Result]) -> None:
        self.stage, self.fraction, self.steps, self.shown = "", 0.0, 0, shown
        self.minima: tuple[Minimum, ...] = ()
        self.warnings: tuple[str, ...] = ()
        self._pool, self._local, self._supervisor, self._checkpoint = pool, local, supervisor, checkpoint
        self._reported_at, self._gate, self._leaving = -math.inf, threading.Lock(), False
        self._picture: Snapshot | None = None
        self._picture_due = 0.0

    def relax_all(self, trials: list[Trial]) -> list[tuple[Minimum, int]]:
        """The outcomes, in the order of the trials. What a cluster fails to do is done on this machine."""
        outcomes: dict[int, tuple[Minimum, int]] = {}
        try:
            self._relax(dict(enumerate(trials)), outcomes)
        except Exception as error:
            if self._pool.local or not _is_loss(error):
                raise
            self.warnings += (f"{error} This machine finished the search.",)
            warnings.warn(f"{error} This machine will finish the search.", InputWarning, stacklevel=2)
            self._pool = self._local
            self._relax({index: trial for index, trial in enumerate(trials) if index not in outcomes}, outcomes)
        return [outcomes[index] for index in range(len(trials))]

    def _relax(self, trials: dict[int, Trial], outcomes: dict[int, tuple[Minimum, int]]) -> None:
        pool = self._pool
        if pool.local and (pool.size == 1 or len(trials) == 1):
            outcomes |= {index: relax(trial, self.watch) for index, trial in trials.items()}
            return
        pending = {pool.submit(relax, trial, self._obey if pool.local else None): index
                   for index, trial in trials.items()}
        try:
            while pending:
                for future in pool.finished(pending, REPORT_SECONDS):
                    outcomes[pending.pop(future)] = future.result()
                with self._gate:
                    self.report()
        except BaseException:
            self._leaving = pool.local
            raise

    def watch(self, run: AnyRun) -> bool:
        """For a run in the caller's own thread."""
        self.shown, self._picture = run, None
        return self.report()

    def report(self) -> bool:
        """Raises `Cancelled` in place of returning True."""
        if time.monotonic() - self._reported_at >= REPORT_SECONDS / 2 or self._supervisor.cancelled:
            energy, residual = self.shown.latest
            if self._picture is not None:
                energy, residual = self._picture.measures["energy"], self._picture.measures["e_r"]
            progress = Progress(stage=self.stage, fraction=min(self.fraction, 1.0), steps=self.steps, energy=energy,
                                residual=residual, snapshot=lambda: self._picture or self.shown.snapshot(),
                                minima=self.minima)
            if self._supervisor.report(progress, self._checkpoint):
                raise Cancelled
            self._reported_at = time.monotonic()
        return False

    def _obey(self, run: AnyRun) -> bool:
        """For a run in another thread: wait while the caller's progress function blocks."""
        with self._gate:
            if self._picture is None or time.monotonic() > self._picture_due:
                self._picture, self._picture_due = run.snapshot(), time.monotonic() + 0.5
            return self._leaving


def _is_loss(error: Exception) -> bool:
    """Dask gives up a task, with an error of its own, once several workers have died of it."""
    return isinstance(error, ConnectionError) or type(error).__module__.startswith("distributed.")
