"""The look that all plots share. Axes and grids take their colours from the page's CSS, and so follow its theme."""

from typing import Any

from bokeh.palettes import Inferno256

PALETTE = Inferno256
SIDE_COLOURS = ("#0072b2", "#c45100")


def styled(figure: Any) -> Any:
    """A Bokeh figure made transparent and plain."""
    figure.update(background_fill_color=None, border_fill_color=None)
    figure.toolbar.logo = None
    for axis in (*figure.below, *figure.left):
        axis.update(axis_label_text_font_style="normal", major_tick_in=0, major_tick_out=4)
    return figure
