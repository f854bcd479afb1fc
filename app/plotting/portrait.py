"""One state as a picture, in any view, and as a thumbnail."""

import base64
import io
from functools import cached_property

import numpy as np
from PIL import Image, ImageDraw

from becflow.app.plotting.colouring import as_rgba
from becflow.app.plotting.look import Look
from becflow.app.plotting.moments import moment_of
from becflow.app.plotting.pictures import Backdrop, Picture, paint
from becflow.app.plotting.style import on_paper
from becflow.solver import Snapshot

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
