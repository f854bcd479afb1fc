"""Pictures and charts as HoloViews elements. The page's plots and a notebook's are both made here."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np

from becflow.app.plotting.charts import Chart
from becflow.app.plotting.colouring import as_rgba
from becflow.app.plotting.drawing import Label, Line, Window
from becflow.app.plotting.pictures import Backdrop, Picture
from becflow.app.plotting.style import on_paper

Axes = tuple[hv.Dimension, hv.Dimension]


def picture_element(picture: Picture, backdrop: Backdrop, title: str = "") -> hv.Overlay:
    """One state: an Image of the real values or a Curve for each profile, with arrows, vortices and names on top."""
    axes = dimensions(*backdrop.axes)
    layers = [image(picture, backdrop, axes)] if picture.image is not None else []
    layers += [curve(line, axes) for line in picture.lines]
    layers += [vortices(picture.markers, backdrop.marker, axes)] if picture.markers else []
    layers += [labels(picture.labels, axes)] if picture.labels else []
    shape = {"show_grid": True} if backdrop.profile else {"bgcolor": backdrop.ground}
    return _framed(layers, backdrop.window, title=title or backdrop.title, show_legend=False, frame_width=300,
                   frame_height=300, **shape)


def chart_element(chart: Chart) -> hv.Overlay:
    """A Curve for each run, and for each column of its history that the chart shows."""
    axes = dimensions(chart.axis, chart.title)
    layers = [curve(line, axes) for line in chart.lines] or [curve(Line(np.empty(0), np.empty(0), "ink"), axes)]
    layers += [labels(chart.labels, axes)] if chart.labels else []
    return _framed(layers, chart.window, title=chart.title, logy=chart.log, show_grid=True, ylabel="",
                   frame_width=300, frame_height=200)


def dimensions(across: str, up: str) -> Axes:
    return hv.Dimension("x", label=across), hv.Dimension("y", label=up or "height")


def image(picture: Picture, backdrop: Backdrop, axes: Axes) -> hv.Image:
    """Values on a colour scale where the picture has them; otherwise, as for the phase, its colours."""
    assert picture.image is not None
    (left, bottom, width, height), (rows, columns) = picture.box, picture.image.shape
    x, y = left + (np.arange(columns) + 0.5) * width / columns, bottom + (np.arange(rows) + 0.5) * height / rows
    if picture.values is None:
        return hv.RGB((x, y, as_rgba(picture.image)), list(axes), ["R", "G", "B", "A"])
    return hv.Image((x, y, picture.values), list(axes), [hv.Dimension("value", label=backdrop.legend.label)]).opts(
        cmap=list(backdrop.palette), clim=backdrop.limits, colorbar=True, tools=["hover"], backend="bokeh")


def curve(line: Line, axes: Axes) -> hv.Curve:
    return hv.Curve((line.x, line.y), *axes, label=line.name).opts(
        color=on_paper(line.colour), line_dash=line.dash, line_width=line.width, line_join="round", backend="bokeh")


def vortices(markers: Sequence[Sequence[float]], colour: str, axes: Axes) -> hv.Points:
    """Circles turn anticlockwise, squares clockwise."""
    rows = [(x, y, charge, "circle" if charge > 0 else "square") for x, y, charge in markers]
    return hv.Points(rows, list(axes), ["charge", "shape"], group="Vortices").opts(
        marker="shape", size=10, fill_color=None, line_color=colour, line_width=1.8, backend="bokeh")


def labels(texts: Sequence[Label], axes: Axes) -> hv.Labels:
    rows = [(text.x, text.y, text.text, on_paper(text.colour), text.align, text.baseline) for text in texts]
    return hv.Labels(rows, list(axes), ["text", "colour", "align", "baseline"]).opts(
        text_color="colour", text_align="align", text_baseline="baseline", text_font_size="9pt", backend="bokeh")


def _framed(layers: Sequence[Any], window: Window, **options: Any) -> hv.Overlay:
    layers = [layer.opts(framewise=True, backend="bokeh") for layer in layers]  # a live plot follows its window
    # Every plot calls its axes x and y, which must not link their ranges.
    return hv.Overlay(layers).opts(xlim=window[:2], ylim=window[2:], shared_axes=False, backend="bokeh", **options)
