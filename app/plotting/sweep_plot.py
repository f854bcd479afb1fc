"""One of the page's plots of a sweep: the elements of sweep_elements.py, rendered once and refilled as points arrive.

HoloViews takes 0.3 s to render one, during which no visitor would be served. So each kind is rendered once for all
visitors, and copied; and the elements' data go straight into the copy's sources.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from typing import Any

import holoviews as hv
from bokeh.core.properties import validate
from bokeh.document import Document
from bokeh.models import BasicTicker, FixedTicker, HoverTool, PanTool, TapTool, WheelZoomTool
from bokeh.util.serialization import make_id

from becflow.app.plotting.style import styled
from becflow.app.plotting.sweep_charts import Dot, Series, SweepChart
from becflow.app.plotting.sweep_elements import layers, limits, overlay, y_limits
from becflow.solver.sweeps import Point

_MOST_DECADES_MARKED = 6
# The ticks within a decade, by the least number of decades on the axis for which they are not too few.
_TICKS = {2.6: (1,), 1.4: (1, 3), 0.6: (1, 2, 5), 0: (1, 1.2, 1.5, 2, 3, 4, 6, 8)}


class SweepPlot:
    """`choose(index)` hears of a click on a point, and `zoomed(bool)` whether the visitor has moved the axes."""

    def __init__(self, log_x: bool, log_y: bool, choose: Callable[[int], None], zoomed: Callable[[bool], None]) -> None:
        self.scales, self.figure = (log_x, log_y), _copy(_rendered(log_x, log_y))
        self._choose = choose
        self._sources = {renderer.name: renderer.data_source for renderer in self.figure.renderers}
        self._sources["points"].selected.on_change("indices", self._tapped)
        self._ranges = self.figure.x_range, self.figure.y_range
        self._home = self._window
        self._subject: tuple[Any, ...] = ()
        for each in self._ranges:
            each.on_change("end", lambda attr, old, new: zoomed(self._window != self._home))

    def show(self, chart: SweepChart, chosen: int | None) -> None:
        """The axes follow the data until the visitor zooms, and again once the plot shows something else."""
        for name, element in layers(chart, chosen).items():
            self._sources[name].data = {key: values.tolist() for key, values in element.columns().items()}
        subject = chart.title, chart.axis, chart.span
        follows = self._window == self._home or subject != self._subject
        self._home, self._subject = [limits(list(chart.span), chart.log_x), y_limits(chart)], subject
        across, up = self.figure.below[0], self.figure.left[0]
        across.axis_label = chart.axis
        for axis, log, ends in zip((across, up), self.scales, self._home, strict=True):
            if log:
                axis.ticker.ticks = ticks = _log_ticks(*ends)
                axis.major_label_overrides = {tick: f"{tick:g}".replace("e-0", "e-") for tick in ticks}
        if not chart.log_y:
            up.ticker.min_interval = int(chart.whole)
        if follows:
            self.unzoom()

    def unzoom(self) -> None:
        for each, (start, end) in zip(self._ranges, self._home, strict=True):
            each.update(start=start, end=end)

    @property
    def _window(self) -> list[tuple[float, float]]:
        return [(each.start, each.end) for each in self._ranges]

    def _tapped(self, attr: str, old: list[int], new: list[int]) -> None:
        source = self._sources["points"]
        if new and 0 <= new[0] < len(source.data["point"]):
            source.selected.indices = []
            self._choose(source.data["point"][new[0]])


@cache
def _rendered(log_x: bool, log_y: bool) -> str:
    """As JSON. HoloViews maps only those columns that vary, so the example has several of everything."""
    def series(colour: str, dashed: bool) -> tuple[Series, list[Dot]]:
        point = Point(index=0, values={}, direction="up" * dashed, status="converged", advice="")
        return Series("", colour, dashed, ()), [Dot(1, 1, point), Dot(2, 2, point)]

    chart = SweepChart(title="y", axis="x", span=(1, 2), log_x=log_x, log_y=log_y, whole=False, critical=[1],
                       series=[series(colour, dashed) for colour in ("#000000", "#ffffff") for dashed in (False, True)])
    parts = layers(chart, chosen=0)
    element = overlay(chart, list(parts.values())).opts(responsive=True, toolbar=None, show_legend=False, title="",
                                                        backend="bokeh")
    # Without a document of its own, the plot would attach itself to the first visitor's session.
    with validate(True):  # see figures.py
        figure = styled(hv.renderer("bokeh").get_plot(element, doc=Document()).state)
    for name, renderer in zip(parts, figure.renderers, strict=True):
        renderer.update(name=name, selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
    points, zoom = figure.select(name="points"), WheelZoomTool(zoom_on_axis=False, modifiers="ctrl")
    figure.toolbar.update(tools=[zoom, PanTool(), TapTool(renderers=list(points), mode="replace"),
                                 HoverTool(renderers=list(points), tooltips="@text")],
                          active_scroll=zoom, active_drag="auto")
    # The page's styles give it its height. Stretching that too would change, and log, every layout around it.
    figure.update(sizing_mode="stretch_width", min_width=0, min_height=0, css_classes=["figure"], title=None,
                  output_backend="canvas", margin=0, min_border_right=14)
    for grid, axis, log in zip(figure.grid, (*figure.below, *figure.left), (log_x, log_y), strict=True):
        # Bokeh's own ticks leave a log axis of less than two decades almost bare.
        axis.ticker = grid.ticker = FixedTicker(ticks=[]) if log else BasicTicker(desired_num_ticks=4)
    document = Document()
    document.add_root(figure)
    return json.dumps(document.to_json(deferred=False) | {"defs": []})


def _copy(text: str) -> Any:
    """With new ids, since a page holds several."""
    ids: dict[str, str] = defaultdict(make_id)
    document = Document.from_json(json.loads(re.sub(r'"id": "([^"]+)"', lambda id: f'"id": "{ids[id[1]]}"', text)))
    document.remove_root(figure := document.roots[0])
    return figure


def _log_ticks(low: float, high: float) -> list[float]:
    decades = math.log10(high / low)
    digits = next(digits for least, digits in _TICKS.items() if decades > least)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)), math.ceil(decades / _MOST_DECADES_MARKED))
    return [float(f"{digit}e{power}") for power in powers for digit in digits]
