"""A figure of a spectrum: its frequencies, and what each mode does to the density."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from becflow.solver.outputs import drawing
from becflow.solver.outputs.drawing import LINE_COLOURS, RENDERING, Scale
from becflow.solver.spectra.mode import Mode
from becflow.solver.spectra.result import Spectrum

_COLUMNS, _MOST_PICTURES = 5, 15


def figure(found: Spectrum) -> Figure:
    """The frequencies, and a picture of each of the lowest modes."""
    pictured = (*found.unstable, *found.modes)[:_MOST_PICTURES]
    lines = -(-len(pictured) // _COLUMNS)
    with RENDERING:
        drawn = Figure(figsize=(9, 3.2 + 1.9 * lines), layout="constrained")
        top, *below = drawn.subfigures(1 + bool(lines), squeeze=False,
                                       height_ratios=[3.2, 1.9 * lines][: 1 + bool(lines)]).flat
        _frequencies(top.add_subplot(), found)
        for index, mode in enumerate(pictured, 1):
            _picture(below[0].add_subplot(lines, _COLUMNS, index), found, mode)
    return drawn


def _frequencies(axes: Axes, found: Spectrum) -> None:
    """Against m where every mode has one, and otherwise in their order."""
    everything, unit = (*found.modes, *found.unstable), found.unit_hz or 1
    by_m = all(mode.m is not None for mode in everything)
    places = np.array([mode.m if by_m else number for number, mode in enumerate(everything, 1)])
    values, grows = unit * np.array([mode.frequency for mode in everything]), len(found.modes)
    axes.axhline(0, color="0.7", linewidth=0.8)
    axes.plot(places[:grows], values[:grows], "_", color=LINE_COLOURS[0], markersize=18, markeredgewidth=2)
    if found.unstable:
        axes.plot(places[grows:], values[grows:], "x", color=LINE_COLOURS[1], markersize=8,
                  label="Re ω of a complex mode")
        axes.legend()
    axes.set(xlabel="m" if by_m else "mode", ylabel="ω/2π (Hz)" if found.unit_hz else "ω",
             title=f"E = {found.source.energy:.8g}: {found.stability if found.converged else found.status}")
    axes.locator_params(axis="x", integer=True)


def _picture(axes: Axes, found: Spectrum, mode: Mode) -> None:
    grid, scale, unit = found.grid, Scale.of(found.settings), found.unit_hz or 1
    name, values = _change(found, mode)
    reach = drawing.cloud_reach((np.abs(found.state) ** 2).sum(axis=0) + np.abs(values).sum(axis=0), grid)
    if grid.dim == 1:
        for profile, colour in zip(values, LINE_COLOURS, strict=False):
            axes.plot(grid.axes[0] * scale.length, profile, color=colour)
        axes.set(xlim=(-reach[0] * scale.length, reach[0] * scale.length), xlabel=scale.axis_label(0), yticks=[])
    else:
        component = int(np.square(values).reshape(len(values), -1).sum(axis=1).argmax())
        name += f" of {drawing.titles(found.source)[component]}" * (len(values) > 1)
        shown, plane = values[component], [0, 1]
        if grid.dim == 3:  # from the side on which most is seen
            summed = max((2, 1, 0), key=lambda axis: np.square(shown.mean(axis=axis)).mean() * (1 + 0.01 * axis))
            shown, plane = shown.sum(axis=summed), [axis for axis in range(3) if axis != summed]
        top = np.abs(shown).max() or 1
        axes.imshow(shown.T, origin="lower", extent=drawing.extent(grid, plane, scale),  # type: ignore[arg-type]
                    cmap="RdBu_r", vmin=-top, vmax=top, interpolation="bicubic")
        drawing.frame_plane(axes, plane, reach, grid, scale)
    growth = f" ± {mode.growth * unit:.3g}i" * bool(mode.growth)
    axes.set_title(f"{name} at {mode.frequency * unit:.4g}{growth}{' Hz' * bool(found.unit_hz)}", fontsize="small")
    axes.tick_params(labelsize="x-small")


def _change(found: Spectrum, mode: Mode) -> tuple[str, np.ndarray]:
    """δρ when it is largest. A spin wave into an empty component has none, and is shown by its u."""
    wave = found.state.conj() * mode.u + found.state * mode.v
    if np.abs(wave).max() < 1e-4 * np.abs(found.state).max() * np.abs(mode.u).max():
        return "|u|²", np.abs(mode.u) ** 2
    return "δρ", (wave * np.exp(-0.5j * np.angle(np.square(wave).sum()))).real
