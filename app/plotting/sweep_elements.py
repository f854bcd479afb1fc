"""A sweep's charts as HoloViews elements, for the page and for notebooks."""

import itertools
import math
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh

from becflow.app.plotting.drawing import number
from becflow.app.plotting.sweep_charts import SweepChart, place_of, quantities, sweep_chart, usual_quantities
from becflow.solver import InputError, suggestion
from becflow.solver.sweeps import Sweep

_CRITICAL_COLOUR = "#8a92a3"
_DASHES = {"solid": "solid", "dashed": "6 4"}
_MARGIN = 0.08


def plot_sweep(found: Sweep, *names: str) -> hv.Layout:
    """A plot for each of the table's columns `names`; by default the four that the page shows."""
    known = quantities(found.settings)
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"A sweep can plot {', '.join(known)}, not {unknown[0]!r}.{suggestion(unknown[0], known)}")
    if isinstance(next(iter(found.over.values()))[0], str):
        raise InputError("The first swept setting becomes the plot's axis, so it must be a number. Swap the two.")
    charts = [sweep_chart(found, name) for name in names or usual_quantities(found.settings, list(found.over))]
    return hv.Layout([
        overlay(chart, [*filter(len, layers(chart).values()), *_legend(chart)]).opts(
            title=chart.title, frame_width=320, frame_height=220, show_legend=not index, backend="bokeh")
        for index, chart in enumerate(charts)]).cols(2).opts(shared_axes=False, backend="bokeh")


def layers(chart: SweepChart, chosen: int | None = None) -> dict[str, Any]:
    """Tables whose columns have the names of Bokeh's own, so that a plot's sources can be refilled from them."""
    axes = _axes(chart)
    dots = [(dot.x, dot.y, series.colour, dot.marker, dot.point.index,
             f"{place_of(dot.point)}: {number(dot.y, 8)}" + f" ({dot.point.status})" * (not dot.on_line))
            for series, dots in chart.series for dot in dots]
    points = hv.Scatter(dots, axes[:1], [axes[1], "color", "marker", "point", "text"], group="Points")
    return {
        "critical": hv.VLines({"x": list(chart.critical)}, axes[:1], group="Critical").opts(
            color=_CRITICAL_COLOUR, line_dash="2 5", line_width=2, backend="bokeh"),
        "solid": _lines(chart, "solid"), "dashed": _lines(chart, "dashed"),
        "points": points.opts(color=hv.dim("color"), marker=hv.dim("marker"), size=9, line_width=1.5,
                              nonselection_alpha=1, hover_tooltips="@text", backend="bokeh"),
        "chosen": hv.Scatter([dot[:3] for dot in dots if dot[4] == chosen], axes[:1], [axes[1], "line_color"]).opts(
            line_color=hv.dim("line_color"), fill_color=None, size=19, line_width=1.8, backend="bokeh"),
    }


def overlay(chart: SweepChart, parts: list[Any]) -> hv.Overlay:
    return hv.Overlay(parts).opts(
        logx=chart.log_x, logy=chart.log_y, xlim=limits(list(chart.span), chart.log_x), ylim=y_limits(chart),
        xlabel=chart.axis, ylabel="", show_grid=True, shared_axes=False, backend="bokeh")


def y_limits(chart: SweepChart) -> tuple[float, float]:
    return limits([dot.y for _, dots in chart.series for dot in dots], chart.log_y,
                  least=0.2 if chart.whole or chart.log_y else 0)


def limits(values: list[float], log: bool, least: float = 0) -> tuple[float, float]:
    """With a margin, which is a ratio on a log axis. Values that agree to round-off lie on a flat line."""
    values = [math.log(value) for value in values] if log else values
    low, high = min(values, default=0), max(values, default=1)
    flat = high - low <= 1e-6 * abs(high)
    margin = max(_MARGIN * (high - low), least, (1e-3 * abs(high) or 1) * flat)
    return (math.exp(low - margin), math.exp(high + margin)) if log else (low - margin, high + margin)


def _axes(chart: SweepChart) -> list[hv.Dimension]:
    return [hv.Dimension("x", label=chart.axis), hv.Dimension("y", label=chart.title)]


def _lines(chart: SweepChart, dash: str) -> hv.Segments:
    """All series in one element, since a Curve for each would cost 20 ms apiece to render."""
    rows = [(start.x, start.y, end.x, end.y, series.colour)
            for series, dots in chart.series if series.dashed == (dash == "dashed")
            for start, end in itertools.pairwise(dot for dot in dots if dot.on_line)]
    return hv.Segments(rows, ["x0", "y0", "x1", "y1"], ["color"], group=dash.title()).opts(
        color=hv.dim("color"), line_dash=_DASHES[dash], line_width=1.8, backend="bokeh")


def _legend(chart: SweepChart) -> list[hv.Curve]:
    return [hv.Curve([], *_axes(chart), label=series.label).opts(
        color=series.colour, line_dash="dashed" if series.dashed else "solid", backend="bokeh")
        for series, _ in chart.series if series.label]
