"""A snapshot as the pictures, readings and curve of one frame, in laboratory units where there are such."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from becflow.app.plotting import colouring
from becflow.app.plotting.drawing import Line, number, rounded_up
from becflow.app.plotting.look import FROM_THE_SIDE, Look
from becflow.app.plotting.moments import Moment
from becflow.app.plotting.pictures import Backdrop, Legend, Picture, paint
from becflow.app.plotting.stills import Sheet, reach_of, still_of
from becflow.app.views.evolve.cloud import Cloud
from becflow.app.views.evolve.experiment import CURVES
from becflow.solver import Snapshot
from becflow.solver.dynamics import picture_group

_MOST_ROWS = 800
_SHARE_FOR_VORTICES = 0.15  # of the time; in 3D, finding them costs many frames
_BLUR = 0.1  # in radii of the trapped cloud, as for 1.5 µm on a usual one
_COLOURS = ("left", "right", "component-3")


def usual_blur(cloud: Cloud) -> float:
    return float(f"{_BLUR * cloud.radius * (cloud.micrometres or 1):.2g}")


class Painter:
    """It remembers the window and the colour scale, so that they hold still, and the rows of the curves."""

    def __init__(self, cloud: Cloud) -> None:
        self._cloud, self._length = cloud, cloud.micrometres or 1.0
        self._unit = " (µm)" * bool(cloud.micrometres)
        self._reach, self._tops = 0.0, dict[Any, float]()
        self._vortices: tuple[Any, ...] = ()
        self._vortices_due = 0.0
        self._rows: list[dict[str, float]] = []
        self._stride = 0.0

    def picture(self, snapshot: Snapshot, look: Look, points: int, *, exact: bool) -> dict[str, Any]:
        """Unless it is to be `exact`, the vortices may be those of a moment ago."""
        grid, began = snapshot.grid, time.monotonic()
        if grid.dim > 1 and (exact or began >= self._vortices_due):
            self._vortices = snapshot.vortices
            self._vortices_due = began + (time.monotonic() - began) / _SHARE_FOR_VORTICES
        # The window widens in jumps, or else an expanding cloud would seem to stand still.
        if (needed := reach_of(snapshot.density, grid.axes, 0.99)) > 0.97 * self._reach:
            self._reach = 1.7 * needed if snapshot.chirp else min(1.4 * needed, max(grid.half_width))
        plain = replace(snapshot, state=snapshot.unchirped, chirp=()) if snapshot.chirp else snapshot
        still = still_of(plain, None, self._reach, self._vortices)
        backdrop, (picture,) = paint(Moment(stills=(still,), reach=self._reach, position={}, played=0), look, points,
                                     steady=lambda top: self._steady(look, top))
        if snapshot.chirp and look.view in ("phase", "flow"):
            backdrop = replace(backdrop, caption=f"{backdrop.caption} The outward flow is left out.")
        return self._in_units(backdrop, picture)

    def camera(self, snapshot: Snapshot, look: Look, blur: float | None) -> dict[str, Any]:
        """The shadow that the cloud casts, in the window of the last picture."""
        along = "y" if look.view in FROM_THE_SIDE else "z"
        blur = usual_blur(self._cloud) if blur is None else blur
        group, reach = picture_group(snapshot, along, blur=blur), self._reach * self._length
        names = group.variables["column_density"].dims
        sheet = Sheet.cropped(group["column_density"][None], tuple(group[name] for name in names), reach)
        top, values = rounded_up(float(sheet.values.max())), sheet.values[0]
        label = group.variables["column_density"].units or "∫" * (snapshot.grid.dim == 3) + "|φ|²"
        title = f"Camera along {along}, blur {blur:g}{' µm' * bool(self._unit)}"
        axes = [name + self._unit for name in names]
        if len(names) == 1:
            return {"picture": Picture(lines=[Line(sheet.axes[0], values, "ink")]), "view": Backdrop(
                window=(-reach, reach, -0.02 * top, 1.1 * top), axes=(axes[0], label), profile=True, title=title)}
        (x, y), (dx, dy) = sheet.axes, sheet.spacing
        grey = (255 - colouring.levels(values, top)).astype(np.uint32)
        return {"picture": Picture(image=grey * np.uint32(0x010101) | np.uint32(0xFF000000),
                                   box=(x[0] - dx / 2, y[0] - dy / 2, len(x) * dx, len(y) * dy)),
                "view": Backdrop(window=(-reach, reach, -reach, reach), axes=(axes[0], axes[1]), ground="#fff",
                                 title=title, legend=Legend(label, ("#fff", "#000"), ("0", number(top, 3))))}

    def clock(self, t: float) -> str:
        ms = self._cloud.milliseconds
        return f"t = {t * ms:.1f} ms" if ms else f"t = {t:.2f}"

    def readings(self, snapshot: Snapshot) -> list[tuple[str, str, str]]:
        measures, hertz = snapshot.measures, self._cloud.hertz
        energy = number(measures["energy"] * (hertz or 1), 5, zeros=True) + " Hz" * bool(hertz)
        rows = [("E/h" if hertz else "E", energy, "The energy of an atom, in the frame that turns at Ω")]
        if snapshot.grid.dim > 1:
            rows += [("L_z", f"{round(measures['lz'], 2) + 0:.2f} ħ".replace("-", "−"), "Angular momentum of an atom"),
                     ("vortices", " + ".join(str(found.count) for found in self._vortices), "Those inside the cloud")]
        return rows

    def record(self, snapshot: Snapshot) -> None:
        if not self._rows or snapshot.t > self._rows[-1]["t"] + self._stride:
            count = sum(found.count for found in self._vortices)
            self._rows.append({**snapshot.measures, "t": snapshot.t, "vortices": count})
        if len(self._rows) > _MOST_ROWS:
            self._rows, self._stride = self._rows[::2], snapshot.t / _MOST_ROWS

    def chart(self, name: str) -> dict[str, Any]:
        cloud, axes = self._cloud, "xyz"[: self._cloud.result.grid.dim]
        columns, factor, unit = {
            "size": ({f"rms_{axis}": axis for axis in axes}, self._length, ", rms" + self._unit),
            "centre": ({f"centre_{axis}": axis for axis in axes}, self._length, self._unit),
            "energy": ({"energy": ""}, cloud.hertz or 1, " (Hz)" * bool(cloud.hertz)),
            "lz": ({"lz": ""}, 1, " (ħ)"), "vortices": ({"vortices": ""}, 1, "")}[name]
        t = np.array([row["t"] for row in self._rows]) * (cloud.milliseconds or 1)
        lines = [Line(t, factor * np.array([row[column] for row in self._rows]), colour, dash, name=label)
                 for (column, label), colour, dash in zip(columns.items(), _COLOURS, ("solid", "dashed", "dotted"),
                                                          strict=False)]
        low, high = min(line.y.min() for line in lines), max(line.y.max() for line in lines)
        # The least margin keeps the steps' own error from filling the chart.
        margin = max(0.12 * (high - low), 0.01 * abs(high), 0.5 if name == "vortices" else 0.01 * factor)
        end = rounded_up(max(1.08 * t[-1], math.pi * (cloud.milliseconds or 1)), 2)
        return {"name": name, "title": CURVES[name] + unit, "log": False, "lines": lines, "labels": [],
                "axis": f"physical time t ({'ms' if cloud.milliseconds else '1/ω'})",
                "window": (0, end, low - margin, high + margin)}

    def _steady(self, look: Look, top: float) -> float:
        """Ripples must not make the whole picture flicker."""
        if not 0.6 * self._tops.get(look, 0) < top <= 1.05 * self._tops.get(look, 0):
            self._tops[look] = 1.15 * top
        return self._tops[look]

    def _in_units(self, backdrop: Backdrop, picture: Picture) -> dict[str, Any]:
        across, up = self._length, 1.0 if backdrop.profile else self._length
        (x0, x1, y0, y1), (x, y, width, height), names = backdrop.window, picture.box, backdrop.axes
        return {
            "view": replace(backdrop, window=(x0 * across, x1 * across, y0 * up, y1 * up), axes=(
                names[0] + self._unit, names[1] + self._unit * bool(names[1] and not backdrop.profile))),
            "picture": replace(
                picture, box=(x * across, y * up, width * across, height * up),
                lines=[replace(line, x=line.x * across, y=line.y * up) for line in picture.lines],
                labels=[replace(label, x=label.x * across, y=label.y * up) for label in picture.labels],
                markers=[(x * across, y * up, charge) for x, y, charge in picture.markers])}
