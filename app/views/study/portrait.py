"""One state as a picture, in any of the comparison's views, and as a thumbnail."""

import base64
import io
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from becflow.app.components.links import ignored
from becflow.app.plotting.colouring import as_rgba
from becflow.app.plotting.look import Look, component_choices, view_choices
from becflow.app.plotting.moments import moment_of
from becflow.app.plotting.pictures import Backdrop, Picture, paint
from becflow.app.plotting.style import on_paper
from becflow.app.views.study.task import USUAL_LOOK
from becflow.solver import Settings, Snapshot

LOOK_KEYS = {"show": "view", "component": "component", "vortices": "vortices"}  # in a link, and in `Look`
_POINTS, _THUMBNAIL_POINTS, _THUMBNAIL_PIXELS = 256, 96, 160


class Portrait:
    """Make it on a worker: that finds the vortices and, in 3D, looks through the cloud."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.settings, self._moment = snapshot.settings, moment_of(snapshot)

    def painted(self, look: Look, points: int = _POINTS) -> tuple[Backdrop, Picture]:
        backdrop, (picture,) = paint(self._moment, look.fitted(self.settings), points)
        return backdrop, picture

    @cached_property
    def thumbnail(self) -> str:
        """The density, as the address of a PNG image."""
        backdrop, picture = self.painted(Look(), _THUMBNAIL_POINTS)
        (left, right, bottom, top), size = backdrop.window, _THUMBNAIL_PIXELS
        if picture.image is None:
            image = Image.new("RGBA", (size, size))
        else:
            x, y, width, height = picture.box
            rows, columns = picture.image.shape
            # The window, in the picture's pixels. Its first row is the lowest, so the image is flipped at the end.
            window = ((left - x) * columns / width, (bottom - y) * rows / height,
                      (right - x) * columns / width, (top - y) * rows / height)
            image = Image.fromarray(np.ascontiguousarray(as_rgba(picture.image))).convert("RGB").transform(
                (size, size), Image.Transform.EXTENT, window, Image.Resampling.BILINEAR)
        for line in picture.lines:
            places = np.column_stack([(line.x - left) / (right - left), (line.y - bottom) / (top - bottom)])
            ImageDraw.Draw(image).line((size * places).ravel().tolist(), fill=on_paper(line.colour), width=4)
        image.transpose(Image.Transpose.FLIP_TOP_BOTTOM).save(stream := io.BytesIO(), "PNG")
        return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def views_of(settings: Settings) -> dict[str, str]:
    """Thomas–Fermi is a matter for the comparison."""
    return {name: label for name, label in view_choices(settings.dim).items() if name != "cut"}


def write_look(look: Look) -> dict[str, str]:
    texts = {"show": look.view, "component": look.component, "vortices": str(int(look.vortices))}
    return {key: texts[key] for key, name in LOOK_KEYS.items() if getattr(look, name) != getattr(USUAL_LOOK, name)}


def read_look(arguments: Mapping[str, str], settings: Settings) -> tuple[Look, list[str]]:
    """The look of a link, and a sentence for each choice that cannot be applied."""
    look, problems = USUAL_LOOK, []
    menus: dict[str, Mapping[str, Any]] = {
        "show": {name: name for name in views_of(settings)}, "vortices": {"1": True, "0": False},
        "component": {name: name for name in component_choices(settings)}}
    for key, menu in menus.items():
        if (text := arguments.get(key, "").lower()) in menu:
            look = replace(look, **{LOOK_KEYS[key]: menu[text]})
        elif key in arguments:
            problems.append(ignored(key, text, f"here it must be one of {', '.join(menu)}."))
    return look, problems
