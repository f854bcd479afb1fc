"""The views of a state. Both sides are drawn together, in the window and on the colour scale of the healthy ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from becflow.app.plotting import colouring, derived
from becflow.app.plotting.drawing import SIDE_STYLES, Label, Line, Window, number, rounded_up
from becflow.app.plotting.look import FROM_THE_SIDE, Look, component_names, view_choices
from becflow.app.plotting.moments import Moment
from becflow.app.plotting.packing import NOT_PACKED
from becflow.app.plotting.stills import Sheet, Still, reach_of, tilted
from becflow.app.plotting.style import PALETTE

_CAPTIONS = {
    "phase": "Hue is the phase, brightness the density.",
    "flow": "Arrows show the velocity ∇ arg φ.",
    "difference": "Each side's density minus the other's.",
    "momentum": "The density of wavenumbers, |φ̂(k)|².",
    "tilted": "Seen along y, from a little above.",
    "cut": "Along the x axis. Dotted: Thomas–Fermi.",
}
_ON_DARK, _ON_LIGHT = "#7ff9ff", "black"
_DASHES = ("solid", "dashed", "dotted")


@dataclass(frozen=True, eq=False, kw_only=True)
class Picture:
    """One side's plot. `box` is the image's corner, width and height; a marker is a vortex's x, y and charge.

    `image` is what travels to a browser: 256 levels between the backdrop's `limits`, or colours. `values` are the
    numbers behind it, if it shows one number at each point.
    """

    image: np.ndarray | None = None
    values: np.ndarray | None = field(default=None, metadata=NOT_PACKED)
    box: Window = (0, 0, 1, 1)
    lines: Sequence[Line] = ()
    labels: Sequence[Label] = ()
    markers: Sequence[Sequence[float]] = ()


@dataclass(frozen=True)
class Legend:
    label: str = ""
    stops: Sequence[str] = ()
    ticks: Sequence[str] = ()
    keys: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True, kw_only=True)
class Backdrop:
    """What both pictures share. A zoom lasts as long as the `subject`."""

    window: Window
    axes: tuple[str, str]
    profile: bool = False
    ground: str | None = None
    marker: str = _ON_DARK
    limits: tuple[float, float] = (0, 255)
    palette: Sequence[str] = field(default=PALETTE, metadata=NOT_PACKED)
    legend: Legend = field(default_factory=Legend)
    subject: str = ""
    title: str = ""
    caption: str = ""


def paint(moment: Moment, look: Look, points: float,
          steady: Callable[[float], float] = float) -> tuple[Backdrop, list[Picture]]:
    """A view of a moment, with images of at most `points` a side. `steady` turns the peak into the scale's top."""
    view, reach, dim = look.view, moment.reach, moment.stills[0].settings.dim
    sheets = [_chosen(_quantity(still, look), look) for still in moment.stills]
    if view == "difference":
        sheets = [derived.difference(sheets[0], sheets[1]), derived.difference(sheets[1], sheets[0])]
    if view == "momentum":
        reach = rounded_up(1.3 * max(reach_of(sheets[index].values.sum(axis=0), sheets[index].axes, 0.99)
                                     for index in moment.healthy), 2)
    if len(sheets[0].axes) == 1:
        backdrop, pictures = _profiles(sheets, moment, look, reach, steady)
    else:
        backdrop, pictures = _images([sheet.thinned(points) for sheet in sheets], moment, look, reach, points, steady)
    if look.vortices and dim > 1:
        pictures = [_with_vortices(*side, look) for side in zip(pictures, moment.stills, strict=True)]
    subject = f"{dim} {backdrop.axes} {view == 'difference' and backdrop.profile}"
    caption = "Dotted: Thomas–Fermi." if view == "cut" and dim == 1 else _CAPTIONS.get(view, "")
    title = view_choices(dim, len(sheets))[view]
    return replace(backdrop, subject=subject, title=title, caption=caption), pictures


def _quantity(still: Still, look: Look) -> Sheet:
    """The densities of all components that the view is about."""
    dim = still.settings.dim
    if look.view == "momentum":
        return derived.momentum_density(still.sheets["projected" if dim == 3 else "state"], dim)
    if dim == 3 and look.view in ("density", "difference", *FROM_THE_SIDE):
        return still.sheets[look.view if look.view in FROM_THE_SIDE else "column"]
    state = still.sheets["state"]
    values, axes = state.values, state.axes
    if look.view == "cut" and dim > 1:
        values, axes = values[..., np.abs(axes[1]).argmin()], axes[:1]
    return Sheet(values.real**2 + values.imag**2, axes)


def _chosen(sheet: Sheet, look: Look) -> Sheet:
    if look.component.isdigit():
        return Sheet(sheet.values[[int(look.component) - 1]], sheet.axes)
    if len(values := sheet.values) == 1 or (
            look.component == "overlay" and look.view not in ("phase", "flow", "difference")):
        return Sheet(values, sheet.axes)
    return Sheet(values.sum(axis=0, keepdims=True), sheet.axes)


