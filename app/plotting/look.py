"""The ways to look at a state."""

from dataclasses import dataclass, replace
from typing import Self

from becflow.solver import Settings

_VIEWS = {  # the label in 1D, 2D and 3D
    "density": ("Density", "Density", "Column density, from above"),
    "side": ("", "", "Column density, from the side"),
    "tilted": ("", "", "Column density, tilted"),
    "slice": ("", "", "Slice z = 0"),
    "slice-side": ("", "", "Slice y = 0"),
    "phase": ("", "Phase", "Phase at z = 0"),
    "flow": ("", "Superfluid flow", "Superfluid flow at z = 0"),
    "difference": ("Difference of the sides",) * 3,
    "momentum": ("Momentum density", "Momentum density", "Momentum density at kz = 0"),
    "cut": ("Density and Thomas–Fermi", "Cut and Thomas–Fermi", "Cut and Thomas–Fermi"),
}
FROM_THE_SIDE = ("side", "tilted", "slice-side")


@dataclass(frozen=True, kw_only=True)
class Look:
    """What a picture shows: one of `view_choices`, one of `component_choices`, and whether vortices are marked."""

    view: str = "density"
    component: str = "overlay"
    vortices: bool = False

    def shows_the_plane(self, dim: int) -> bool:
        """Whether the picture's coordinates are x and y."""
        return dim > 1 and self.view not in (*FROM_THE_SIDE, "momentum", "cut")

    def fitted(self, settings: Settings, sides: int = 1) -> Self:
        """Without a view or a component that this problem does not have."""
        return replace(self, view=self.view if self.view in view_choices(settings.dim, sides) else "density",
                       component=self.component if self.component in component_choices(settings) else "overlay")


def view_choices(dim: int, sides: int = 1) -> dict[str, str]:
    return {name: labels[dim - 1] for name, labels in _VIEWS.items()
            if labels[dim - 1] and (name != "difference" or sides == 2)}


def component_names(settings: Settings) -> tuple[str, ...]:
    if settings.spin:
        return "m = +1", "m = 0", "m = −1"
    return tuple(str(number + 1) for number in range(settings.components)) if settings.components > 1 else ()


def component_choices(settings: Settings) -> dict[str, str]:
    singly = {str(number): name for number, name in enumerate(component_names(settings), 1)}
    return {"overlay": "Overlaid", "total": "Total"} | singly
