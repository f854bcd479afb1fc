"""One state as a picture, in any of the comparison's views, and as a thumbnail."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from becflow.app.components.links import ignored
from becflow.app.live.replay import Moment
from becflow.app.live.scene import Scene
from becflow.app.plotting.colouring import as_rgba
from becflow.app.plotting.pictures import paint
from becflow.app.plotting.stills import reach_of, still_of
from becflow.solver import Settings, Snapshot
from becflow.solver.inputs import units

_SWITCH = {"1": True, "0": False}
LOOK_KEYS = ("show", "component", "vortices")


@dataclass(frozen=True)
class Look:
    show: str = "density"
    component: str = "overlay"
    vortices: bool = True

    def scene(self, settings: Settings) -> Scene:
        """Without a view or a component that this problem does not have."""
        scene = Scene(sides=(settings,), vortices=self.vortices)
        return replace(scene, view=self.show if self.show in _views(scene) else "density",
                       component=self.component if self.component in scene.component_menu else "overlay")

    def link(self) -> dict[str, str]:
        texts = {"show": self.show, "component": self.component, "vortices": str(int(self.vortices))}
        return {key: text for key, text in texts.items() if getattr(self, key) != getattr(Look, key)}

    def read(self, arguments: Mapping[str, Any], settings: Settings) -> tuple["Look", list[str]]:
        """This look with the choices among `arguments`, and a sentence for each that cannot be applied."""
        scene, look, problems = Scene(sides=(settings,)), self, []
        menus: dict[str, Mapping[str, Any]] = {"show": {name: name for name in _views(scene)}, "vortices": _SWITCH,
                                               "component": {name: name for name in scene.component_menu}}
        for key, menu in menus.items():
            if (text := str(arguments.get(key)).lower()) in menu:
                look = replace(look, **{key: menu[text]})
            elif key in arguments:
                problems.append(ignored(key, text, f"here it must be one of {', '.join(menu)}."))
        return look, problems


class Portrait:
    """Make it on a worker: that finds the vortices and, in 3D, looks through the cloud."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.settings, grid = snapshot.settings, snapshot.grid
        widest = max(grid.half_width)
        with np.errstate(all="ignore"):
            reach = min(1.25 * reach_of(snapshot.density, grid.axes, 0.998) or widest, widest)
            still = still_of(snapshot, np.zeros(grid.points[0]), reach)
        self._moment = Moment(stills=(still,), reach=reach, position={}, played=0)

    def frame(self, look: Look) -> dict[str, Any]:
        scene = look.scene(self.settings)
        backdrop, (picture,) = paint(self._moment, scene, 256)
        scale = units(self.settings)
        caption = backdrop.caption + (f" One unit of length is {scale.length_um:.4g} µm." if scale else "")
        return {"view": backdrop, "picture": picture, "caption": caption.strip(), "show": scene.view,
                "views": list(_views(scene).items()), "component": scene.component,
                "components": list(scene.component_menu.items()) if scene.components > 1 else [],
                "vortices": look.vortices if scene.dim > 1 else None}

    def thumbnail(self) -> dict[str, Any]:
        backdrop, (picture,) = paint(self._moment, Look(vortices=False).scene(self.settings), 96)
        image = None if picture.image is None else np.ascontiguousarray(as_rgba(picture.image))
        return {"image": image, "box": picture.box, "lines": picture.lines, "window": backdrop.window,
                "ground": backdrop.ground}


def _views(scene: Scene) -> dict[str, str]:
    """Thomas–Fermi is a matter for the comparison."""
    return {name: label for name, label in scene.views.items() if name != "cut"}
