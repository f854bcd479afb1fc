"""One state as a picture, in any view, and as a thumbnail."""

from typing import Any

import numpy as np

from becflow.app.plotting.colouring import as_rgba
from becflow.app.plotting.look import Look
from becflow.app.plotting.moments import moment_of
from becflow.app.plotting.pictures import paint
from becflow.solver import Snapshot
from becflow.solver.inputs import units


class Portrait:
    """Make it on a worker: that finds the vortices and, in 3D, looks through the cloud."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.settings, self._moment = snapshot.settings, moment_of(snapshot)

    def frame(self, look: Look) -> dict[str, Any]:
        backdrop, (picture,) = paint(self._moment, look.fitted(self.settings), 256)
        scale = units(self.settings)
        caption = backdrop.caption + (f" One unit of length is {scale.length_um:.4g} µm." if scale else "")
        return {"view": backdrop, "picture": picture, "caption": caption.strip()}

    def thumbnail(self) -> dict[str, Any]:
        backdrop, (picture,) = paint(self._moment, Look(), 96)
        image = None if picture.image is None else np.ascontiguousarray(as_rgba(picture.image))
        return {"image": image, "box": picture.box, "lines": picture.lines, "window": backdrop.window,
                "ground": backdrop.ground}
