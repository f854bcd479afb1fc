"""What a comparison runs and how it is shown."""

import math
from dataclasses import dataclass, replace

from becflow.app.components.editing import resolved
from becflow.app.plotting.charts import curve_choices
from becflow.app.plotting.pictures import view_choices
from becflow.solver import METHODS, InputError, Settings

SIDES = ("left", "right")
SPEEDS = {0.25: "¼×", 0.5: "½×", 1.0: "1×", 2.0: "2×", 4.0: "4×", math.inf: "Full"}
AXES = {"t": "t", "step": "Step", "seconds": "Computing time"}
_COMPONENT_NAMES = {2: ("1", "2"), 3: ("m = +1", "m = 0", "m = −1")}


@dataclass(frozen=True, kw_only=True)
class Scene:
    """One or two runs, which may differ in anything but their dimension.

    `axis` is what the sides advance together by, and what the curves are drawn against.
    """

    sides: tuple[Settings, ...]
    view: str = "density"
    curves: tuple[str, ...] = ("energy", "e_r")
    axis: str = "auto"
    speed: float = 1.0
    component: str = "overlay"
    vortices: bool = False
    titles: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len({(side.dim, side.components) for side in self.sides}) != 1:
            raise InputError("Both sides need the same number of dimensions and of components.", "dim")

    @property
    def dim(self) -> int:
        return self.sides[0].dim

    @property
    def components(self) -> int:
        return self.sides[0].components

    @property
    def views(self) -> dict[str, str]:
        return view_choices(self.dim, len(self.sides))

    @property
    def curve_menu(self) -> dict[str, str]:
        return curve_choices(self.components)

    @property
    def component_names(self) -> tuple[str, ...]:
        return _COMPONENT_NAMES.get(self.components, ())

    @property
    def component_menu(self) -> dict[str, str]:
        singly = {str(number): name for number, name in enumerate(self.component_names, 1)}
        return {"overlay": "Overlaid", "total": "Total"} | singly

    @property
    def all_flows(self) -> bool:
        return all(METHODS[side.method].is_flow for side in self.sides)

    @property
    def in_step(self) -> bool:
        """Whether the sides share one t at every step."""
        return self.all_flows and len({resolved(side).tau for side in self.sides}) == 1

    @property
    def clock(self) -> str:
        """`axis`, with auto decided, and never t for a method that has none."""
        if self.axis == "auto" or (self.axis == "t" and not self.all_flows):
            return "t" if self.in_step else "step"
        return self.axis

    @property
    def side_titles(self) -> tuple[str, ...]:
        if len(self.titles) == len(self.sides):
            return self.titles
        return tuple(METHODS[side.method].label for side in self.sides)

    def with_sides(self, sides: tuple[Settings, ...]) -> "Scene":
        """The scene on other settings, leaving a view, curve or component that they do not have."""
        scene = replace(self, sides=tuple(side.replace(method="pcg") if side.method == "auto" else side
                                          for side in sides))
        return replace(
            scene, view=self.view if self.view in scene.views else "density",
            component=self.component if self.component in scene.component_menu else "overlay",
            curves=tuple(name if name in scene.curve_menu else "e_r" for name in self.curves))
