"""A stepped run that can show a state which another visitor's identical run has reached, without computing it."""

import time
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from becflow import solver
from becflow.app.server.log import log_run
from becflow.app.server.sharing import SHELF

if TYPE_CHECKING:
    from becflow.app.server.convoys import Convoy
    from becflow.solver import Result, Run, Settings, Snapshot


class SharedRun:
    """Stands in for a `Run`. While its convoy follows another, `advance` may take fewer or more steps than asked.

    A resumed run follows the very same path, so sharing changes nothing but the cost. Retuning, kicking or planting
    a vortex makes the run the visitor's own.
    """

    def __init__(self, run: "Run", convoy: "Convoy", *, owner: str, asked: "Settings | None") -> None:
        """`asked` are the settings that the run was made from, or None if they alone do not decide its path."""
        self.key: Hashable = None if asked is None else (repr(run.settings), hash(run.settings))
        self._run, self._convoy, self._owner, self._asked = run, convoy, owner, asked
        self._ahead: Snapshot | None = None  # where it stands, while `_run` lags behind
        self._checkpoint: Result | None = None
        self._final: Result | None = None
        self._cost, self._shared, self._logged = 0.0, 0, run.steps

    def __getattr__(self, name: str) -> Any:
        if name in ("cancel", "latest"):
            self._catch_up()
        ahead = self._ahead
        return getattr(ahead if ahead and name in ("status", "steps", "t", "seconds", "grid") else self._run, name)

    def advance(self, steps: int | None = None, seconds: float | None = None) -> str:
        if self.status == "running" and not self._convoy.follow(self, steps):
            started = time.monotonic()
            self._catch_up()
            self._run.advance(steps=steps, seconds=seconds)
            self._cost += time.monotonic() - started
            self._log_the_end()
        return self.status

    def snapshot(self) -> "Snapshot":
        return self._ahead or self._run.snapshot()

    def result(self) -> "Result":
        if self.status == "running":
            self._catch_up()
            return self._run.result()
        self._final = self._final or self._run.result()
        return self._final

    def retune(self, **changes: Any) -> None:
        self._make_own().retune(**changes)

    def kick(self, size: float = 1.0) -> bool:
        return self._make_own().kick(size)

    def plant_vortex(self, x: float, y: float, charge: int = 1) -> None:
        self._make_own().plant_vortex(x, y, charge)

    def give(self, *, checkpoint: bool) -> "Snapshot":
        """The state for others to show. With `checkpoint`, they can also carry on from here."""
        if self.status != "running":
            return self.result()
        if checkpoint:
            SHELF.put(self.key, self.result(), self.steps)
        return self.snapshot()

    def take(self, state: "Snapshot") -> None:
        if state.steps > self.steps:
            self._checkpoint = SHELF.get(self.key, self._run.steps + 1, state.steps) or self._checkpoint
            self._shared += state.steps - self.steps
            self._ahead, self._final = state, state if isinstance(state, solver.Result) else None
            self._log_the_end()

    def log(self, unfinished: str) -> None:
        """Write the run's line, unless it has done nothing since its last."""
        if self.steps > self._logged:
            log_run(self._owner, unfinished if self.status == "running" else self.status, self.settings,
                    steps=self.steps, shared=self._shared, seconds=self._cost)
        self._cost, self._logged = 0.0, self.steps

    def _log_the_end(self) -> None:
        if self.status != "running":
            self.log(self.status)

    def _make_own(self) -> "Run":
        self._convoy.stop_sharing()
        self._catch_up()
        self._final = None
        return self._run

    def _catch_up(self) -> None:
        if self._ahead:
            if self._checkpoint:
                # What this visitor left open must stay open, so that a later retune chooses it anew.
                self._run = solver.Run.resume(replace(self._checkpoint, settings=self._asked or self.settings))
            self._run.advance(steps=self._ahead.steps - self._run.steps)
            self._ahead = self._checkpoint = None
