"""A stepped run that takes over the states which another visitor's identical run has already reached."""

import math
import threading
import time
import weakref
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from becflow import solver
from becflow.app.server.frames import FRAMES
from becflow.app.server.log import log_run
from becflow.app.server.sharing import SHELF

if TYPE_CHECKING:
    from becflow.solver import Result, Run, Settings, Snapshot

# Grid sizes. On smaller ones, keeping a state costs more than the steps to it; larger ones would flood the shelf.
_WORTH_SHARING = range(64**2, 512**2 + 1)
_RESUMING = 40  # costs about as much as this many steps

_untouched: "weakref.WeakKeyDictionary[SharedRun, tuple[str, int]]" = weakref.WeakKeyDictionary()
_lock = threading.Lock()


def _gap(step: int) -> int:
    """From one milestone to the next: a sixteenth to an eighth of the way so far, from 8 to 256 steps."""
    return min(max(2 ** (step.bit_length() - 4), 8), 256)


class SharedRun:
    """Stands in for a `Run`. In a crowd, identical runs leave their states for each other at fixed milestones.

    A resumed run follows the very same path, so this changes nothing but the cost. Retuning, kicking or planting
    a vortex makes the run the visitor's own.
    """

    def __init__(self, run: "Run", *, owner: str, asked: "Settings | None") -> None:
        """`asked` are the settings that the run was made from, or None if they alone do not decide its path."""
        self._run, self._owner, self._asked = run, owner, asked
        self._ahead: tuple[Snapshot, Result] | None = None  # where it stands, while `_run` lags behind
        self._key: tuple[str, int] | None = None
        self._cost, self._shared = 0.0, 0
        if asked is not None and math.prod(run.settings.per_axis("points")) in _WORTH_SHARING:
            with _lock:
                self._key = _untouched[self] = repr(run.settings), hash(run.settings)

    def __getattr__(self, name: str) -> Any:
        if name in ("cancel", "latest"):
            self._catch_up()
        ahead = self._ahead
        return getattr(ahead[0] if ahead and name in ("steps", "t", "seconds", "grid") else self._run, name)

    def milestone(self, step: int) -> int:
        """The step to aim for instead of `step`, never beyond it. Reaching a shared milestone costs nothing."""
        return step - step % _gap(step) if self._has_company else step

    def advance(self, steps: int | None = None, seconds: float | None = None) -> str:
        if self.status != "running":
            return self.status
        started, goal = time.monotonic(), math.inf if steps is None else self.steps + steps
        self._jump(goal)
        while self.status == "running" and self.steps < goal:
            self._catch_up()
            stop = min(goal, self.steps + _gap(self.steps) - self.steps % _gap(self.steps)) if self._key else goal
            left = None if seconds is None else max(started + seconds - time.monotonic(), seconds / 2)
            self._run.advance(steps=None if math.isinf(stop) else int(stop - self.steps), seconds=left)
            self._shelve()
            if seconds is not None and time.monotonic() >= started + seconds:
                break
        self._cost += time.monotonic() - started
        if self.status != "running":
            self.log()
        return self.status

    def snapshot(self) -> "Snapshot":
        return self._ahead[0] if self._ahead else self._run.snapshot()

    def result(self) -> "Result":
        return self._ahead[1] if self._ahead else self._run.result()

    def retune(self, **changes: Any) -> None:
        self._catch_up()
        self._run.retune(**changes)
        self.stop_sharing()

    def kick(self, size: float = 1.0) -> bool:
        self._catch_up()
        self.stop_sharing()
        return self._run.kick(size)

    def plant_vortex(self, x: float, y: float, charge: int = 1) -> None:
        self._catch_up()
        self.stop_sharing()
        self._run.plant_vortex(x, y, charge)

    def stop_sharing(self) -> None:
        self._key = None
        with _lock:
            _untouched.pop(self, None)

    def log(self, unfinished: str = "cancelled") -> None:
        """Write the run's line, unless it has done nothing since its last."""
        if self._cost:
            log_run(self._owner, unfinished if self.status == "running" else self.status, self.settings,
                    steps=self.steps, shared=self._shared, seconds=self._cost)
        self._cost = 0.0

    @property
    def _has_company(self) -> bool:
        with _lock:
            return FRAMES.crowded and list(_untouched.values()).count(self._key) > 1  # type: ignore[arg-type]

    def _jump(self, goal: float) -> None:
        found = self._key and SHELF.get(self._key, self.steps + 1, goal)
        if found and (self._ahead or found[0].steps == goal or found[0].steps > self.steps + _RESUMING):
            self._shared += found[0].steps - self.steps
            self._ahead = found

    def _catch_up(self) -> None:
        if self._ahead:
            # What this visitor left open must stay open, so that a later retune chooses it anew.
            self._run = solver.Run.resume(replace(self._ahead[1], settings=self._asked or self.settings))
            self._ahead = None

    def _shelve(self) -> None:
        step = self.steps
        at_milestone = self.status == "running" and step % _gap(step) == 0
        if at_milestone and self._has_company and not SHELF.get(self._key, step, step):
            SHELF.put(self._key, (self._run.snapshot(), self._run.result()), step)
