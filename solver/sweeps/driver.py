"""Runs a sweep: the points, then their neighbours' states, then the critical Ω."""

import operator
import os
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

from becflow.solver.base.errors import InputError, InputWarning
from becflow.solver.base.sizes import Size, in_bytes
from becflow.solver.inputs import read_sweep
from becflow.solver.physics.terms import has_one_minimum
from becflow.solver.results.result import Result
from becflow.solver.running.memory import memory_free
from becflow.solver.running.workers import Pool, pool, threads_for
from becflow.solver.settings.settings import Settings
from becflow.solver.sweeps import jobs
from becflow.solver.sweeps.axes import ROTATIONS
from becflow.solver.sweeps.critical import critical_omega
from becflow.solver.sweeps.folder import Folder
from becflow.solver.sweeps.plan import Place, Plan
from becflow.solver.sweeps.record import Record
from becflow.solver.sweeps.table import Sweep
from becflow.solver.sweeps.tasks import Task, Tasks

_TABLE_SECONDS = 2


def sweep(settings: Settings | str | os.PathLike[str] | None = None, *,
          over: Mapping[str, str | Iterable[Any]] | None = None,
          seeding: str | None = None, critical: bool = True, folder: str | os.PathLike[str] | None = None,
          progress: Callable[[Sweep], Any] | None = None, scheduler: Any = None, memory_limit: Size | None = None,
          warn: bool = True, modes: int | None = None, **options: Any) -> Sweep:
    """Solves a problem at every value of one or two settings: `sweep(beta=100, over={"omega": "0:0.9:10"})`.

    `settings`, `warn` and `options` are those of `solve`, and `seeding` is one of `SEEDINGS`. `critical=False` skips
    the critical Ω. With a `folder` the states are kept there, and the same call resumes the sweep. `progress` gets the
    sweep so far some twenty times a second; it may block to pause local work, and returns True to cancel. Ctrl-C
    cancels too. `scheduler` is a Dask scheduler's address or file, or a Dask client.
    A TOML file may give `over` and `seeding` itself, under the heading [sweep].
    With `modes`, that many Bogoliubov frequencies of each point's state become columns too.
    """
    from threadpoolctl import threadpool_limits

    if over is None and isinstance(settings, str | os.PathLike):
        in_file = read_sweep(settings)
        over, seeding = in_file.get("over"), seeding or in_file.get("seeding")
    if modes is not None:
        from becflow.solver.spectra.api import check_count

        check_count(modes)
    plan = Plan(settings, options, over or {}, seeding)
    _check_solvable(plan)
    for notice in plan.notices() if warn else ():
        warnings.warn(notice, InputWarning, stacklevel=2)
    memory_limit = in_bytes(memory_limit)
    share = memory_limit and memory_limit // 2  # half for the results kept, half for the runs
    store = None if folder is None else Folder(folder, plan)
    with (threadpool_limits(1, "blas"), pool(scheduler, threads_for(plan.settings, scheduler)) as workers,
          store.held() if store else nullcontext()):
        record = Record(plan, store, memory_free(memory_limit) // 2, modes)
        return _Driver(record, workers, share, progress).run(critical=critical)


def _check_solvable(plan: Plan) -> None:
    """A sweep in which every point would be refused is bad input."""
    errors = []
    for place in plan.places:
        try:
            plan.settings_at(place).resolved()
            return
        except InputError as error:
            errors.append(error)
    raise errors[0]


class _Driver:
    def __init__(self, record: Record, workers: Pool, memory_limit: int | None,
                 progress: Callable[[Sweep], Any] | None) -> None:
        self.plan, self.record, self.progress = record.plan, record, progress
        self.tasks = Tasks(workers, memory_limit, self._report)
        self.stage, self._table_due = "solving the points", 0.0

    def run(self, *, critical: bool) -> Sweep:
        cancelled = False
        try:
            self._solve_points()
            if self.plan.seeding == "lowest" and not self.record.settled:
                self.stage = "trying the neighbours' states"
                self._share_states()
            rotation = next((name for name in self.plan.over if name in ROTATIONS), None)
            if critical and rotation:
                self.stage = "finding the critical Ω"
                self._find_critical(rotation)
            if self.record.modes:
                self.stage = "finding the modes"
                self._find_modes()
        except (jobs.Cancelled, KeyboardInterrupt):
            cancelled = True
        finally:
            self.tasks.stop()
        result = partial(self.record.sweep, "cancelled" if cancelled else "done", cancelled=cancelled)
        try:
            if self.record.folder is not None:
                self.record.folder.save_table(result())
        except InputError as error:
            self.record.warn("The folder's table is out of date.",
                             f"{error} If a program holds it open, close that, and repeat the sweep.")
        return result()

    def _report(self) -> Any:
        so_far = self.record.sweep(self.stage)
        if self.record.folder is not None and time.monotonic() > self._table_due:
            with suppress(InputError):  # Excel may hold it open; the last try tells of that
                self.record.folder.save_table(so_far)
            self._table_due = time.monotonic() + _TABLE_SECONDS
        return self.progress is not None and self.progress(so_far)

    def _solve_points(self) -> None:
        for chain in self.plan.lines if self.plan.follows else [[place] for place in self.plan.places]:
            self._continue(chain, 0, None)
        self.tasks.finish()

    def _continue(self, chain: Sequence[Place], position: int, previous: int | None) -> None:
        """Adds the chain's next open point, which starts from the last one before it that has a state."""
        while position < len(chain) and chain[position].index in self.record.points:
            previous = chain[position].index if self.record.is_usable(chain[position].index) else previous
            position += 1
        if position == len(chain):
            return
        place = chain[position]

        def arguments() -> tuple[Any, ...]:
            return (self.plan.settings_at(place), *([] if previous is None else [self.record.state(previous)[1]]))

        def then(keep: Callable[[Place, Any], None], outcome: Any) -> None:
            keep(place, outcome)
            self._continue(chain, position, previous)

        self.tasks.add(Task(operator.call if previous is None else jobs.follow, arguments,
                            partial(then, self.record.add), partial(then, self.record.fail)))

    def _share_states(self) -> None:
        """In rounds whose finds count only at their end, so that the outcome does not depend on who finishes first."""
        fresh = set(filter(self.record.is_usable, self.record.points))
        found: list[tuple[Place, Result | None]] = []
        failed = partial(self.record.warn, "A neighbour's state could not be tried.")
        while fresh:
            for place in self.plan.places:
                sources = [index for index in self.plan.neighbours(place) if index in fresh]
                if sources and self.record.is_usable(place.index) and self._may_have_other_minima(place):
                    self.tasks.add(Task(jobs.improve, partial(self._offer, place, sources),
                                        partial(lambda *find: found.append(find), place), failed))
            self.tasks.finish()
            fresh = set()
            while found:
                place, result = found.pop()
                if result is not None:
                    try:
                        self.record.add(place, result)
                        fresh.add(place.index)
                    except (InputError, OSError) as error:
                        failed(str(error))
        if not self.record.warnings:
            self.record.settle()

    def _may_have_other_minima(self, place: Place) -> bool:
        settings = self.plan.settings_at(place)
        # At a given μ each state has a β of its own, so their energies cannot be compared.
        return settings.mu is None and not has_one_minimum(settings)

    def _offer(self, place: Place, sources: list[int]) -> tuple[Any, ...]:
        return (self.plan.settings_at(place), self.record.state(place.index)[0],
                self.record.points[place.index].measures["energy"], [self.record.state(index)[1] for index in sources])

    def _find_critical(self, rotation: str) -> None:
        """For each value of the other setting, from the slowest of its points with the fewest vortices."""
        other = next((name for name in self.plan.over if name != rotation), "")
        for line, value in enumerate(self.plan.over.get(other, [None])):
            stirred = [point for point in self.record.points.values()
                       if point.values.get(other) == value and self.record.is_usable(point.index)
                       and point.measures["vortices"] and point.measures["lz"] * point.values[rotation] > 0]
            if stirred and line not in self.record.critical:
                first = min(stirred, key=lambda point: (point.measures["vortices"], abs(point.values[rotation]),
                                                        point.index))
                missing = f"The critical Ω was not found{f' at {other} = {value}' if other else ''}."
                self.tasks.add(Task(critical_omega, partial(self._problem_and_state, first.index),
                                    partial(self.record.add_critical, line, value), partial(self.record.warn, missing)))
        self.tasks.finish()

    def _find_modes(self) -> None:
        def arguments(index: int) -> tuple[Any, ...]:
            return self.record.points[index].result(), self.record.modes

        for index, point in sorted(self.record.points.items()):
            if self.record.is_usable(index) and point.spectrum is None:
                self.tasks.add(Task(jobs.modes_of, partial(arguments, index), partial(self.record.add_modes, index),
                                    partial(self.record.fail_modes, index)))
        self.tasks.finish()

    def _problem_and_state(self, index: int) -> tuple[Any, ...]:
        return (self.plan.settings_at(self.plan.places[index]), *self.record.state(index))
