"""A sweep's points as curves, for the page's plots and for a printed figure."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import holoviews as hv
from bokeh.document import Document
from bokeh.models import (
    BasicTicker,
    ColumnDataSource,
    FixedTicker,
    GlyphRenderer,
    HoverTool,
    MultiLine,
    PanTool,
    Scatter,
    TapTool,
    VSpan,
    WheelZoomTool,
)
from bokeh.palettes import interp_palette

from becflow.app.plotting.drawing import number
from becflow.app.plotting.look import component_names
from becflow.app.plotting.style import styled
from becflow.app.views.sweep.plan import Plan
from becflow.solver.sweeps import Point, Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Mid-tones, which stand out from a light and from a dark page, and stay apart for the colour-blind.
_COLOURS = ("#1488cc", "#d9661a", "#14a078", "#c860a8", "#b09010")
_MARKERS = {"": "circle", "up": "triangle", "down": "inverted_triangle"}
_ON_PAPER = {"circle": "o", "triangle": "^", "inverted_triangle": "v", "x": "x"}
_COLUMNS = ("x", "y", "xs", "ys", "colour", "dash", "marker")


@dataclass(frozen=True)
class Series:
    """The points of one value of the second setting, in one direction."""

    label: str
    colour: str
    direction: str
    dashed: bool
    points: Sequence[Point]


def quantities(plan: Plan) -> dict[str, str]:
    settings = plan.settings
    each = {"mass": "Mass", "mu": "μ"} | ({"lz": "⟨Lz⟩", "vortices": "Vortices"} if settings.dim > 1 else {})
    names = component_names(settings)
    return {
        "energy": "Energy E", "mu": "Chemical potential μ",
        **({"lz": "Angular momentum ⟨Lz⟩", "vortices": "Vortices"} if settings.dim > 1 else {}),
        "steps": "Steps", "seconds": "Computing time (s)", "residual": "Residual",
        **{f"rms_{axis}": f"Size along {axis} (rms)" for axis in "xyz"[: settings.dim]},
        **{f"{key}_{index}": f"{label} of {name}"
           for key, label in each.items() for index, name in enumerate(names, 1)},
        **({} if settings.atoms is None else
           {"energy_hz": "E (Hz)", "energy_nk": "E (nK)", "mu_hz": "μ (Hz)", "mu_nk": "μ (nK)"}),
    }


def shown_quantities(plan: Plan, chosen: Mapping[int, str]) -> list[str]:
    """Four: those chosen, and otherwise what such a sweep is usually made for."""
    settings, known = plan.settings, quantities(plan)
    rotates = settings.omega or any(each.name in ("omega", "rotation_hz") for each in plan.ranges)
    unit = "" if settings.atoms is None else "_hz"
    usual = ["steps", "seconds", "energy", "residual"] if plan.compares_steps else [
        f"energy{unit}", f"mu{unit}", *(["lz", "vortices"] if rotates else ["mass_1", "mass_2"] if settings.spin
                                        else ["rms_x", "steps"])]
    return [chosen[index] if chosen.get(index) in known else name for index, name in enumerate(usual)]


def place_of(point: Point, plan: Plan) -> str:
    labels = plan.labels
    return ", ".join([*(f"{labels[name]} = {number(value, 5)}" for name, value in point.values.items()),
                      *filter(None, [point.direction])])


def series_of(found: Sweep, plan: Plan) -> list[Series]:
    second = next(iter(list(found.over)[1:]), "")
    values = found.over.get(second, (None,))
    directions = list(dict.fromkeys(point.direction for point in found.points))
    colours = _COLOURS if len(values) <= len(_COLOURS) else interp_palette(_COLOURS[2::-2] + _COLOURS[3:4], len(values))
    series = []
    for line, value in enumerate(values):
        for order, direction in enumerate(directions):
            words = [f"{plan.labels[second]} = {number(value, 4)}" if second else "", direction]
            points = [point for point in found.points
                      if point.values.get(second) == value and point.direction == direction]
            series.append(Series(", ".join(filter(None, words)), colours[line if second else order], direction,
                                 order > 0, points))
    return series


def critical_lines(found: Sweep, plan: Plan) -> list[float]:
    """Where the critical Ω lies on the plots' axis."""
    name, values = next(iter(found.over.items()))
    if name not in ("omega", "rotation_hz"):
        return []
    unit = 1 if name == "omega" else plan.settings.per_axis("trap_hz")[0]
    places = dict.fromkeys(sign * round(omega, 5) * unit for omega in found.critical.values() for sign in (1, -1))
    return [x for x in places if min(values) <= x <= max(values)]


