"""Both evolutions as one picture, one side above the other."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from becflow.app.live.frames import clock_text
from becflow.app.live.scene import Scene
from becflow.app.plotting.colouring import as_rgba
from becflow.app.plotting.moments import Moment
from becflow.app.plotting.pictures import Backdrop, Picture, paint
from becflow.app.plotting.stills import Still
from becflow.app.plotting.style import on_paper

_FRAMES = 8


def chosen(moments: Sequence[Moment]) -> list[Moment]:
    """The first, the last and a few between, closer together early on, when most happens."""
    distinct = list({moment.position["step"]: moment for moment in moments}.values())
    places = np.linspace(0, 1, _FRAMES) ** 1.3 * (len(distinct) - 1)
    return [distinct[index] for index in sorted({round(place) for place in places})]


def as_png(moments: Sequence[Moment], scene: Scene, axis: str) -> bytes:
    from matplotlib.figure import Figure

    strip = chosen(moments)
    rows, width, height = len(scene.sides), 1.6 * len(strip) + 0.4, 1.95 * len(scene.sides) + 0.6
    figure = Figure(figsize=(width, height), dpi=130)
    grid = figure.subplots(rows, len(strip), squeeze=False, gridspec_kw={
        "left": 0.35 / width, "right": 1 - 0.05 / width, "top": 1 - 0.3 / height, "bottom": 0.62 / height,
        "wspace": 0.04, "hspace": 0.26})
    for column, moment in zip(grid.T, strip, strict=True):
        backdrop, pictures = paint(moment, scene, 256)
        column[0].set_title(clock_text(moment, axis), fontsize=10)
        for axes, picture, still in zip(column, pictures, moment.stills, strict=True):
            is_over = still.status == "diverged" and still.steps < moment.position["step"]
            draw(axes, Picture() if is_over else picture, backdrop)
            axes.set_xlabel(caption(still), fontsize=8.5, labelpad=2)
    for axes, title in zip(grid[:, 0], scene.side_titles, strict=True):
        axes.set_ylabel(title, fontsize=11, parse_math=False)
    remark = " t is not physical time." if axis == "t" else ""
    figure.text(0.35 / width, 0.08 / height, f"{scene.views[scene.view]}. Each column has its own scale.{remark}",
                fontsize=8, color="#555")
    stream = io.BytesIO()
    figure.savefig(stream, format="png")
    return stream.getvalue()


def caption(still: Still) -> str:
    """A side that has ended is no longer at the column's step, so it names its own."""
    energy = f"E = {still.measures['energy']:.6g}"
    if still.status == "running":
        return energy
    return f"{still.status} at step {still.steps}" + f"\n{energy}" * (still.status != "diverged")


def draw(axes: Any, picture: Picture, backdrop: Backdrop) -> None:
    """Put a picture on Matplotlib axes."""
    if picture.image is not None:
        x, y, width, height = picture.box
        axes.imshow(as_rgba(picture.image), origin="lower", extent=(x, x + width, y, y + height),
                    interpolation="bilinear")
    for line in picture.lines:
        axes.plot(line.x, line.y, color=on_paper(line.colour), linestyle=line.dash,
                  linewidth=line.width / (2 if backdrop.profile else 3))
    for x, y, charge in picture.markers:
        axes.plot(x, y, "o" if charge > 0 else "s", color=backdrop.marker, fillstyle="none", markersize=5, mew=0.7)
    axes.set(xlim=backdrop.window[:2], ylim=backdrop.window[2:], xticks=[], yticks=[],
             facecolor=backdrop.ground or "white")
