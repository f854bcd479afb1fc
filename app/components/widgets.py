"""Panel's widgets, with the page's spacing and with attributes for tooltips and screen readers."""

from html import escape
from typing import Any

import panel as pn
import param
from bokeh.models import CustomJS

# `value_throttled` reports only a release at a new place, and the server cannot clear it. So once the slider has moved
# away, the browser puts it out of range, and a later release at the old place is reported too.
_FORGET_RELEASE = """
if (!cb_obj.properties.value_throttled.is_unset && cb_obj.value != cb_obj.value_throttled)
    cb_obj.value_throttled = -1e9
"""


class _Described(param.Parameterized):
    html_attributes = param.Dict({}, doc="Bokeh's property of that name")

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"margin": 0, "width": None} | params)


class Box(_Described, pn.widgets.TextInput):
    pass


class Menu(_Described, pn.widgets.Select):
    pass


class Button(_Described, pn.widgets.Button):
    pass


class Switch(_Described, pn.widgets.CheckBoxGroup):
    """A group of one box, since Bokeh's single Checkbox is not tied to its label."""


class Slider(_Described, pn.widgets.FloatSlider):
    """A release is reported in `value_throttled`, unless that lies below `start`."""

    js_property_callbacks = param.Dict({}, doc="Bokeh's property of that name")

    def __init__(self, **params: Any) -> None:
        super().__init__(js_property_callbacks={"change:value": [CustomJS(code=_FORGET_RELEASE, module=False)]},
                         **params)


def described(doc: str = "", **aria: str) -> dict[str, str]:
    """A widget's `html_attributes`. static/page/patches.js hands the ARIA ones on to its control."""
    aria = {"description": doc} | aria
    return ({"title": doc} if doc else {}) | {f"data-aria-{key}": value for key, value in aria.items() if value}


def markup(tag: str, text: str, **attributes: str) -> str:
    """One element that holds `text` as text."""
    listed = "".join(f' {key.rstrip("_").replace("_", "-")}="{escape(value)}"' for key, value in attributes.items())
    return f"<{tag}{listed}>{escape(text)}</{tag}>"


def html_pane(html: str = "", **params: Any) -> pn.pane.HTML:
    return pn.pane.HTML(html, **{"margin": 0, "sizing_mode": "stretch_width", "disable_math": True} | params)
