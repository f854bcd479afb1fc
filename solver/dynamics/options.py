"""What a run in real time is told beside the settings of its problem. The flags come from here."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from becflow.solver.base.errors import InputError
from becflow.solver.results.in_laboratory import scales_of
from becflow.solver.settings.kinds import Number, Numbers, Setting
from becflow.solver.settings.settings import Settings

# A history keeps 8192 rows before it is thinned.
_MOST_SAMPLES = 8000
_SAMPLES = 100

OPTIONS: dict[str, Setting] = {
    "time": Number(None, "T", "time", "How long to run, in the trap's unit of time, or like 20ms.", above=0, most=1e9),
    "time_ms": Number(None, "T (ms)", "time", "The same in ms, for a state in laboratory units.", above=0),
    "damping": Number(0.0, "Γ", "time", "Pitaevskii's damping, which lowers E; 0.03 is usual.", least=0, most=10),
    "tolerance": Number(1e-6, "Tolerance", "time", "The error that the steps may leave in the final state. The grid "
                        "follows it too.", least=1e-12, most=1e-2),
    "step": Number(None, "dt", "time", "A fixed step, in place of one chosen from the tolerance. Its error is then not "
                   "estimated.", least=1e-12),
    "max_steps": Number(None, "Step limit", "time", "Stop after this many steps.", least=1, whole=True),
    "samples": Number(_SAMPLES, "N", "time", "Measure at t = 0 and this many times after it, evenly spaced.",
                      least=1, most=_MOST_SAMPLES, whole=True),
    "frames": Number(0, "N", "time", "Keep this many states, evenly spaced from the first to the last.",
                     least=0, most=_MOST_SAMPLES // 2, whole=True),
    "kick": Numbers(None, "k", "disturbance", "Multiply the state by exp(ik·x): one k along x, or one per axis.",
                    least=-1e4, most=1e4),
    "noise": Number(0.0, "Noise", "disturbance", "Add smooth noise of this size, relative to the state, from the seed.",
                    least=0, most=1),
}
for _name, _option in OPTIONS.items():
    _option.name = _name  # as param does for the attributes of a class
DISTURBANCES = ("kick", "imprint", "vortices", "noise")


@dataclass(frozen=True, kw_only=True)
class Plan:
    """When a run ends and is measured, and how well it is stepped. With no `time` it goes on until it is stopped.

    The steps may add an error of `tolerance` in each `span` of time. A frame is kept at every `frame_every`-th sample.
    """

    time: float | None
    span: float
    interval: float | None
    frame_every: int
    tolerance: float
    step: float | None
    max_steps: int | None
    damping: float

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name in OPTIONS:
                OPTIONS[field.name].clean(value)
            elif value is not None and not 0 <= value < 1e12:
                raise InputError(f"{field.name} cannot be {value}.")


def plan_of(settings: Settings, given: Mapping[str, Any]) -> Plan:
    values = {name: option.clean(given[name]) if given.get(name) is not None else option.default
              for name, option in OPTIONS.items() if name != "time"}
    time, samples, frames = _time_in(settings, given), values["samples"], values["frames"]
    if frames == 1 or (frames and time is None):
        OPTIONS["frames"].refuse("must be at least 2, the first state and the last, and needs a time.")
    every = -(-samples // (frames - 1)) if frames else 0
    samples = every * (frames - 1) or samples
    return Plan(time=time, span=time or 1.0, interval=time and time / samples, frame_every=every,
                **{name: values[name] for name in ("tolerance", "step", "max_steps", "damping")})


def extended(plan: Plan, settings: Settings, given: Mapping[str, Any]) -> Plan:
    """The plan of a resumed run, which may end later. A limit on its steps holds only if it is given again."""
    return replace(plan, time=_time_in(settings, given) or plan.time,
                   max_steps=OPTIONS["max_steps"].clean(given.get("max_steps")))


def is_in_ms(time: Any) -> bool:
    return isinstance(time, str) and time.strip().endswith("ms")


def _time_in(settings: Settings, given: Mapping[str, Any]) -> float | None:
    time, time_ms = given.get("time"), given.get("time_ms")
    if time is not None and time_ms is not None:
        raise InputError("Give time or time_ms, not both.", "time")
    if time_ms is None and not is_in_ms(time):
        return OPTIONS["time"].clean(time)
    time_ms = OPTIONS["time_ms"].clean(str(time).strip().removesuffix("ms") if time_ms is None else time_ms)
    if not (scales := scales_of(settings)):
        raise InputError("A time in ms needs a state in laboratory units. Give time in the trap's unit.", "time_ms")
    return time_ms and time_ms / scales["time_unit_ms"]
