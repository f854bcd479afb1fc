"""The panels of a figure that show how one run, or several, converged."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from becflow.solver.outputs.drawing import LINE_COLOURS, Panel, Scale, literal
from becflow.solver.outputs.term_names import part_label
from becflow.solver.physics.terms import parts_of
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import SETTINGS

Curve = tuple[np.ndarray, np.ndarray]
_CURVE_POINTS = 2000
_DASHES = ("-", "--", ":", "-.")
_MOST_NAMED = 3


def history_panels(snapshot: Snapshot) -> list[Panel]:
    history = snapshot.history
    if snapshot.is_real_time:
        return [partial(sizes_in_time, snapshot), partial(_energies_in_time, snapshot)]
    errors = {"residual": history.curve("e_r", points=_CURVE_POINTS)}
    if METHODS[snapshot.settings.method].constraint == "augmented" and "e_c" in history.names:
        errors["constraint"] = history.curve("e_c", points=_CURVE_POINTS)
    curves = partial(_curves, marks=[step for step, _ in history.marks])
    return [partial(curves, label="|E − last E|", lines={"energy": _excess(snapshot)}),
            partial(curves, label="error" if len(errors) > 1 else "residual", lines=errors)]


def sizes_in_time(snapshot: Snapshot, axes: Axes) -> None:
    """Along each axis the rms size, and the centre if that moves."""
    history, scale = snapshot.history, Scale.of(snapshot.settings)
    for axis, colour in zip("xyz"[: snapshot.grid.dim], LINE_COLOURS, strict=False):
        for name, dashes in (("rms", "-"), ("centre", "--")):
            if np.abs(values := history[f"{name}_{axis}"]).max() > 1e-4 * history[f"rms_{axis}"].max():
                axes.plot(history["t"] * scale.time, values * scale.length, dashes, color=colour, linewidth=1,
                          label=f"{name} {axis}")
    axes.legend(fontsize="small", edgecolor="none")
    axes.set(xlabel=scale.time_label(), ylabel="length (µm)" if scale.atoms else "length")


def _energies_in_time(snapshot: Snapshot, axes: Axes) -> None:
    history, scale = snapshot.history, Scale.of(snapshot.settings)
    axes.plot(history["t"] * scale.time, history["energy"], color="black", linewidth=1, label="E")
    for index, part in enumerate(parts_of(snapshot.settings)):
        if part in history and history[part].any():
            turn, colour = divmod(index, len(LINE_COLOURS))
            axes.plot(history["t"] * scale.time, history[part], _DASHES[turn % len(_DASHES)],
                      color=LINE_COLOURS[colour], linewidth=1, label=part_label(part))
    axes.legend(fontsize="small", edgecolor="none")
    axes.set(xlabel=scale.time_label(), ylabel="energy (trap units)")


def histories_panels(runs: Mapping[str, Snapshot]) -> list[Panel]:
    """Each energy is measured from its own end, so the legend gives that."""
    energies = {f"{name}: E = {getattr(run, 'energy', run.measures['energy']):.8g}": _excess(run)
                for name, run in runs.items()}
    residuals = {f"{name}{f', {run.status}' * (run.status != 'converged')}":
                 run.history.curve("e_r", points=_CURVE_POINTS) for name, run in runs.items()}
    return [partial(_curves, label="|E − last E|", lines=energies), partial(_curves, label="residual", lines=residuals)]


def named(runs: Sequence[Snapshot]) -> dict[str, Snapshot]:
    """By their methods and the numbers in which their settings differ, or failing that by their places."""
    numbers = [{name: value for name in SETTINGS if name != "threads" and run.settings.uses(name)
                and isinstance(value := getattr(run.settings, name), int | float)} for run in runs]
    differing = [name for name in SETTINGS if len({each[name] for each in numbers if name in each}) > 1][:_MOST_NAMED]
    names = [", ".join([METHODS[run.settings.method].label,
                        *(f"{SETTINGS[name].label} = {each[name]:g}" for name in differing if name in each)])
             for run, each in zip(runs, numbers, strict=True)]
    return {f"{place}: {name}" if len(set(names)) < len(names) else name: run
            for place, (name, run) in enumerate(zip(names, runs, strict=True), 1)}


def _excess(snapshot: Snapshot) -> Curve:
    steps, energy = snapshot.history.curve("energy", points=_CURVE_POINTS)
    return steps, np.abs(energy - energy[-1:])


def _curves(axes: Axes, label: str, lines: Mapping[str, Curve], marks: Sequence[int] = ()) -> None:
    for index, (steps, values) in enumerate(lines.values()):
        drawable, (turn, colour) = (values > 1e-30) & (values < 1e30), divmod(index, len(LINE_COLOURS))
        axes.plot(steps[drawable], values[drawable], _DASHES[turn % len(_DASHES)], color=LINE_COLOURS[colour],
                  linewidth=1)
        if drawable.any():
            axes.set_yscale("log")
    if len(lines) > 1:
        axes.legend(list(axes.lines), map(literal, lines), fontsize="small", loc="upper right", edgecolor="none")
    for step in marks:
        axes.axvline(step, color="0.6", linestyle=":", linewidth=1)
    axes.set(xlabel="step", ylabel=label)
    axes.locator_params(axis="x", nbins=5, integer=True)
