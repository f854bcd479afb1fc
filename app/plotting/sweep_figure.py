"""A sweep's charts as a figure to print."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from becflow.app.plotting.sweep_charts import sweep_chart
from becflow.solver.sweeps import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = {"circle": "o", "triangle": "^", "inverted_triangle": "v", "x": "x"}


def sweep_figure(found: Sweep, names: Sequence[str]) -> "Figure":
    """Of four quantities."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.4, 6.4), layout="constrained")
    for axes, name in zip(figure.subplots(2, 2).flat, names, strict=True):
        chart = sweep_chart(found, name)
        for series, dots in chart.series:
            line = [dot for dot in dots if dot.on_line]
            axes.plot([_literal(dot.x) for dot in line], [dot.y for dot in line], color=series.colour,
                      label=_literal(series.label), linestyle="dashed" if series.dashed else "solid")
            for dot in dots:
                axes.plot(_literal(dot.x), dot.y, _MARKERS[dot.marker], color=series.colour, markersize=5)
        for order, x in enumerate(chart.critical):
            axes.axvline(x, color="0.5", linestyle=":", label="" if order else "critical Ω")
        axes.set(xlabel=chart.axis, ylabel=chart.title, **({"xscale": "log"} if chart.log_x else {}),
                 yscale="log" if chart.log_y and any(dots for _, dots in chart.series) else "linear")
        if chart.whole:
            axes.locator_params(axis="y", integer=True)
    if figure.axes[0].get_legend_handles_labels()[0]:
        figure.axes[0].legend(frameon=False)
    return figure


def _literal(value: Any) -> Any:
    """A swept file's name may hold a $, which matplotlib would read as mathematics."""
    return value.replace("$", r"\$") if isinstance(value, str) else value
