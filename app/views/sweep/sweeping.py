"""The sweep behind the Sweep view. It knows no widgets, so it outlives a reload of the page."""

import itertools
import math
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from functools import partial
from typing import Any

from becflow.app.plotting.portrait import Portrait
from becflow.app.server import BlockingJob, Visitor, limits
from becflow.app.views.study.look import Look
from becflow.app.views.sweep.plan import Plan
from becflow.solver import InputError, Result, Settings, sweep
from becflow.solver.sweeps import Point, Sweep, settings_at

# A point's file holds its state, its density and perhaps other minima.
_STATES_A_POINT = 4


class _Folder:
    """Holds the states, so that a stopped sweep can go on. It is removed once neither visitor nor worker has it."""

    def __init__(self) -> None:
        try:
            self.path = tempfile.mkdtemp(prefix="becflow-sweep-")
        except OSError:
            raise InputError("This server has no temporary folder for a sweep's states. Tell its operator.") from None
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


class Sweeping:
    """`plan` is what the visitor has asked for, and `swept` the plan of the points on show."""

    def __init__(self, visitor: Visitor, plan: Plan) -> None:
        self._visitor, self.plan = visitor, plan
        self.swept: Plan | None = None
        self.job: BlockingJob | None = None
        self.look, self.curves = Look(), dict[int, str]()
        self.chosen: int | None = None
        self.opened: tuple[Point, Result, Portrait] | None = None
        self._earlier: Sweep | None = None
        self.memory_for_a_point = 0

    @property
    def found(self) -> Sweep | None:
        return self._earlier if self.job is None or self.job.latest is None else self.job.latest

    @property
    def busy(self) -> bool:
        return self.job is not None and not self.job.wait(0)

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
        """Raises `InputError`, and then the points on show stay."""
        limits().check_sweep(self.plan.count)
        self._begin(self.plan, folder := _Folder())
        self._folders[:] = [folder]
        if self.swept is not None and self.swept.ranges[0].name != self.plan.ranges[0].name:
            self.curves = {}
        self.swept, self._earlier, self.chosen, self.opened = self.plan, None, None, None

    def go_on(self) -> None:
        if self.can_go_on and self.swept is not None:
            found = self.found
            self._begin(self.swept, *self._folders)
            self._earlier = found

    def stop(self) -> None:
        if self.job is not None and self.busy:
            self.job.cancel()

    @property
    def _folders(self) -> list[_Folder]:
        """Kept by the visitor alone, since a closed page lingers until the garbage collector finds it."""
        return self._visitor.keep("sweep folder", list)

    def _begin(self, plan: Plan, folder: _Folder) -> None:
        largest = max(_corners(plan), key=Settings.memory_needed)
        state_bytes = 16 * largest.components * math.prod(limits().check(largest).per_axis("points"))
        # The temporary folder may well lie in memory.
        limits().check_memory(plan.count * _STATES_A_POINT * state_bytes)
        # A sweep gives half of its memory to the runs, and the critical Ω takes a search whatever the method.
        extra = 2 * largest.replace(method="auto").memory_needed() - largest.memory_needed()
        self.job = self._visitor.start("sweep", partial(_sweep, plan, folder), settings=[largest], extra_memory=extra)
        self.memory_for_a_point = largest.memory_needed() // 2


def open_point(point: Point, job: BlockingJob) -> tuple[Point, Result, Portrait]:
    result = point.result()
    return point, result, Portrait(result)


def _corners(plan: Plan) -> list[Settings]:
    """The outermost points that can be solved. The largest grid is among them, and the worker checks the rest."""
    over, corners, refusals = plan.over, list[Settings](), list[InputError]()
    for steps in itertools.product((1, -1), repeat=len(over)):
        inwards = itertools.product(*(values[::step] for values, step in zip(over.values(), steps, strict=True)))
        solvable = (_solvable(plan, dict(zip(over, values, strict=True)), refusals) for values in inwards)
        corners += itertools.islice(filter(None, solvable), 1)
        if not corners:
            raise refusals[0]
    return corners


def _solvable(plan: Plan, values: Mapping[str, Any], refusals: list[InputError]) -> Settings | None:
    try:
        settings = settings_at(plan.settings, values)
        settings.resolved()
    except InputError as error:
        refusals.append(error)
        return None
    return settings


def _sweep(plan: Plan, folder: _Folder, job: BlockingJob) -> None:
    def report(so_far: Sweep) -> bool:
        last = job.latest
        if last is None or (last.points, last.stage) != (so_far.points, so_far.stage):
            job.publish(so_far)
        return job.turn()

    for values in plan.places():
        if job.turn():
            return
        if settings := _solvable(plan, values, []):
            limits().check(settings)
    job.publish(sweep(plan.settings.replace(threads=1), over=plan.over, folder=folder.path, progress=report,
                      seeding=None if plan.seeding == "auto" else plan.seeding, memory_limit=job.memory_limit))
