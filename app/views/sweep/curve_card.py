"""One of the sweep's four plots, whose title is a menu of what it shows."""

from collections.abc import Callable

import panel as pn

from becflow.app.components.form import Field, Form
from becflow.app.components.widgets import Button
from becflow.app.plotting.sweep_charts import SweepChart, quantities, sweep_chart
from becflow.app.plotting.sweep_plot import SweepPlot
from becflow.app.views.study.layout import line, stack
from becflow.solver.sweeps import Sweep


class CurveCard(pn.viewable.Viewer):
    """`show_quantity(name)` hears of a choice in the menu, and `choose(index)` of a click on a point."""

    def __init__(self, number: int, show_quantity: Callable[[str], None], choose: Callable[[int], None]) -> None:
        super().__init__()
        self._number, self._choose = number, choose
        self.chart: SweepChart | None = None
        self.plot: SweepPlot | None = None
        self.menu = Form(lambda _, name: show_quantity(name), css_classes=["look", "plot-title"])
        self._unzoom = Button(label="Reset zoom", css_classes=["small"], visible=False,
                              on_click=lambda _: self.plot and self.plot.unzoom())
        self._room = pn.Column(css_classes=["plot-room"], sizing_mode="stretch_width")
        self._layout = stack(line(self.menu, self._unzoom), self._room, classes="card curve")

    def __panel__(self) -> pn.Column:
        return self._layout

    def show(self, found: Sweep, quantity: str, chosen: int | None) -> None:
        self.chart = chart = sweep_chart(found, quantity)
        self.menu.show([Field(f"curve.{self._number}", "", quantity, kind="select", spoken=f"Plot {self._number}",
                              choices=quantities(found.settings))])
        if self.plot is None or self.plot.scales != (chart.log_x, chart.log_y):
            self.plot = SweepPlot(chart.log_x, chart.log_y, self._choose,
                                  lambda zoomed: self._unzoom.param.update(visible=zoomed))
            self.plot.show(chart, chosen)
            self._room.objects = [pn.pane.Bokeh(self.plot.figure, margin=0)]
        else:
            self.plot.show(chart, chosen)
