"""The page's plots: the elements of elements.py, rendered by HoloViews, whose sources each frame then fills.

Rendering takes half a second, during which no visitor would be served. Since the plots are the same for all, that is
done once, and each browser makes its own from the JSON. static/compare/plots.js finds the layers by name.
"""

import json
from collections.abc import Mapping
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.core.properties import validate
from bokeh.document import Document
from bokeh.models import PanTool, WheelZoomTool

from becflow.app.plotting import elements
from becflow.app.plotting.drawing import Label, Line
from becflow.app.plotting.pictures import Backdrop, Legend, Picture
from becflow.app.plotting.style import styled

_LINE = Line(np.zeros(2), np.zeros(2), "ink")
# HoloViews makes a column of a style only if its values differ.
_UNLIKE_LABELS = Label(0, 0, ""), Label(1, 1, "", "faint", "right", "top")


@cache
def figures_as_json() -> str:
    """A Bokeh document of two pictures, whose zoom is linked, and two charts."""
    # The server builds pages with Bokeh's checks off, but only by them is a column's name told from a marker or colour.
    with validate(True):
        left, right, document = _picture(), _picture(), Document()
        right.update(x_range=left.x_range, y_range=left.y_range)
        for figure in (left, right, _chart(), _chart()):
            document.add_root(figure)
        return json.dumps(document.to_json(deferred=False) | {"defs": []}, separators=(",", ":"))


def _picture() -> Any:
    axes, blank = elements.dimensions("x", "y"), np.zeros((2, 2))
    backdrop = Backdrop(window=(0, 1, 0, 1), axes=("x", "y"), legend=Legend("value"))
    figure = _rendered({
        "density": elements.image(Picture(image=blank.astype(np.uint8), values=blank), backdrop, axes).opts(
            colorbar=False, tools=[], backend="bokeh"),
        "coloured": elements.image(Picture(image=blank.astype(np.uint32)), backdrop, axes),
        "line": elements.curve(_LINE, axes),
        "vortices": elements.vortices([(0, 0, 1), (1, 1, -1)], backdrop.marker, axes),
        "labels": elements.labels(_UNLIKE_LABELS, axes)})
    figure.below[0].ticker.desired_num_ticks = 4
    return figure


def _chart() -> Any:
    axes = elements.dimensions("x", "y")
    return _rendered({"line": elements.curve(_LINE, axes),
                      "labels": elements.labels(_UNLIKE_LABELS, axes)}, show_grid=True)


def _rendered(layers: Mapping[str, Any], **options: Any) -> Any:
    overlay = hv.Overlay(list(layers.values())).opts(
        responsive=True, toolbar=None, default_tools=[], labelled=[], shared_axes=False, show_legend=False,
        backend="bokeh", **options)
    # Without a document of its own, the plot would attach itself to the first visitor's session.
    figure = styled(hv.renderer("bokeh").get_plot(overlay, doc=Document()).state)
    zoom = WheelZoomTool(zoom_on_axis=False)
    figure.toolbar.update(tools=[PanTool(), zoom], active_scroll=zoom, active_drag="auto")
    figure.update(sizing_mode="stretch_both", min_width=0, min_height=0, css_classes=["figure"], title=None,
                  output_backend="canvas", lod_threshold=None, margin=0)
    figure.left[0].ticker.desired_num_ticks = 4
    for name, renderer in zip(layers, figure.renderers, strict=True):
        renderer.data_source.data = {column: [] for column in renderer.data_source.data}
        renderer.update(name=name, visible=False, selection_glyph=None, nonselection_glyph=None, muted_glyph=None,
                        level="annotation" if name in ("vortices", "labels") else renderer.level)
    return figure
