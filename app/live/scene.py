"""What a comparison runs and how it is shown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from becflow.app.components.editing import resolved
from becflow.app.live.implied import Implied
from becflow.app.plotting.charts import curve_choices
from becflow.app.plotting.look import Look, component_choices, view_choices
from becflow.solver import METHODS, InputError, Settings

SPEEDS = {0.25: "¼×", 0.5: "½×", 1.0: "1×", 2.0: "2×", 4.0: "4×", math.inf: "Full"}
AXES = {"t": "t", "step": "Step", "seconds": "Computing time", "applications": "Operator applications"}


@dataclass(frozen=True, kw_only=True)
class Scene(Look):
    """One or two runs, which may differ in anything but their dimension.

    `axis` is what the sides advance together by, and what the curves are drawn against. `implied` says, for
    each side, which of its constants came with a preset or a link and not from the visitor.
    """

    sides: tuple[Settings, ...]
    curves: tuple[str, ...] = ("energy", "e_r")
    axis: str = "auto"
    speed: float = 1.0
    titles: tuple[str, ...] = ()
    implied: tuple[Implied, ...] = field(default=(), compare=False)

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
    def component_menu(self) -> dict[str, str]:
        return component_choices(self.sides[0])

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

    @cached_property
    def asked(self) -> tuple[Settings, ...]:
        """Each side as the visitor has set it, with None for every constant that follows the physics."""
        return tuple(each.asked(side) for each, side in zip(self.implied, self.sides, strict=False)) or self.sides

    def asking(self, asked: tuple[Settings, ...]) -> "Scene":
        """The scene on what the visitor now asks for, with the implied constants that still suit it."""
        if not self.implied:
            return self.with_sides(asked)
        sides, implied = zip(*map(Implied.filled, self.implied, asked), strict=True)
        return replace(self.with_sides(sides), implied=implied)

    def without_implied(self, names: Sequence[set[str]]) -> "Scene":
        """The scene in which those constants of each side are no longer implied, but left to the solver."""
        implied = tuple(replace(each, names=each.names - gone) for each, gone in zip(self.implied, names, strict=False))
        return replace(self, implied=implied).asking(self.asked)

    def with_sides(self, sides: tuple[Settings, ...]) -> "Scene":
        """The scene on other settings, leaving a view, curve or component that they do not have."""
        scene = replace(self, implied=self.implied if sides == self.sides else (),
                        sides=tuple(side.replace(method="pcg") if side.method == "auto" else side for side in sides))
        return replace(scene.fitted(sides[0], len(sides)),
                       curves=tuple(name if name in scene.curve_menu else "e_r" for name in self.curves))
