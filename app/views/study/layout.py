"""Rows and columns that static/research/research.css arranges by their classes."""

from typing import Any

import panel as pn


def line(*parts: Any, classes: str = "") -> pn.Row:
    return pn.Row(*parts, css_classes=["line", *classes.split()], sizing_mode="stretch_width")


def stack(*parts: Any, classes: str = "") -> pn.Column:
    return pn.Column(*parts, css_classes=["stack", *classes.split()], sizing_mode="stretch_width")
