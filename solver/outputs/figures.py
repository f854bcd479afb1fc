"""Figures of a state and of its history, sized for a journal's column."""

from collections.abc import Callable
from functools import partial

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from becflow.solver.base.errors import InputError, shown
from becflow.solver.base.targets import Target, format_of, writing
from becflow.solver.outputs import drawing
from becflow.solver.outputs.drawing import COLOUR_MAP, LINE_COLOURS, RENDERING, Scale
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.settings.methods import METHODS

Panel = Callable[[Axes], None]

_FORMATS = ("png", "svg", "pdf")
_PANEL_INCHES = (4.2, 3.2)
_CURVE_POINTS = 2000
_PHASE_VISIBLE_SHARE = 0.02
# Journals ask for embedded TrueType fonts.
_SAVING = {"pdf.fonttype": 42}


def figure(snapshot: Snapshot, *, kind: str = "overview") -> Figure:
    """A matplotlib figure of the `density`, the `phase` or the `history`, or an `overview` of all three."""
    makers = {"density": [_density_panels], "phase": [_phase_panels], "history": [_history_panels]}
    # A search's last descent may have had nothing left to do.
    makers["overview"] = [_density_panels, _phase_panels, *[_history_panels] * (len(snapshot.history) > 2)]
    if kind not in makers:
        raise InputError(f"A figure's kind is one of {', '.join(makers)}, not {shown(kind)}.")
    rows = [make(snapshot) for make in makers[kind]]
    if kind == "overview" and len(rows[1]) == 1:
        rows = [rows[0] + rows[1], *rows[2:]]
    elif len(rows[0]) > 3:  # each component of a 3D state, seen from two sides
        rows = [rows[0][: len(snapshot.state)], rows[0][len(snapshot.state) :], *rows[1:]]
    with RENDERING:
        drawn = Figure(figsize=(_PANEL_INCHES[0] * max(map(len, rows)), _PANEL_INCHES[1] * len(rows)),
                       layout="constrained")
        for strip, panels in zip(drawn.subfigures(len(rows), squeeze=False).flat, rows, strict=True):
            for index, panel in enumerate(panels, 1):
                panel(strip.add_subplot(1, len(panels), index))
        if kind == "overview":
            energy = getattr(snapshot, "energy", snapshot.measures["energy"])
            drawn.suptitle(f"{METHODS[snapshot.settings.method].label}, {snapshot.status}: E = {energy:.8g}")
    return drawn


def save_figure(source: Snapshot | Figure, target: Target, *, kind: str = "overview", format: str | None = None,
                dpi: int = 300, overwrite: bool = False) -> None:
    """Write a figure, or that `kind` of figure of a result, as PNG, SVG or PDF."""
    format = format_of(target, format, _FORMATS)
    with writing(target, overwrite=overwrite) as stream, RENDERING, matplotlib.rc_context(_SAVING):  # type: ignore[arg-type]
        drawn = source if isinstance(source, Figure) else figure(source, kind=kind)
        drawn.savefig(stream, format=format, dpi=dpi)


def _density_panels(snapshot: Snapshot) -> list[Panel]:
    grid, scale, densities = snapshot.grid, Scale.of(snapshot.settings), drawing.densities(snapshot)
    reach = drawing.cloud_reach(densities.sum(axis=0), grid)
    if grid.dim == 1:
        return [partial(_profiles, snapshot, scale.density(densities, 1), scale.density_label(1), reach[0])]

    def image(axes: Axes, values: np.ndarray, top: float, title: str, summed: int | None) -> None:
        plane = [axis for axis in range(grid.dim) if axis != summed]
        shown = axes.imshow(values.T, origin="lower", extent=drawing.extent(grid, plane, scale), cmap=COLOUR_MAP,  # type: ignore[arg-type]
                            vmin=0, vmax=top or 1, interpolation="spline36", interpolation_stage="data")
        axes.figure.colorbar(shown, ax=axes, label=scale.density_label(2, summed))
        axes.set_title(title)
        drawing.frame_plane(axes, plane, reach, grid, scale)

    panels: list[Panel] = []
    for summed in (2, 1) if grid.dim == 3 else (None,):
        seen = scale.density(densities if summed is None else densities.sum(axis=summed + 1) * grid.spacing[summed], 2)
        panels += [partial(image, values=values, top=seen.max(), title=title, summed=summed)
                   for values, title in zip(seen, drawing.titles(snapshot), strict=True)]
    return panels


def _phase_panels(snapshot: Snapshot) -> list[Panel]:
    grid, scale, densities = snapshot.grid, Scale.of(snapshot.settings), drawing.densities(snapshot)
    reach = drawing.cloud_reach(densities.sum(axis=0), grid)
    state = np.where(densities > 0, snapshot.state, 0)
    # The global phase means nothing, and round-off would make a constant phase near ±π flicker.
    state = np.array([part * np.exp(-1j * np.angle(part.flat[density.argmax()]))
                      for part, density in zip(state, densities, strict=True)])
    if grid.dim == 1:
        return [partial(_profiles, snapshot, state.real, "Re φ, its global phase removed", reach[0])]
    label = "arg φ"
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


def _history_panels(snapshot: Snapshot) -> list[Panel]:
    history = snapshot.history

    def curves(axes: Axes, label: str, lines: dict[str, tuple[np.ndarray, np.ndarray]]) -> None:
        for (name, (steps, values)), colour in zip(lines.items(), LINE_COLOURS, strict=False):
            drawable = (values > 1e-30) & (values < 1e30)
            if drawable.any():
                axes.semilogy(steps[drawable], values[drawable], color=colour, linewidth=1, label=name)
        if len(axes.lines) > 1:
            axes.legend(frameon=False)
        for step, _ in history.marks:
            axes.axvline(step, color="0.6", linestyle=":", linewidth=1)
        axes.set(xlabel="step", ylabel=label)
        axes.locator_params(axis="x", nbins=5, integer=True)

    steps, energy = history.curve("energy", points=_CURVE_POINTS)
    errors = {"residual": history.curve("e_r", points=_CURVE_POINTS)}
    if METHODS[snapshot.settings.method].constraint == "augmented" and "e_c" in history.names:
        errors["constraint"] = history.curve("e_c", points=_CURVE_POINTS)
    return [partial(curves, label="|E − last E|", lines={"energy": (steps, np.abs(energy - energy[-1:]))}),
            partial(curves, label="error" if len(errors) > 1 else "residual", lines=errors)]
