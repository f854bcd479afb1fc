"""A sweep's charts as a figure to print."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from becflow.app.plotting.sweep_charts import series_of, sweep_chart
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


def modes_figure(found: Sweep) -> "Figure":
    """The Bogoliubov frequencies. They are dots without lines, since modes cross and the state may jump."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.8), layout="constrained")
    axes, chart, name = figure.subplots(), sweep_chart(found, "energy"), next(iter(found.over))
    spectra = {point: point.spectrum for point in found.points
               if point.spectrum and point.spectrum["status"] == "converged"}
    in_hertz = bool(spectra) and all("laboratory" in spectrum for spectrum in spectra.values())
    for series in series_of(found):
        real, growing = [], []
        for point in filter(spectra.__contains__, series.points):
            x, spectrum = _literal(point.values[name]), spectra[point]
            if in_hertz:
                real += [(x, y) for y in spectrum["laboratory"]["frequencies_hz"]]
                growing += [(x, y) for y in spectrum["laboratory"]["unstable_hz"]]
            else:
                real += [(x, y) for y in spectrum["frequencies"]]
                growing += [(x, mode["frequency"]) for mode in spectrum["unstable"]]
        label = _literal(series.label)
        for dots, marker, text in ((real, "o", label), (growing, "x", f"Re ω of a complex mode {label}")):
            if dots:
                axes.plot(*zip(*dots, strict=True), marker, color=series.colour, markersize=4, label=text,
                          fillstyle="none" if series.dashed else "full")
    axes.axhline(0, color="0.7", linewidth=0.8)
    for order, x in enumerate(chart.critical):
        axes.axvline(x, color="0.5", linestyle=":", label="" if order else "critical Ω")
    axes.set(xlabel=chart.axis, ylabel="ω/2π (Hz)" if in_hertz else "ω", **({"xscale": "log"} if chart.log_x else {}))
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
    return figure


def _literal(value: Any) -> Any:
    """A swept file's name may hold a $, which matplotlib would read as mathematics."""
    return value.replace("$", r"\$") if isinstance(value, str) else value
