"""Both evolutions as one picture, one side above the other."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from becflow.app.live.frames import clock_text
from becflow.app.live.replay import Moment
from becflow.app.live.scene import Scene
from becflow.app.plotting.colouring import as_rgba
from becflow.app.plotting.pictures import Backdrop, Picture, paint
from becflow.app.plotting.style import SIDE_COLOURS

_FRAMES = 8
_ON_PAPER = {"left": SIDE_COLOURS[0], "right": SIDE_COLOURS[1], "ink": "black", "component-1": "#b87700",
             "component-2": "#0088cc", "component-3": "#c2408f"}


def chosen(moments: Sequence[Moment]) -> list[Moment]:
    """The first, the last and a few between, closer together early on, when most happens."""
    distinct = list({moment.position["step"]: moment for moment in moments}.values())
    places = np.linspace(0, 1, _FRAMES) ** 1.3 * (len(distinct) - 1)
    return [distinct[index] for index in sorted({round(place) for place in places})]


def as_png(moments: Sequence[Moment], scene: Scene, axis: str) -> bytes:
    from matplotlib.figure import Figure

    strip = chosen(moments)
    rows, width, height = len(scene.sides), 1.6 * len(strip) + 0.4, 1.8 * len(scene.sides) + 0.6
    figure = Figure(figsize=(width, height), dpi=130)
    grid = figure.subplots(rows, len(strip), squeeze=False, gridspec_kw={
        "left": 0.35 / width, "right": 1 - 0.05 / width, "top": 1 - 0.3 / height, "bottom": 0.5 / height,
        "wspace": 0.04, "hspace": 0.16})
    for column, moment in zip(grid.T, strip, strict=True):
        backdrop, pictures = paint(moment, scene, 256)
        column[0].set_title(clock_text(moment, axis), fontsize=10)
        for axes, picture, still in zip(column, pictures, moment.stills, strict=True):
            draw(axes, picture, backdrop)
            axes.set_xlabel(f"E = {still.measures['energy']:.6g}", fontsize=8.5, labelpad=2)
    for axes, title in zip(grid[:, 0], scene.side_titles, strict=True):
        axes.set_ylabel(title, fontsize=11, parse_math=False)
    remark = " t is not physical time." if axis == "t" else ""
    figure.text(0.35 / width, 0.08 / height, f"{scene.views[scene.view]}. Each column has its own scale.{remark}",
                fontsize=8, color="#555")
    stream = io.BytesIO()
    figure.savefig(stream, format="png")
    return stream.getvalue()


def draw(axes: Any, picture: Picture, backdrop: Backdrop) -> None:
    """Put a picture on Matplotlib axes."""
    if picture.image is not None:
        x, y, width, height = picture.box
        axes.imshow(as_rgba(picture.image), origin="lower", extent=(x, x + width, y, y + height),
                    interpolation="bilinear")
    for line in picture.lines:
        axes.plot(line.x, line.y, color=_ON_PAPER.get(line.colour, line.colour), linestyle=line.dash,
                  linewidth=line.width / (2 if backdrop.profile else 3))
    for x, y, charge in picture.markers:
        axes.plot(x, y, "o" if charge > 0 else "s", color=backdrop.marker, fillstyle="none", markersize=5, mew=0.7)
    axes.set(xlim=backdrop.window[:2], ylim=backdrop.window[2:], xticks=[], yticks=[],
             facecolor=backdrop.ground or "white")
