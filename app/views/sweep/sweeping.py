"""The sweep behind the Sweep view."""

import itertools
import math
import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from becflow.app.plotting.portrait import Portrait
from becflow.app.server import BlockingJob, TemporaryFolder, Visitor, limits
from becflow.app.views.study.task import Task, without_threads
from becflow.app.views.sweep.plan import Plan
from becflow.solver import InputError, Result, Settings, sweep
from becflow.solver.sweeps import Point, Sweep, settings_at

# A point's file holds its state, its density and perhaps other minima.
_STATES_A_POINT = 4


@dataclass(frozen=True, eq=False)
class Opened:
    """A point whose state has been read back from the sweep's folder."""

    point: Point
    result: Result
    portrait: Portrait


class Sweeping(Task):
    """`plan` is what the visitor has asked for, and `swept` the plan of the points on show."""

    def __init__(self, visitor: Visitor, plan: Plan) -> None:
        super().__init__(visitor)
        self.plan = plan
        self.swept: Plan | None = None
        self.curves: dict[int, str] = {}
        self.chosen: int | None = None
        self.opened: Opened | None = None
        self.memory_for_a_point = 0
        self._earlier: Sweep | None = None

    @property
    def found(self) -> Sweep | None:
        return self._earlier if self.job is None or self.job.latest is None else self.job.latest

    @property
    def can_go_on(self) -> bool:
        return self.job is not None and not self.busy and self.job.state != "done" and self.found is not None

    @property
    def point(self) -> Point | None:
        """The chosen point, or else the last that has a state."""
        points = self.found.points if self.found else ()
        return max((point for point in points if point.measures or point.index == self.chosen), default=None,
                   key=lambda point: (point.index == self.chosen, point.index))

    def start(self) -> None:
        plan = self.plan
        limits().check_sweep(plan.count)
        largest = _largest(plan)
        state_bytes = 16 * largest.components * math.prod(limits().check(largest).per_axis("points"))
        self._begin(plan, folder := self._visitor.temporary_folder(plan.count * _STATES_A_POINT * state_bytes))
        self._folders[:] = [folder]
        if self.swept is not None and self.swept.ranges[0].name != plan.ranges[0].name:
            self.curves = {}
        self.swept, self._earlier, self.chosen, self.opened = plan, None, None, None

    def go_on(self) -> None:
        if self.can_go_on and self.swept is not None:
            found = self.found
            self._begin(self.swept, *self._folders)
            self._earlier = found

    @property
    def _folders(self) -> list[TemporaryFolder]:
        """Kept by the visitor alone, since a closed page lingers until the garbage collector finds it."""
        return self._visitor.keep("sweep folder", list)

    def _begin(self, plan: Plan, folder: TemporaryFolder) -> None:
        largest = _largest(plan)
        # A sweep gives half of its memory to the runs, and the critical Ω takes a search whatever the method.
        extra = 2 * largest.replace(method="auto").memory_needed() - largest.memory_needed()
        self.job = self._visitor.start("sweep", partial(_sweep, plan, folder), settings=[largest], extra_memory=extra)
        self.memory_for_a_point = largest.memory_needed() // 2


def open_point(point: Point, job: BlockingJob) -> Opened:
    result = without_threads(point.result())
    return Opened(point, result, Portrait(result))


def _largest(plan: Plan) -> Settings:
    """Of the outermost points that can be solved, that with the largest grid. The worker checks the rest."""
    over, corners, refusals = plan.over, list[Settings](), list[InputError]()
    for steps in itertools.product((1, -1), repeat=len(over)):
        inwards = itertools.product(*(values[::step] for values, step in zip(over.values(), steps, strict=True)))
        solvable = (_solvable(plan, dict(zip(over, values, strict=True)), refusals) for values in inwards)
        corners += itertools.islice(filter(None, solvable), 1)
        if not corners:
            raise refusals[0]
    return max(corners, key=Settings.memory_needed)


def _solvable(plan: Plan, values: Mapping[str, Any], refusals: list[InputError]) -> Settings | None:
    try:
        settings = settings_at(plan.settings, values)
        settings.resolved()
    except InputError as error:
        refusals.append(error)
        return None
    return settings


def _sweep(plan: Plan, folder: TemporaryFolder, job: BlockingJob) -> None:
    # `report` lingers until the garbage collector finds the sweep, and must not keep the folder that long.
    watched = weakref.proxy(folder)

    def report(so_far: Sweep) -> bool:
        last = job.latest
        if last is None or (last.points, last.stage) != (so_far.points, so_far.stage):
            job.publish(so_far)
            watched.check()
        return job.turn()

    for values in plan.places():
        if job.turn():
            return
        if settings := _solvable(plan, values, []):
            limits().check(settings)
    job.publish(sweep(plan.settings.replace(threads=1), over=plan.over, folder=folder.path, progress=report,
                      seeding=plan.chosen_seeding, memory_limit=job.memory_limit, warn=False))
