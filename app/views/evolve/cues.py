"""What is done to a cloud, and when. A link, a lesson, the run and the copied code all follow one list of cues."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from becflow.app.views.evolve.cloud import Cloud
from becflow.solver import InputError

# The least and the most of each cue's value. `release` has none.
RANGES: dict[str, tuple[float, float] | None] = {
    "stir": (0.02, 2), "poke": (0.01, 5), "omega": (-100, 100), "damping": (0, 1), "width": (0.03, 0.5),
    "height": (0.05, 5), "release": None}
_SPOON = {"width": 0.13, "height": 1.5}  # in radii of the cloud, and in its depth
_MOST_CUES = 300
_RISE = 1.0  # the time in which a spoon comes or goes without much of a splash
_PATH = 0.55  # a stir goes from this many radii left of the centre to as many on the right
_NOISE = 0.05  # no vortex can enter a cloud that is exactly round


class Cue(NamedTuple):
    t: float
    action: str
    value: float = 0.0

    def __str__(self) -> str:
        return self.action + f" {self.value:.12g}" * bool(RANGES[self.action]) + f" at {self.t:.12g}" * bool(self.t)


class Call(NamedTuple):
    """A method of `Evolution`, to be called at the time t for the sake of a cue."""

    t: float
    method: str
    arguments: dict[str, Any]
    cue: Cue


def checked(action: str, value: float) -> float:
    if (span := RANGES[action]) and not span[0] <= value <= span[1]:
        raise InputError(f"{action} must lie between {span[0]:g} and {span[1]:g}.")
    return value


def read_cues(text: str) -> tuple[Cue, ...]:
    """Such as “stir 0.5, release at 12”."""
    cues = []
    for words in filter(None, map(str.strip, text.lower().replace("+", " ").split(","))):
        found = re.fullmatch(r"([a-z]+)(?: +(-?\d*\.?\d+(?:e-\d+)?))?(?: +at +(\d{0,7}\.?\d{1,12}))?", words, re.ASCII)
        if not found or found[1] not in RANGES or bool(found[2]) != bool(RANGES[found[1]]):
            raise InputError(f"it must read like “stir 0.5, release at 12”, with the words {', '.join(RANGES)}.")
        cues.append(Cue(float(found[3] or 0), found[1], checked(found[1], float(found[2] or 0))))
    cues.sort(key=lambda cue: cue.t)
    if len(cues) > _MOST_CUES or any(cue.action == "release" for cue in cues[:-1]):
        raise InputError(f"it may have at most {_MOST_CUES} parts, and nothing after the release.")
    return tuple(cues)


def values_after(cues: Sequence[Cue], cloud: Cloud) -> dict[str, float]:
    """The last value of each kind of cue."""
    return {"omega": cloud.result.settings.omega, "damping": 0.0, **_SPOON} | {cue.action: cue.value for cue in cues}


def calls_of(cues: Sequence[Cue], cloud: Cloud) -> list[Call]:
    """In the order of time. A cue that needs the spoon takes it from an earlier one."""
    calls: list[Call] = []
    for index, cue in enumerate(cues):
        if cue.action in ("stir", "poke", "release"):
            calls = [call for call in calls if call.t <= cue.t]
        calls += [Call(round(cue.t + delay, 6), method, arguments, cue)
                  for delay, method, arguments in _steps(cue, values_after(cues[:index], cloud), cloud)]
    return sorted(calls, key=lambda call: call.t)


def _steps(cue: Cue, values: dict[str, float], cloud: Cloud) -> list[tuple[float, str, dict[str, Any]]]:
    def spoon(delay: float, x: float, height: float, within: float) -> tuple[float, str, dict[str, Any]]:
        numbers = {"x": x, "y": 0.0, "height": height * cloud.depth, "width": values["width"] * cloud.radius}
        rounded = {name: float(f"{value:.4g}") for name, value in numbers.items()}
        return delay, "move_spoon", rounded | {"within": within}

    match cue.action:
        case "stir":
            end, height = _PATH * cloud.radius, values["height"]
            lasts = max(round(2 * end / (cue.value * cloud.sound), 2), 0.01)
            return [spoon(0, -end, height, _RISE), spoon(_RISE, end, height, lasts),
                    spoon(_RISE + lasts, end, 0, _RISE)]
        case "poke":
            return [spoon(0, 0, cue.value, _RISE), spoon(_RISE, 0, 0, 0.02)]
        case "omega":
            return [(0, "change", {"omega": cue.value}), (0, "disturb", {"noise": _NOISE})]
        case "damping":
            return [(0, "change", {"damping": cue.value})]
        case "release":
            return [(0, "release", {})]
    return []
