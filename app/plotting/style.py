"""The look that all plots share. Axes and grids take their colours from the page's CSS, and so follow its theme."""

from typing import Any

from bokeh.palettes import Inferno256

PALETTE = Inferno256
SIDE_COLOURS = ("#0072b2", "#c45100")
# The light theme of static/page/theme.css, for plots outside the page.
_ON_PAPER = {"left": SIDE_COLOURS[0], "right": SIDE_COLOURS[1], "pinned-left": "#6f9db8", "pinned-right": "#c99268",
             "ink": "#1a1f2b", "faint": "#5a6375", "edge": "#8a92a3", "accent": "#3d46b8", "component-1": "#b87700",
             "component-2": "#0088cc", "component-3": "#c2408f"}


def on_paper(colour: str) -> str:
    return _ON_PAPER.get(colour, colour)


def styled(figure: Any) -> Any:
    """A Bokeh figure made transparent and plain."""
    figure.update(background_fill_color=None, border_fill_color=None)
    figure.toolbar.logo = None
    for axis in (*figure.below, *figure.left):
        axis.update(axis_label_text_font_style="normal", major_tick_in=0, major_tick_out=4)
    return figure
