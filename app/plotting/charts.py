"""The curves of both sides, of pinned runs, and the marks where something was changed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from becflow.app.plotting.drawing import PINNED_STYLES, SIDE_STYLES, Label, Line, Window, rounded_up
from becflow.app.plotting.tracks import Position, Track

AXIS_LABELS = {"t": "t (not physical time)", "step": "step", "seconds": "computing time (s)",
               "applications": "operator applications"}
_FLOOR, _ROUND_OFF = 1e-16, 1e-10
_EARLY = 0.02
_NAME_WIDTH = 0.22  # of the axis


@dataclass(frozen=True)
class Curve:
    """`columns` maps the history's columns to their labels. A `spiky` curve's early part may run off the top.

    One that `starts_at_zero` leaves out those points, which would stretch its log axis down to round-off.
    """

    title: str
    columns: dict[str, str]
    log: bool = False
    spiky: bool = False
    starts_at_zero: bool = False
    several_components: bool = False


CURVES = {
    "energy": Curve("Energy E", {"energy": ""}, spiky=True),
    "excess": Curve("|E − Eₘᵢₙ|, log axis", {"energy": ""}, log=True),
    "e_r": Curve("Residual eᵣ", {"e_r": ""}, log=True),
    "cost": Curve("Total cost F", {"cost": ""}, spiky=True),
    "energy-cost": Curve("E and F", {"cost": "F", "energy": "E"}),
    "mu": Curve("Chemical potential μ", {"mu": ""}, spiky=True),
    "parts": Curve("Parts of the energy", {name: name for name in ("kinetic", "potential", "interaction", "rotation")},
                   spiky=True),
    "d_v": Curve("Velocity dᵥ", {"d_v": ""}, log=True, starts_at_zero=True),
    "d_a": Curve("Acceleration dₐ", {"d_a": ""}, log=True, starts_at_zero=True),
    "e_c": Curve("Constraint error", {"e_c": ""}, log=True),
    "norm": Curve("Norm ‖φ‖²", {"norm": ""}),
    "chi": Curve("Multiplier χ", {"chi_1": "χ₁", "chi_2": "χ₂"}),
    "errors": Curve("Each constraint's error", {"error_1": "mass 1", "error_2": "mass 2"}, log=True,
                    several_components=True),
    "masses": Curve("Populations", {"mass_1": "1", "mass_2": "2", "mass_3": "3"}, several_components=True),
}
_SPIN_LABELS = {"error_1": "mass", "error_2": "magnetisation", "mass_1": "m = +1", "mass_2": "m = 0",
                "mass_3": "m = −1"}


@dataclass(frozen=True, kw_only=True)
class Chart:
    name: str
    title: str
    axis: str
    log: bool
    window: Window
    lines: Sequence[Line]
    labels: Sequence[Label]


def curve_choices(components: int) -> dict[str, str]:
    return {name: curve.title for name, curve in CURVES.items() if components > 1 or not curve.several_components}


def chart(name: str, tracks: Sequence[Track], *, axis: str, pinned: Sequence[Track] = (), titles: Sequence[str] = (),
          marks: Sequence[tuple[Position, str]] = (), points: int = 400) -> Chart:
    """The axes, and Eₘᵢₙ, follow the runs that are not failing. `titles` name the lines of `tracks`."""
    curve = CURVES[name]
    styled = [(track, *style, "") for track, style in zip(pinned, PINNED_STYLES, strict=False)]
    styled += [(track, *SIDE_STYLES[index], titles[index] if titles else "") for index, track in enumerate(tracks)]
    offset = _lowest([track for track in (*pinned, *tracks) if not track.failing]) if name == "excess" else 0.0
    lines: list[Line] = []
    leading: list[Line] = []
    named: dict[str, list[Line]] = {}
    for track, colour, dash, title in styled:
        columns = {column: label for column, label in curve.columns.items() if column in track.history.names}
        if name == "parts" and track.further_parts:  # with so many lines, one at 0 is in the way
            columns = {part: label for part, label in {**columns, **track.further_parts}.items()
                       if (np.abs(track.history[part]) > _ROUND_OFF).any()}
        for order, (column, label) in enumerate(columns.items()):
            x, y = track.curve(column, axis, points // len(columns))
            if name == "excess" or curve.starts_at_zero:  # a zero has no place on a log axis
                x, y = x[y != offset], y[y != offset]
            y = np.maximum(np.abs(y - offset), _FLOOR) if curve.log else y
            if np.isfinite(y).any():
                width = 1.6 if track in pinned else 2.2 if order == 0 or len(columns) > 2 else 1.2
                label = _SPIN_LABELS.get(column, label) if track.settings.spin else label
                lines.append(Line(x, np.clip(y, -1e30, 1e30), colour, dash, width, title * (order == 0)))
                if not track.failing:
                    leading.append(lines[-1])
                    if len(columns) > 1:
                        named.setdefault(label, []).append(lines[-1])
    right = rounded_up(max((float(line.x[-1]) for line in leading), default=0), 5)
    low, high = _limits(leading, curve, right)
    lines = [line if line in leading else _near(line, low, high, curve.log) for line in lines]
    labels = _end_labels([(label, max(each, key=lambda line: ("pinned" not in line.colour, line.x[-1] > right / 2)))
                          for label, each in named.items()], (0, right, low, high), curve.log)
    for number, (position, text) in enumerate(marks):
        at = position[axis]
        lines.append(Line(np.array([at, at]), np.array([low, high]), "edge", "solid", 1))
        if number + 1 == len(marks) or marks[number + 1][0][axis] - at > right / 6:
            labels.append(Label(at, high, f" {text} ", "faint", "left" if at < 0.8 * right else "right", "top"))
    return Chart(name=name, title=curve.title, axis=AXIS_LABELS[axis], log=curve.log, window=(0, right, low, high),
                 lines=lines, labels=labels)


def _near(line: Line, low: float, high: float, log: bool) -> Line:
    """A failing run's line, cut off well outside the window: a canvas draws nothing of one that reaches 1e30."""
    reach = 1e3 * (high - low)
    return line if log else replace(line, y=np.clip(line.y, low - reach, high + reach))


