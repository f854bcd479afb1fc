"""A sweep's points as charts: what is drawn, apart from any plotting library."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bokeh.palettes import interp_palette

from becflow.app.plotting.drawing import number
from becflow.app.plotting.look import component_names
from becflow.solver import METHODS, Settings, outputs
from becflow.solver.sweeps import ROTATIONS, Point, Sweep, label_of

# Mid-tones, which stand out from a light and from a dark page, and stay apart for the colour-blind.
_COLOURS = ("#1488cc", "#d9661a", "#14a078", "#c860a8", "#b09010")
_MARKERS = {"": "circle", "up": "triangle", "down": "inverted_triangle"}
_COSTS = ("steps", "seconds")


@dataclass(frozen=True)
class Series:
    """The points of one value of the second setting, in one direction."""

    label: str
    colour: str
    dashed: bool
    points: Sequence[Point]


@dataclass(frozen=True)
class Dot:
    """A point that did not converge is a cross, off the line."""

    x: float
    y: float
    point: Point

    @property
    def marker(self) -> str:
        return _MARKERS[self.point.direction] if self.on_line else "x"

    @property
    def on_line(self) -> bool:
        return self.point.status == "converged"


@dataclass(frozen=True, kw_only=True)
class SweepChart:
    """One quantity against the first swept setting. `critical` are the places of the critical Ω on that axis."""

    title: str
    axis: str
    span: tuple[float, float]
    log_x: bool
    log_y: bool
    whole: bool
    series: Sequence[tuple[Series, Sequence[Dot]]]
    critical: Sequence[float]


def quantities(settings: Settings) -> dict[str, str]:
    """What can be plotted, by the names of the table's columns."""
    each = {"mass": "Mass", "mu": "μ"} | ({"lz": "⟨Lz⟩", "vortices": "Vortices"} if settings.dim > 1 else {})
    axes, in_laboratory = "xyz"[: settings.dim], settings.atoms is not None
    unit = " in trap units" * in_laboratory
    return {
        "energy": f"Energy E{unit}", "mu": f"Chemical potential μ{unit}",
        **({"lz": "Angular momentum ⟨Lz⟩", "vortices": "Vortices"} if settings.dim > 1 else {}),
        **{f"energy_{part}": f"Part of E: {label}{unit}" for part, label in outputs.further_parts(settings).items()},
        "steps": "Steps", "seconds": "Computing time (s)", "residual": "Residual",
        **{f"rms_{axis}": f"Size along {axis} (rms){unit}" for axis in axes},
        **{f"{key}_{index}": f"{label} of {name}"
           for key, label in each.items() for index, name in enumerate(component_names(settings), 1)},
        **({"energy_hz": "E (Hz)", "energy_nk": "E (nK)", "mu_hz": "μ (Hz)", "mu_nk": "μ (nK)",
            **{f"rms_{axis}_um": f"Size along {axis} (rms, µm)" for axis in axes}} if in_laboratory else {}),
    }


def usual_quantities(settings: Settings, swept: Sequence[str]) -> list[str]:
    """The four that such a sweep is usually made for."""
    if swept[0] in (*METHODS[settings.method].settings, "method", "tol", "tol_constraint"):
        return [*_COSTS, "energy", "residual"]
    rotates = settings.dim > 1 and (settings.omega or any(name in ROTATIONS for name in swept))
    unit, size = ("", "rms_x") if settings.atoms is None else ("_hz", "rms_x_um")
    last = next((f"energy_{part}" for part in outputs.further_parts(settings)), "steps")
    others = {"spinor": ["mass_1", "mass_2"], "coupled": ["mass_1", last]}.get(settings.model, [size, last])
    return [f"energy{unit}", f"mu{unit}", *(["lz", "vortices"] if rotates else others)]


def place_of(point: Point) -> str:
    """Such as "Ω = 0.5, up"."""
    return ", ".join([*(f"{label_of(name)} = {_text(value, 5)}" for name, value in point.values.items()),
                      *filter(None, [point.direction])])


def series_of(found: Sweep) -> list[Series]:
    second = next(iter(list(found.over)[1:]), "")
    values = found.over.get(second, (None,))
    directions = list(dict.fromkeys(point.direction for point in found.points))
    colours = _COLOURS if len(values) <= len(_COLOURS) else interp_palette(_COLOURS[2::-2] + _COLOURS[3:4], len(values))
    series = []
    for line, value in enumerate(values):
        for order, direction in enumerate(directions):
            words = [f"{label_of(second)} = {_text(value, 4)}" if second else "", direction]
            points = [point for point in found.points
                      if point.values.get(second) == value and point.direction == direction]
            series.append(Series(", ".join(filter(None, words)), colours[line if second else order], order > 0, points))
    return series


def sweep_chart(found: Sweep, quantity: str) -> SweepChart:
    name, values = next(iter(found.over.items()))
    log_x = _has_equal_ratios(values)
    log_y = quantity == "residual" or (log_x and quantity in _COSTS)

    def dots(series: Series) -> list[Dot]:
        # Rounded, so that round-off about zero is not magnified into a curve.
        return [Dot(point.values[name], y if log_y else round(y, 9), point) for point in series.points
                if (y := point.measure(quantity)) is not None and math.isfinite(y) and (y > 0 or not log_y)
                and (point.status != "diverged" or quantity in _COSTS)]

    return SweepChart(title=quantities(found.settings)[quantity], axis=label_of(name), log_x=log_x, log_y=log_y,
                      span=(min(values), max(values)), whole=quantity.startswith("vortices"),
                      series=[(series, dots(series)) for series in series_of(found)], critical=_critical_places(found))


def _critical_places(found: Sweep) -> list[float]:
    name, values = next(iter(found.over.items()))
    if name not in ROTATIONS:
        return []
    unit = 1 if name == "omega" else found.settings.per_axis("trap_hz")[0]
    places = dict.fromkeys(sign * round(omega, 5) * unit for omega in found.critical.values() for sign in (1, -1))
    return [x for x in places if min(values) <= x <= max(values)]


def _has_equal_ratios(values: Sequence[float]) -> bool:
    """Two values count if they lie a decade apart."""
    if len(values) < 2 or isinstance(values[0], str) or min(values) <= 0:
        return False
    steps = np.diff(np.log10(values))
    return bool(np.allclose(steps, steps[0], rtol=1e-6, atol=0) and (len(steps) > 1 or abs(steps[0]) > 0.999))


def _text(value: float | str, digits: int) -> str:
    return value if isinstance(value, str) else number(value, digits)