def _profiles(sheets: list[Sheet], moment: Moment, look: Look, reach: float,
              steady: Callable[[float], float]) -> tuple[Backdrop, list[Picture]]:
    pictures = []
    for sheet, still, (colour, dash) in zip(sheets, moment.stills, SIDE_STYLES, strict=False):
        x, labels = sheet.axes[0], []
        if len(sheet.values) == 1:
            lines = [Line(x, sheet.values[0], colour, dash if look.view != "cut" else "solid", 2.6)]
        else:
            lines = [Line(x, y, f"component-{c + 1}", _DASHES[c], 2.6) for c, y in enumerate(sheet.values)]
            names = component_names(still.settings)
            labels = [Label(x[y.argmax()], y.max(), name, f"component-{c + 1}", "center")
                      for c, (y, name) in enumerate(zip(sheet.values, names, strict=True))]
        if look.view == "cut":
            guide = still.sheets["thomas-fermi"]
            lines.insert(0, Line(guide.axes[0], guide.values[0], "ink", "dotted", 1.8))
        pictures.append(Picture(lines=lines, labels=labels))
    top = rounded_up(1.1 * steady(max(float(np.abs(line.y).max())
                                      for index in moment.healthy for line in pictures[index].lines)), 4)
    axes = {"momentum": ("k", "|φ̂|²"), "difference": ("x", "Δ|φ|²")}.get(look.view, ("x", "|φ|²"))
    window = (-reach, reach, -top if look.view == "difference" else -0.02 * top, top)
    return Backdrop(window=window, axes=axes, profile=True), pictures


def _images(sheets: list[Sheet], moment: Moment, look: Look, reach: float,
            points: float, steady: Callable[[float], float]) -> tuple[Backdrop, list[Picture]]:
    view, ground, palette = look.view, PALETTE[0], PALETTE
    top = rounded_up(steady(max(float(np.abs(sheets[index].values).max()) for index in moment.healthy)))
    settings = moment.stills[0].settings
    column = settings.dim == 3 and view in ("density", "side", "tilted")
    name = "|φ̂|²" if view == "momentum" else "∫|φ|²" if column else "|φ|²"
    ticks = ["0", number(top / 2, 3), number(top, 3)]
    states = [_phase_carrier(still, look) for still in moment.stills] if view in ("phase", "flow") else []
    if view == "phase":
        legend = Legend("arg φ", colouring.WHEEL, ("−π", "0", "π"))
        images = [colouring.phase_shaded(np.angle(_densest(state.thinned(points))), sheet.values[0], top)
                  for state, sheet in zip(states, sheets, strict=True)]
    elif view == "difference":
        top, ground = max(top, 1e-6), colouring.DIVERGING[128]  # any less is the round-off of single precision
        palette = colouring.DIVERGING
        legend = Legend("Δ|φ|²", colouring.DIVERGING[::17], (number(-top, 2), "0", number(top, 2)))
        images = [colouring.signed(sheet.values[0], top) for sheet in sheets]
    elif len(sheets[0].values) > 1:
        keys = list(zip(component_names(settings), colouring.COMPONENT_COLOURS[settings.components], strict=True))
        legend = Legend(name, ("#000", "#fff"), ticks, keys)
        images = [colouring.overlaid(sheet.values, top) for sheet in sheets]
    else:
        legend = Legend(name, PALETTE[::17], ticks)
        images = [colouring.levels(sheet.values[0], top) for sheet in sheets]
    arrows: list[Any] = [()] * len(sheets)
    if view == "flow":
        arrows = derived.flow_arrows(states, reach, moment.healthy)
    axes = ("kx", "ky") if view == "momentum" else ("x", "z") if view in FROM_THE_SIDE else ("x", "y")
    backdrop = Backdrop(window=(-reach, reach, -reach, reach), axes=("x", "") if view == "tilted" else axes,
                        ground=ground, legend=legend, marker=_ON_LIGHT if view == "difference" else _ON_DARK,
                        limits=(-top if view == "difference" else 0, top), palette=palette)
    one_number = view != "phase" and len(sheets[0].values) == 1
    return backdrop, [Picture(image=image, values=sheet.values[0].T if one_number else None, box=_box(sheet),
                              lines=lines) for image, sheet, lines in zip(images, sheets, arrows, strict=True)]


def _phase_carrier(still: Still, look: Look) -> Sheet:
    state = still.sheets["state"]
    return Sheet(state.values[[int(look.component) - 1]] if look.component.isdigit() else state.values, state.axes)


def _densest(state: Sheet) -> np.ndarray:
    """At each point, the component that dominates there."""
    values = state.values
    return values[0] if len(values) == 1 else np.take_along_axis(values, np.abs(values).argmax(axis=0)[None], 0)[0]


def _box(sheet: Sheet) -> Window:
    (x, y), (dx, dy) = sheet.axes, sheet.spacing
    return float(x[0] - dx / 2), float(y[0] - dy / 2), len(x) * dx, len(y) * dy


def _with_vortices(picture: Picture, still: Still, look: Look) -> Picture:
    found = [each for c, each in enumerate(still.vortices, 1) if look.component in ("overlay", "total", str(c))]
    if look.view in FROM_THE_SIDE:
        paths = [np.vstack([line, np.full(3, np.nan)]) for each in found for line in each.lines]
        if not paths:
            return picture
        x, y, z = np.vstack(paths).T
        return replace(picture, lines=derived.outlined(x, tilted(y, z) if look.view == "tilted" else z, 2))
    if not look.shows_the_plane(still.settings.dim):
        return picture
    markers = [(float(x), float(y), int(charge))
               for each in found for (x, y), charge in zip(each.positions, each.charges, strict=True)]
    labels = [Label(x, y, f"   {charge:+d}", "white", baseline="middle") for x, y, charge in markers if abs(charge) > 1]
    return replace(picture, markers=markers, labels=labels)