def _end_labels(named: Sequence[tuple[str, Line]], window: Window, log: bool) -> list[Label]:
    """Name each curve just above its end, or further back along it if another name is in the way."""
    _, right, low, high = window
    labels: list[Label] = []
    taken: list[tuple[float, float]] = []
    for text, line in named:
        known = np.isfinite(line.y)
        for x in line.x[-1] - _NAME_WIDTH * right * np.arange(4):
            y = min(max(float(np.interp(x, line.x[known], line.y[known])), low), high)
            height = math.log(y / low) / math.log(high / low) if log else (y - low) / (high - low)
            if all(abs(height - up) > 0.11 or abs(x - along) > 0.9 * _NAME_WIDTH * right for along, up in taken):
                break
        taken.append((x, height))
        if x >= 0:
            labels.append(Label(float(x), y, text, align="right" if x > 0.2 * right else "left",
                                baseline="bottom" if height < 0.9 else "top"))
    return labels


def _lowest(tracks: Sequence[Track]) -> float:
    return min((energy for track in tracks if math.isfinite(energy := track.lowest_energy())), default=0.0)


def _limits(lines: Sequence[Line], curve: Curve, right: float) -> tuple[float, float]:
    if not lines:
        return (1e-8, 1) if curve.log else (0, 1)
    low = min(float(np.nanmin(line.y)) for line in lines)
    high = max(float(np.nanmax(line.y)) for line in lines)
    if curve.log:
        return 10.0 ** math.floor(math.log10(low) - 0.1), 10.0 ** math.ceil(math.log10(high) + 0.1)
    if curve.spiky:
        late = [line.y[line.x >= min(_EARLY * right, line.x[-1])] for line in lines]
        bottom, top = min(float(np.nanmin(y)) for y in late), max(float(np.nanmax(y)) for y in late)
        if top - bottom > 1e-3 * abs(top):  # otherwise the early part is all there is to see
            low, high = max(low, bottom - (top - bottom) / 2), min(high, top + (top - bottom) / 2)
    margin = max(0.08 * (high - low), 1e-4 * abs(high), 1e-9)
    return low - margin, high + 1.5 * margin
