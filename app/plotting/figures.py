"""The empty HoloViews plots, which the browser fills frame by frame. Their renderers are found by name.

Rendering them takes a quarter of a second, during which no visitor would be served. Since they are the same for all,
that is done once, and each browser makes its own from the JSON.
"""

import json
from functools import cache
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.document import Document
from bokeh.models import ColumnDataSource, GlyphRenderer, ImageRGBA, MultiLine, PanTool, Scatter, Text, WheelZoomTool

from becflow.app.plotting.style import PALETTE, styled

_LINE_COLUMNS = {"xs": "xs", "ys": "ys", "line_color": "colour", "line_width": "width", "line_dash": "dash"}
_LABEL_COLUMNS = {"x": "x", "y": "y", "text": "text", "text_color": "colour", "text_align": "align",
                  "text_baseline": "baseline", "text_font_size": "size"}
_BARE = {"backend": "bokeh", "responsive": True, "toolbar": None, "default_tools": [], "labelled": [],
         "shared_axes": False}
_IMAGE = hv.Image(np.zeros((2, 2), dtype=np.uint8), bounds=(-1, -1, 1, 1), datatype=["image"]).opts(
    cmap=list(PALETTE), clim=(0, 255), **_BARE)
_CURVES = hv.Path([]).opts(show_grid=True, **_BARE)


@cache
def figures_as_json() -> str:
    """A Bokeh document of two pictures, whose zoom is linked, and two charts."""
    left, right, document = _picture(), _picture(), Document()
    right.update(x_range=left.x_range, y_range=left.y_range)
    for figure in (left, right, _chart(), _chart()):
        document.add_root(figure)
    return json.dumps(document.to_json(deferred=False) | {"defs": []}, separators=(",", ":"))


def _picture() -> Any:
    figure = _rendered(_IMAGE, "density")
    _add(figure, "coloured", ImageRGBA, {name: name for name in ("image", "x", "y", "dw", "dh")})
    _add(figure, "lines", MultiLine, _LINE_COLUMNS, line_join="round")
    _add(figure, "vortices", Scatter, {name: name for name in ("x", "y", "size", "marker")}, fill_color=None,
         line_width=1.8)
    _add(figure, "labels", Text, _LABEL_COLUMNS)
    for axis in (*figure.below, *figure.left):
        axis.ticker.desired_num_ticks = 4
    return figure


def _chart() -> Any:
    figure = _rendered(_CURVES, "lines")
    renderer = figure.renderers[0]
    renderer.data_source.data = {column: [] for column in _LINE_COLUMNS.values()}
    renderer.glyph.update(line_join="round", **_as_fields(_LINE_COLUMNS))
    _add(figure, "labels", Text, _LABEL_COLUMNS)
    figure.left[0].ticker.desired_num_ticks = 4
    return figure


def _rendered(element: Any, name: str) -> Any:
    # Without a document of its own, the plot would attach itself to the first visitor's session.
    figure = styled(hv.renderer("bokeh").get_plot(element, doc=Document()).state)
    zoom = WheelZoomTool(zoom_on_axis=False)
    figure.toolbar.update(tools=[PanTool(), zoom], active_scroll=zoom, active_drag="auto")
    figure.update(sizing_mode="stretch_both", min_width=0, min_height=0, css_classes=["figure"], title=None,
                  output_backend="canvas", lod_threshold=None, margin=0)
    figure.renderers[0].update(name=name, visible=False, selection_glyph=None, nonselection_glyph=None,
                               muted_glyph=None)
    return figure


def _add(figure: Any, name: str, glyph: Any, columns: dict[str, str], **fixed: Any) -> None:
    source = ColumnDataSource({column: [] for column in columns.values()})
    figure.renderers.append(GlyphRenderer(name=name, data_source=source, glyph=glyph(**_as_fields(columns), **fixed),
                                          visible=False, selection_glyph=None, nonselection_glyph=None,
                                          muted_glyph=None))


def _as_fields(columns: dict[str, str]) -> dict[str, Any]:
    return {name: {"field": column} for name, column in columns.items()}
