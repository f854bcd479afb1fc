"""Two balls in a tilted double well: a gradient flow and a damped second-order flow, with one unknown each."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import param

from becflow.app.components.assets import read
from becflow.app.components.form import Field
from becflow.app.components.links import ignored
from becflow.app.components.parts import Component
from becflow.solver import InputError

DURATION = 12.0
_TAU, _STEPS_A_FRAME, _TILT, _EDGE = 0.004, 5, 0.3, 1.75
_FIELDS = {
    "eta": Field("eta", "η", slider=(0, 5), doc="The friction of the ball with inertia"),
    "start": Field("start", "Start", slider=(-1.7, 1.7), doc="Where both balls are let go"),
}


def height(x: Any) -> Any:
    return (x**2 - 1) ** 2 + _TILT * x


def _slope(x: float) -> float:
    return 4 * x * (x**2 - 1) + _TILT


@dataclass(frozen=True)
class Balls:
    eta: float = 0.7
    start: float = 1.6

    def with_value(self, name: str, text: str) -> "Balls":
        if name not in _FIELDS:
            raise InputError(f"the ball has only the settings {' and '.join(_FIELDS)}.")
        low, high = _FIELDS[name].slider or (0, 0)
        try:
            value = float(text.replace("−", "-"))
        except ValueError:
            value = np.nan
        if not low <= value <= high:
            raise InputError(f"{name} must be a number from {low:g} to {high:g}, with a point for decimals.")
        return replace(self, **{name: value})

    def read(self, arguments: Mapping[str, str]) -> tuple["Balls", list[str]]:
        """These balls with all that can be applied, and a sentence for each value that cannot."""
        balls, problems = self, []
        for name, text in arguments.items():
            try:
                balls = balls.with_value(name, text)
            except InputError as error:
                problems.append(ignored(name, text, error))
        return balls, problems

    def as_text(self) -> dict[str, str]:
        return {name: repr(value).removesuffix(".0") for name, value in vars(self).items()}

    def fields(self) -> list[Field]:
        return [replace(_FIELDS[name], value=text) for name, text in self.as_text().items()]

    def paths(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x without inertia, x with it, and the latter's velocity. The steps are those of GFLM-FE and DSFDN-LF."""
        sliding = rolling = self.start
        move, rows = _TAU**2 * _slope(rolling) / 2, []  # at rest, the last move mirrors the next
        for _ in range(round(DURATION / _TAU) + 1):
            last = move
            move -= (_TAU**2 * _slope(rolling) + _TAU * self.eta * move) / (1 + _TAU * self.eta / 2)
            rows.append((sliding, rolling, (last + move) / (2 * _TAU)))
            sliding -= _TAU * _slope(sliding)
            rolling += move
        return tuple(np.array(rows[::_STEPS_A_FRAME]).T)


@lru_cache(maxsize=32)
def _as_json(balls: Balls) -> str:
    sliding, rolling, velocity = balls.paths()
    x = np.linspace(-_EDGE, _EDGE, 141)
    shallow, _, deep = sorted(np.roots([4, 0, -4, _TILT]).real, reverse=True)
    arrays = {"well": [x, height(x)], "x": [sliding, rolling], "height": [height(sliding), height(rolling)],
              "total": height(rolling) + velocity**2 / 2, "bottoms": [[deep, shallow], [height(deep), height(shallow)]]}
    return json.dumps({name: np.round(values, 3).tolist() for name, values in arrays.items()} | {"duration": DURATION},
                      separators=(",", ":"))


class BallStage(Component):
    """The paths are short, so they are sent whole and the browser plays them."""

    paths = param.String()

    _esm = read("learn/ball.js")
    _stylesheets = [read("learn/ball.css")]  # noqa: RUF012

    def __init__(self, balls: Balls) -> None:
        super().__init__(paths=_as_json(balls), css_classes=["fill"], sizing_mode="stretch_both")

    def load(self, balls: Balls, *, run: bool = False) -> None:
        self.paths = _as_json(balls)
        self.key("restart" if run else "reset")

    def key(self, name: str) -> None:
        self._send_msg(name)
