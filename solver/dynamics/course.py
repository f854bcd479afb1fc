"""All that a run in real time carries from step to step, and how a result keeps that."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.dynamics.drive import Spoon, Stroke
from becflow.solver.dynamics.options import Plan
from becflow.solver.dynamics.quench import Quench, Ramp
from becflow.solver.dynamics.room import Room
from becflow.solver.dynamics.step_size import StepSize
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.grids.space import Array, to_numpy
from becflow.solver.results.groups import Group
from becflow.solver.results.result import Result

_NUMBERS = ("energy", "disturbances")


@dataclass
class Course:
    """`chi` is χ of flight.py, on the host or on a device, and `rates` are its c. Each axis has grown by `expansion`
    since t = 0.

    `energy` is the one that should hold, if any should. `notes` are warnings by their cause.
    """

    quench: Quench
    plan: Plan
    grid: Grid
    chi: Array
    rates: np.ndarray
    expansion: np.ndarray
    size: StepSize
    room: Room
    stroke: Stroke | None = None
    t: float = 0.0
    steps: int = 0
    seconds: float = 0.0
    energy: float | None = None
    disturbances: int = 0
    notes: dict[str, str] = field(default_factory=dict)
    _copied: tuple[Array, ...] = (None, None)

    @property
    def state(self) -> np.ndarray:
        """χ on the host. From a device that takes a copy, so it is for frames and for changes of the grid."""
        if isinstance(self.chi, np.ndarray):
            return self.chi
        if self._copied[0] is not self.chi:
            self._copied = self.chi, to_numpy(self.chi)
        return self._copied[1]

    def as_group(self) -> Group:
        return Group(attrs={
            **asdict(self.plan), "ramps": {name: ramp._asdict() for name, ramp in self.quench.ramps.items()},
            "is_timed": self.quench.is_timed, "rates": self.rates.tolist(), "expansion": self.expansion.tolist(),
            "size": asdict(self.size), "room": asdict(self.room), "stroke": self.stroke, "notes": dict(self.notes),
            **{name: getattr(self, name) for name in _NUMBERS}})

    @classmethod
    def of(cls, result: Result) -> "Course":
        if not result.is_real_time or "evolution" not in result.groups:
            raise InputError("This result is not of a run in real time, so there is none to resume. Give it as the "
                             "first state instead.")
        try:
            course = cls._from(result, result.groups["evolution"].attrs)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"The checkpoint is damaged or was edited: {shown(error)}. Give it as the first state "
                             "instead.") from error
        if course.quench.is_timed and any(isinstance(trap, Sampled) and trap.name.startswith("function")
                                          for trap in (result.settings.potential, result.settings.potential_2)):
            raise InputError("This run's potential was a Python function of t, of which a file keeps only the last "
                             "values. Give the function again, as potential.", "potential")
        return course

    @classmethod
    def _from(cls, result: Result, kept: Any) -> "Course":
        ramps = {name: Ramp(tuple(map(str, ramp["texts"])), float(ramp["factor"]), float(ramp["clock"]))
                 for name, ramp in kept["ramps"].items()}
        rates, expansion = (np.array(kept[name], float).reshape(result.grid.dim) for name in ("rates", "expansion"))
        stroke = None
        if kept["stroke"]:
            first, last, start, end = kept["stroke"]
            stroke = Stroke(Spoon(*first), Spoon(*last), start, end)
        state = np.array(result.memory.get("unchirped", result.unchirped)).reshape(result.state.shape)
        plan = Plan(**{name: kept[name] for name in Plan.__dataclass_fields__})
        room = Room(**kept["room"] | {"warnings": dict(kept["room"]["warnings"])})
        return cls(Quench(result.settings, ramps, bool(kept["is_timed"])), plan, result.grid, state, rates, expansion,
                   StepSize(**kept["size"]), room, stroke, result.t, result.steps, result.seconds,
                   notes=dict(kept["notes"]), **{name: kept[name] for name in _NUMBERS})
