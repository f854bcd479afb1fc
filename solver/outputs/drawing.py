"""What figures and films draw alike. Nothing here touches pyplot, so it works in any thread and without a screen."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from becflow.solver.grids.grid import Grid
from becflow.solver.results.in_laboratory import scales_of
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.settings.settings import Settings

Panel = Callable[[Axes], None]

COLOUR_MAP = "magma"
LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")  # from Okabe and Ito's colour-blind-safe set
# matplotlib shares its settings and its parser of mathematical text among all figures.
RENDERING = threading.RLock()

_VISIBLE_SHARE = 1e-3
_MARGIN = 1.15
# A cloud that is more than _THIN times as long as it is wide is drawn about _STRETCHED times as long.
_THIN, _STRETCHED = 3, 1.5


@dataclass(frozen=True)
class Scale:
    """The problem's own units, or µm and atoms where the settings are those of a laboratory."""

    length: float = 1.0
    atoms: float | None = None
    time: float = 1.0

    @classmethod
    def of(cls, settings: Settings) -> "Scale":
        scales = scales_of(settings)
        return cls(scales["length_um"], settings.atoms, scales["time_unit_ms"]) if scales else cls()

    def time_label(self) -> str:
        return "t (ms)" if self.atoms else "t"

    def axis_label(self, axis: int) -> str:
        return "xyz"[axis] + (" (µm)" if self.atoms else "")

    def density(self, values: np.ndarray, dim: int) -> np.ndarray:
        return values * ((self.atoms or 1) / self.length**dim)

    def density_label(self, dim: int, summed: int | None = None) -> str:
        if self.atoms:
            return "atoms/µm" + "²" * (dim > 1) + ("" if summed is None else f", seen along {'xyz'[summed]}")
        return "|φ|²" if summed is None else f"∫|φ|² d{'xyz'[summed]}"


def densities(snapshot: Snapshot) -> np.ndarray:
    """|φ|² of each component. What has overflowed in a diverged run is drawn as nothing."""
    with np.errstate(all="ignore"):
        values = np.abs(snapshot.state) ** 2
    return np.where(values < 1e30, values, 0)


def cloud_reach(density: np.ndarray, grid: Grid) -> tuple[float, ...]:
    """Per axis, how far from the origin a picture must reach to show the cloud."""
    occupied = np.nonzero(density >= _VISIBLE_SHARE * density.max())
    return tuple(min(half, _MARGIN * np.abs(axis[where]).max() + h)
                 for axis, where, half, h in zip(grid.axes, occupied, grid.half_width, grid.spacing, strict=True))


def extent(grid: Grid, plane: Sequence[int], scale: Scale) -> tuple[float, ...]:
    """The edges of an image whose pixels are centred on the grid's points."""
    return tuple((side * grid.half_width[axis] - grid.spacing[axis] / 2) * scale.length
                 for axis in plane for side in (-1, 1))


def frame_plane(axes: Axes, plane: Sequence[int], reach: Sequence[float], grid: Grid, scale: Scale) -> None:
    """Label an image and crop it to the cloud: square as far as the box allows, or stretched if the cloud is thin."""
    halves, labels = [reach[axis] * scale.length for axis in plane], [scale.axis_label(axis) for axis in plane]
    edges, thin = extent(grid, plane, scale), int(np.argmin(halves))
    if (ratio := max(halves) / min(halves)) > _THIN:
        stretch = round(ratio / _STRETCHED)
        labels[thin] += f", stretched {stretch}×"
        axes.set_aspect(stretch if thin else 1 / stretch)
        axes.locator_params(axis="y" if thin else "x", nbins=4)
    else:
        halves = [max(halves)] * 2
        if edges[1] < halves[0] / 2:  # a narrow box has no room for the usual ticks
            axes.locator_params(axis="x", nbins=2)
    axes.set(xlim=np.clip([-halves[0], halves[0]], edges[0], edges[1]),
             ylim=np.clip([-halves[1], halves[1]], edges[2], edges[3]), xlabel=labels[0], ylabel=labels[1])


def is_cigar(reach: Sequence[float], across: int) -> bool:
    return reach[2] > _THIN * reach[across]


def literal(text: str) -> str:
    """Safe from matplotlib's reading of $."""
    return text.replace("$", r"\$")


def titles(snapshot: Snapshot) -> tuple[str, ...]:
    """The components' names; none for a lone component."""
    return tuple(map(literal, snapshot.component_names)) if len(snapshot.state) > 1 else ("",)
