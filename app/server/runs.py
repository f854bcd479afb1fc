"""A stepped run that skips ahead through the states that an identical run has already reached."""

import math
import threading
import time
import weakref
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from becflow import solver
from becflow.app.server.log import log_run
from becflow.app.server.sharing import SHELF

if TYPE_CHECKING:
    from becflow.solver import Result, Run, Settings

_SPACING = 0.04  # seconds of computing between two shelved states
_WORTH_A_JUMP = 0.01  # resuming from a state is not free

_untouched: "weakref.WeakKeyDictionary[SharedRun, int]" = weakref.WeakKeyDictionary()
_lock = threading.Lock()


class SharedRun:
    """Stands in for a `Run`. A resumed run follows the same path, so jumps change nothing but the cost.

    Retuning, kicking or planting a vortex makes the run the visitor's own: it shares nothing from then on.
    """

    def __init__(self, run: "Run", *, owner: str, asked: "Settings | None") -> None:
        """`asked` are the settings that the run was made from, or None if they alone do not decide its path."""
        self._run, self._owner, self._asked = run, owner, asked
        self._key = None if asked is None else ("run", repr(run.settings), hash(run.settings))
        self._cost, self._shelved_at, self._skipped = 0.0, 0.0, 0
        if self._key is not None:
            with _lock:
                _untouched[self] = hash(self._key)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._run, name)

    def advance(self, steps: int | None = None, seconds: float | None = None) -> str:
        if self._run.status != "running":
            return self._run.status
        started, goal = time.monotonic(), None if steps is None else self._run.steps + steps
        self._jump(math.inf if goal is None else goal)
        if self._run.status == "running" and (goal is None or goal > self._run.steps):
            self._run.advance(steps=None if goal is None else goal - self._run.steps, seconds=seconds)
            self._shelve()
        self._cost += time.monotonic() - started
        if self._run.status != "running":
            self.log()
        return self._run.status

    def retune(self, **changes: Any) -> None:
        self._run.retune(**changes)
        self.stop_sharing()

    def kick(self, size: float = 1.0) -> bool:
        self.stop_sharing()
        return self._run.kick(size)

    def plant_vortex(self, x: float, y: float, charge: int = 1) -> None:
        self.stop_sharing()
        self._run.plant_vortex(x, y, charge)

    def stop_sharing(self) -> None:
        self._key = None
        with _lock:
            _untouched.pop(self, None)

    def log(self, unfinished: str = "cancelled") -> None:
        """Write the run's line, unless it has done nothing since its last."""
        if self._cost:
            status = unfinished if self._run.status == "running" else self._run.status
            log_run(self._owner, status, self._run.settings, steps=self._run.steps, shared=self._skipped,
                    seconds=self._cost)
        self._cost = 0.0

    def _jump(self, goal: float) -> None:
        ahead: Result | None = self._key and SHELF.get(self._key, self._run.steps + 1, goal)
        if ahead and self._run.steps:
            saved = (ahead.steps - self._run.steps) * ahead.seconds / ahead.steps
            if saved > _WORTH_A_JUMP:
                self._skipped += ahead.steps - self._run.steps
                # What this visitor left open must stay open, so that a later retune chooses it anew.
                self._run = solver.Run.resume(replace(ahead, settings=self._asked or ahead.settings))
                self._shelved_at = ahead.seconds

    def _shelve(self) -> None:
        run = self._run
        if self._key is None or run.status != "running" or run.seconds - self._shelved_at < _SPACING:
            return
        self._shelved_at = run.seconds
        with _lock:
            twins = list(_untouched.values()).count(hash(self._key))
        nearby = int(run.steps * (1 - _SPACING / run.seconds))
        if twins > 1 and SHELF.get(self._key, nearby, run.steps) is None:
            SHELF.put(self._key, run.result(), run.steps)
