"""A stepped run that can show a state which another visitor's identical run has reached, without computing it."""

import time
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from becflow import solver
from becflow.app.server.capacity import limits
from becflow.app.server.log import log_run
from becflow.solver import InputError

if TYPE_CHECKING:
    from becflow.app.server.run_group import RunGroup
    from becflow.solver import Result, Run, Settings, Snapshot


def _shown(name: str) -> Any:
    """An attribute of the state on show. A turn reads these dozens of times, which is slow through `__getattr__`."""
    return property(lambda run: getattr(run._ahead or run._run, name))


class SharedRun:
    """Stands in for a `Run`. While its group follows a producer, `advance` may take fewer or more steps than asked.

    A resumed run follows the very same path, so sharing changes nothing but the cost. Retuning, kicking or planting
    a vortex makes the run the visitor's own.
    """

    status, steps, t, seconds = _shown("status"), _shown("steps"), _shown("t"), _shown("seconds")
    grid, settings = _shown("grid"), _shown("settings")

    def __init__(self, run: "Run", group: "RunGroup", *, owner: str, asked: "Settings | None",
                 make_room: Callable[["SharedRun", "Settings"], None]) -> None:
        """`asked` are the settings that the run was made from, or None if they alone do not decide its path.

        `make_room` is called before the run moves to a larger grid, and may refuse.
        """
        self.key: Hashable = None if asked is None else (repr(asked), hash(asked))
        self.cost = 0.0  # the seconds that this server has spent on its steps
        self._run, self._group, self._owner = run, group, owner
        self._make_room, run.before_growth = make_room, self._before_growth
        self._ahead: Snapshot | None = None  # where it stands, while `_run` lags behind
        self._checkpoint: Result | None = None
        self._final: Result | None = None
        self._steps_shared, self._steps_logged, self._cost_logged = 0, run.steps, 0.0

    def __getattr__(self, name: str) -> Any:
        if name in ("cancel", "latest"):
            self._catch_up()
        ahead = self._ahead
        if ahead and name == "applications":
            return int(ahead.measures[name])
        return getattr(self._run, name)

    def advance(self, steps: int | None = None, seconds: float | None = None) -> str:
        if self.status == "running" and not self._group.follow(self, steps):
            started = time.monotonic()
            self._catch_up()
            self._run.advance(steps=steps, seconds=seconds)
            self.cost += time.monotonic() - started
            self._log_the_end()
        return self.status

    def snapshot(self, *, quick: bool = False) -> "Snapshot":
        return self._ahead or self._run.snapshot(quick=quick)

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
            self._group.shared.store(self.key, self.steps, self.result())
        return self.snapshot()

    def take(self, state: "Snapshot") -> None:
        if state.steps > self.steps:
            stored = self._group.shared.last_between(self.key, self._run.steps + 1, state.steps)
            self._checkpoint = stored or self._checkpoint
            self._steps_shared += state.steps - self.steps
            self._ahead, self._final = state, state if isinstance(state, solver.Result) else None
            self._log_the_end()

    def log(self, unfinished: str) -> None:
        """Write the run's line, unless it has done nothing since its last."""
        if self.steps > self._steps_logged:
            log_run(self._owner, unfinished if self.status == "running" else self.status, self.settings,
                    steps=self.steps, shared=self._steps_shared, seconds=self.cost - self._cost_logged)
        self._steps_logged, self._cost_logged = self.steps, self.cost

    def _log_the_end(self) -> None:
        if self.status != "running":
            self.log(self.status)

    def _before_growth(self, grown: "Settings") -> None:
        try:
            self._make_room(self, grown)
        except InputError:
            self._group.stop_sharing()  # it stays on its grid, and so leaves the path of the others
            raise

    def _make_own(self) -> "Run":
        self._group.stop_sharing()
        self._catch_up()
        self._final = None
        return self._run

    def _catch_up(self) -> None:
        if self._ahead:
            if self._checkpoint:
                self._make_room(self, self._checkpoint.settings)
                self._run = solver.Run.resume(self._checkpoint, memory_limit=limits().job_memory)
                self._run.before_growth = self._before_growth
            self._run.advance(steps=self._ahead.steps - self._run.steps)
            self._ahead = self._checkpoint = None
