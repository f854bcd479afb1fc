"""Figures of a state and of its history, sized for a journal's column."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from becflow.solver.base.errors import InputError, shown
from becflow.solver.base.targets import Target, format_of, writing
from becflow.solver.grids.grid import Grid
from becflow.solver.outputs import drawing
from becflow.solver.outputs.drawing import COLOUR_MAP, LINE_COLOURS, RENDERING, Panel, Scale
from becflow.solver.outputs.history_panels import histories_panels, history_panels, named
from becflow.solver.results.in_laboratory import time_in_words
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.settings.methods import METHODS

Runs = Snapshot | Sequence[Snapshot] | Mapping[str, Snapshot]

_FORMATS = ("png", "svg", "pdf")
_PANEL_INCHES = (4.2, 3.2)
_THUMBNAIL_INCHES = 2.2
_MOST_MINIMA = 8
_VORTEX_COLOUR = "#1ba3ff"  # stands out from both ends of the colour map
_PHASE_VISIBLE_SHARE = 0.02
# Journals ask for embedded TrueType fonts.
_SAVING = {"pdf.fonttype": 42}


def figure(snapshot: Runs, *, kind: str = "overview") -> Figure:
    """A matplotlib figure of the `density`, the `phase`, the `history` or a search's `minima`, or an `overview`.

    Of several results, in a list or in a dict by their labels, it shows the histories together.
    """
    if not isinstance(snapshot, Snapshot):
        return _drawn([_together(snapshot, kind)])
    makers = {"density": _density_panels, "phase": _phase_panels, "history": history_panels}
    if kind not in (kinds := (*makers, "minima", "overview")):
        raise InputError(f"A figure's kind is one of {', '.join(kinds)}, not {shown(kind)}.")
    minima = _minima_panels(snapshot)
    if kind == "minima":
        if not minima:
            raise InputError("Only a search, which is the method auto, has minima to show.")
        return _drawn([], minima)
    rows = [makers[kind](snapshot)] if kind in makers else [_density_panels(snapshot), _phase_panels(snapshot)]
    if kind == "overview" and len(rows[1]) == 1:
        rows = [rows[0] + rows[1]]
    elif len(rows[0]) > 3:  # each component of a 3D state, seen from two sides
        rows = [rows[0][: len(snapshot.state)], rows[0][len(snapshot.state) :], *rows[1:]]
    if kind != "overview":
        return _drawn(rows)
    energy = getattr(snapshot, "energy", snapshot.measures["energy"])
    title = f"{METHODS[snapshot.settings.method].label}, {snapshot.status}: E = {energy:.8g}"
    if snapshot.is_real_time:
        title = f"Real time, {time_in_words(snapshot.t, snapshot.settings)}: E = {energy:.8g}"
    if len(minima) > 1:
        return _drawn(rows, minima, title)
    # A search's last descent may have had nothing left to do.
    return _drawn([*rows, history_panels(snapshot)] if len(snapshot.history) > 2 else rows, title=title)


def save_figure(source: Runs | Figure, target: Target, *, kind: str = "overview", format: str | None = None,
                dpi: int = 300, overwrite: bool = False) -> None:
    """Write a figure, or that `kind` of figure of one result or several, as PNG, SVG or PDF."""
    format = format_of(target, format, _FORMATS)
    with writing(target, overwrite=overwrite) as stream, RENDERING, matplotlib.rc_context(_SAVING):  # type: ignore[arg-type]
        drawn = source if isinstance(source, Figure) else figure(source, kind=kind)
        drawn.savefig(stream, format=format, dpi=dpi)


def _together(runs: Sequence[Snapshot] | Mapping[str, Snapshot], kind: str) -> list[Panel]:
    given = list(runs.values() if isinstance(runs, Mapping) else runs if isinstance(runs, Iterable) else ())
    if not given or not all(isinstance(run, Snapshot) for run in given):
        raise InputError(f"A figure shows a result, or a list or dict of results, not {shown(runs)}.")
    if kind not in ("overview", "history"):
        raise InputError(f"A figure of several results shows their history, not their {kind}.")
    return histories_panels(runs if isinstance(runs, Mapping) else named(given))


def _drawn(rows: list[list[Panel]], thumbnails: Sequence[Panel] = (), title: str = "") -> Figure:
    """Rows of panels, with rows of smaller ones below."""
    width = max(map(len, rows), default=2)
    columns = min(len(thumbnails), 2 * width) or 1
    small = [thumbnails[first : first + columns] for first in range(0, len(thumbnails), columns)]
    heights = [_PANEL_INCHES[1]] * len(rows) + [_THUMBNAIL_INCHES] * len(small)
    with RENDERING:
        drawn = Figure(figsize=(_PANEL_INCHES[0] * width, sum(heights)), layout="constrained")
        strips = drawn.subfigures(len(heights), squeeze=False, height_ratios=heights).flat
        for row, (strip, panels) in enumerate(zip(strips, [*rows, *small], strict=True)):
            for index, panel in enumerate(panels, 1):
                panel(strip.add_subplot(1, len(panels) if row < len(rows) else columns, index))
        if title:
            drawn.suptitle(title)
    return drawn


def _density_panels(snapshot: Snapshot) -> list[Panel]:
    grid, scale, densities = snapshot.grid, Scale.of(snapshot.settings), drawing.densities(snapshot)
    reach = drawing.cloud_reach(densities.sum(axis=0), grid)
    if grid.dim == 1:
        return [partial(_profiles, snapshot, scale.density(densities, 1), scale.density_label(1), reach[0])]

    def image(axes: Axes, values: np.ndarray, top: float, title: str, summed: int | None,
              lines: Sequence[np.ndarray]) -> None:
        plane = [axis for axis in range(grid.dim) if axis != summed]
        if plane[1] == 2 and drawing.is_cigar(reach, plane[0]):
            plane.reverse()
        axes.figure.colorbar(_image(axes, values, grid, plane, scale, top or 1), ax=axes,
                             label=scale.density_label(2, summed))
        for line in lines:  # seen along z, a straight one is a dot
            axes.plot(*(line[:, plane] * scale.length).T, color=_VORTEX_COLOUR, linewidth=1,
                      marker="." if summed == 2 else "", markersize=2)
        axes.set_title(title or "vortex lines in blue" * (bool(lines) and summed != 2), fontsize="medium")
        drawing.frame_plane(axes, plane, reach, grid, scale)

    lines = [found.lines for found in snapshot.vortices] if grid.dim == 3 else [()] * len(densities)
    # From the side on which the lines bend most.
    bend = sum((np.ptp(line[:, :2], axis=0) for each in lines for line in each), np.zeros(2))
    panels: list[Panel] = []
    for summed in (2, 0 if bend[1] > bend[0] + grid.spacing[1] else 1) if grid.dim == 3 else (None,):
        seen = scale.density(densities if summed is None else densities.sum(axis=summed + 1) * grid.spacing[summed], 2)
        panels += [partial(image, values=values, top=seen.max(), title=title, summed=summed, lines=each)
                   for values, title, each in zip(seen, drawing.titles(snapshot), lines, strict=True)]
    return panels


def _phase_panels(snapshot: Snapshot) -> list[Panel]:
    grid, scale, densities = snapshot.grid, Scale.of(snapshot.settings), drawing.densities(snapshot)
    reach = drawing.cloud_reach(densities.sum(axis=0), grid)
    state = np.where(densities > 0, snapshot.unchirped, 0)
    # The global phase means nothing, and round-off would make a constant phase near ±π flicker.
    state = np.array([part * np.exp(-1j * np.angle(part.flat[density.argmax()]))
                      for part, density in zip(state, densities, strict=True)])
    if grid.dim == 1:
        return [partial(_profiles, snapshot, state.real, "Re φ, its global phase removed", reach[0])]
    label = "arg φ" + " without the outward flow" * bool(snapshot.chirp)
    if grid.dim == 3:
        level = densities.sum(axis=(0, 1, 2)).argmax()
        state, densities = state[..., level], densities[..., level]
        label += f" at z = {grid.axes[2][level] * scale.length:.3g}"

    def image(axes: Axes, component: int, title: str) -> None:
        opacity = np.clip(densities[component] / (_PHASE_VISIBLE_SHARE * densities.max() or 1), 0, 1)
        shown = axes.imshow(np.angle(state[component]).T, origin="lower", extent=drawing.extent(grid, (0, 1), scale),  # type: ignore[arg-type]
                            cmap="twilight_shifted", vmin=-np.pi, vmax=np.pi, alpha=opacity.T,
                            interpolation="bilinear", interpolation_stage="rgba")
        bar = axes.figure.colorbar(shown, ax=axes, label=label)
        bar.set_ticks([-np.pi, 0, np.pi], labels=["−π", "0", "π"])
        axes.set_title(title)
        drawing.frame_plane(axes, (0, 1), reach, grid, scale)

    return [partial(image, component=index, title=title) for index, title in enumerate(drawing.titles(snapshot))]


def _profiles(snapshot: Snapshot, profiles: np.ndarray, label: str, reach: float, axes: Axes) -> None:
    scale = Scale.of(snapshot.settings)
    for values, title, colour, dashes in zip(profiles, drawing.titles(snapshot), LINE_COLOURS, ("-", "--", "-."),
                                             strict=False):
        axes.plot(snapshot.grid.axes[0] * scale.length, values, dashes, color=colour, label=title)
    axes.set(xlim=(-reach * scale.length, reach * scale.length), xlabel=scale.axis_label(0), ylabel=label)
    if len(profiles) > 1:
        axes.legend(frameon=False)


def _minima_panels(snapshot: Snapshot) -> list[Panel]:
    """The total density of each minimum that a search met, in 3D seen along z."""
    minima, scale = getattr(snapshot, "minima", ())[:_MOST_MINIMA], Scale.of(snapshot.settings)

    def thumbnail(axes: Axes, rank: int) -> None:
        minimum, grid = minima[rank], minima[rank].grid
        density = (np.abs(minimum.state) ** 2).sum(axis=0)
        if grid.dim == 1:
            axes.plot(grid.axes[0] * scale.length, density, color=LINE_COLOURS[0])
        else:
            _image(axes, density if grid.dim == 2 else density.sum(axis=2), grid, (0, 1), scale)
            drawing.frame_plane(axes, (0, 1), drawing.cloud_reach(density, grid), grid, scale)
        energy = f"E + {minimum.energy - minima[0].energy:.2g}" if rank else f"E = {minimum.energy:.7g}"
        vortices = f"{minimum.vortices} {'vortex' if minimum.vortices == 1 else 'vortices'}, " * (grid.dim > 1)
        axes.set_title(f"{rank + 1}: {energy}\n{vortices}reached {minimum.hits}×", fontsize="small")
        axes.set_axis_off()

    return [partial(thumbnail, rank=rank) for rank in range(len(minima))]


def _image(axes: Axes, values: np.ndarray, grid: Grid, plane: Sequence[int], scale: Scale,
           top: float | None = None) -> AxesImage:
    """`values` have their axes in the grid's order."""
    return axes.imshow(values.T if plane[0] < plane[1] else values, origin="lower", cmap=COLOUR_MAP, vmin=0, vmax=top,
                       extent=drawing.extent(grid, plane, scale),  # type: ignore[arg-type]
                       interpolation="spline36", interpolation_stage="data")