def chart_of(name: str, found: Sweep, plan: Plan) -> dict[str, Any]:
    """A point that did not converge is a cross, off the line."""
    axis, title = plan.ranges[0], quantities(plan)[name]
    log = name == "residual" or (axis.log and name in ("steps", "seconds"))
    dots, lines = [], []
    for series in series_of(found, plan):
        drawn = [(point, point.values[axis.name], y) for point in series.points
                 if math.isfinite(y := point.measures.get(name, math.nan)) and (y > 0 or not log)
                 and (point.status != "diverged" or name in ("steps", "seconds"))]
        drawn = [(point, x, y if log else round(y, 9)) for point, x, y in drawn]
        good = [(x, y) for point, x, y in drawn if point.status == "converged"]
        lines.append({"xs": [x for x, _ in good], "ys": [y for _, y in good], "colour": series.colour,
                      "dash": "dashed" if series.dashed else "solid"})
        dots += [{"x": x, "y": y, "point": point.index, "colour": series.colour,
                  "marker": _MARKERS[series.direction] if point.status == "converged" else "x",
                  "text": f"{place_of(point, plan)}: {number(y, 8)}"
                          + f" ({point.status})" * (point.status != "converged")} for point, x, y in drawn]
    return {"name": name, "title": title, "axis": plan.labels[axis.name], "scales": f"{axis.log:d}{log:d}",
            "dots": dots, "lines": lines, "critical": critical_lines(found, plan), "span": _span(found, axis.name),
            "whole": name.startswith("vortices")}


def _span(found: Sweep, name: str) -> tuple[float, float]:
    return min(found.over[name]), max(found.over[name])


@cache
def plot_as_json(scales: str) -> str:
    """An empty plot that the browser fills. `scales` says, as 0 or 1, whether x and y are logarithmic."""
    element = hv.Scatter([(1, 1), (2, 2)]).opts(
        backend="bokeh", logx=scales[0] == "1", logy=scales[1] == "1", responsive=True, toolbar=None,
        default_tools=[], labelled=[], shared_axes=False, show_grid=True)
    figure = styled(hv.renderer("bokeh").get_plot(element, doc=Document()).state)
    colour = {"field": "colour"}
    critical, lines, dots, ring = (
        GlyphRenderer(name=name, glyph=glyph, selection_glyph=None, nonselection_glyph=None, muted_glyph=None,
                      data_source=ColumnDataSource({column: [] for column in _COLUMNS}))
        for name, glyph in {
            "critical": VSpan(x="x", line_color="#8a92a3", line_dash=[2, 5], line_width=2),
            "lines": MultiLine(line_color=colour, line_dash={"field": "dash"}, line_width=1.8),
            "dots": Scatter(marker={"field": "marker"}, size=9, fill_color=colour, line_color=colour, line_width=1.5),
            "ring": Scatter(size=19, fill_color=None, line_color=colour, line_width=1.8),
        }.items())
    zoom = WheelZoomTool(zoom_on_axis=False, modifiers="ctrl")
    figure.toolbar.update(tools=[zoom, PanTool(), TapTool(renderers=[dots], mode="replace"),
                                 HoverTool(renderers=[dots], tooltips="@text")], active_scroll=zoom)
    figure.update(renderers=[critical, lines, dots, ring], sizing_mode="stretch_both", min_width=0, min_height=0,
                  css_classes=["figure"], title=None, output_backend="canvas", margin=0, min_border_right=14)
    for grid, axis, log in zip(figure.grid, (*figure.below, *figure.left), scales, strict=True):
        # Bokeh's own ticks leave a log axis of less than two decades almost bare, so the browser sets those.
        axis.ticker = grid.ticker = FixedTicker(ticks=[]) if log == "1" else BasicTicker(desired_num_ticks=4)
    document = Document()
    document.add_root(figure)
    return json.dumps(document.to_json(deferred=False) | {"defs": []}, separators=(",", ":"))


def printed(found: Sweep, plan: Plan, names: Sequence[str]) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.4, 6.4), layout="constrained")
    for axes, name in zip(figure.subplots(2, 2).flat, names, strict=True):
        chart = chart_of(name, found, plan)
        for series, line in zip(series_of(found, plan), chart["lines"], strict=True):
            axes.plot(line["xs"], line["ys"], color=series.colour, linestyle=line["dash"], label=series.label)
        for dot in chart["dots"]:
            axes.plot(dot["x"], dot["y"], _ON_PAPER[dot["marker"]], color=dot["colour"], markersize=5)
        for order, x in enumerate(chart["critical"]):
            axes.axvline(x, color="0.5", linestyle=":", label="" if order else "critical Ω")
        x_scale, y_scale = ("log" if flag == "1" else "linear" for flag in chart["scales"])
        axes.set(xlabel=chart["axis"], ylabel=chart["title"], xscale=x_scale, yscale=y_scale)
        if chart["whole"]:
            axes.locator_params(axis="y", integer=True)
    if figure.axes[0].get_legend_handles_labels()[0]:
        figure.axes[0].legend(frameon=False)
    return figure
