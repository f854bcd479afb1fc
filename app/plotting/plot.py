"""`result.plot()`: the page's pictures and curves for one state, as HoloViews elements."""

import math
from functools import cache
from typing import Any

import holoviews as hv

from becflow.app.plotting.charts import chart, curve_choices
from becflow.app.plotting.elements import chart_element, picture_element
from becflow.app.plotting.look import Look, component_choices, view_choices
from becflow.app.plotting.moments import moment_of
from becflow.app.plotting.pictures import paint
from becflow.app.plotting.tracks import Track
from becflow.solver import InputError, Snapshot, suggestion

_LAYOUTS = {"overview": ("density", "energy", "e_r"), "history": ("energy", "e_r")}


def plot(snapshot: Snapshot, kind: str = "overview", *, component: int | str = "overlay",
         vortices: bool = False) -> Any:
    """`kind` is "overview", "history", or an entry of the page's Show or curve menus, by its name in a link."""
    load_holoviews()
    settings = snapshot.settings
    views, curves = view_choices(settings.dim), curve_choices(settings.components)
    _check("kind", kind, [*_LAYOUTS, *views, *curves])
    _check("component", str(component), list(component_choices(settings)))
    if kind in _LAYOUTS:
        return hv.Layout([plot(snapshot, part, component=component, vortices=vortices)
                          for part in _LAYOUTS[kind]]).opts(shared_axes=False, backend="bokeh")
    if kind in curves:
        return chart_element(chart(kind, [Track.of(snapshot)], axis="step", points=len(snapshot.history) * 4))
    look = Look(view=kind, component=str(component), vortices=vortices)
    backdrop, (picture,) = paint(moment_of(snapshot, exact=True), look, math.inf)
    return picture_element(picture, backdrop)


@cache
def load_holoviews() -> None:
    """A notebook shows an element only once the extension is loaded. Inline, it needs no network."""
    hv.extension("bokeh", logo=False, inline=True)


def _check(name: str, value: str, choices: list[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)} here, not {value!r}.{suggestion(value, choices)}")
