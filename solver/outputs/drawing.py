"""What figures and films draw alike. Nothing here touches pyplot, so it works in any thread and without a screen."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from becflow.solver.grids.grid import Grid
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.settings.laboratory import units
from becflow.solver.settings.settings import Settings

COLOUR_MAP = "magma"
LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")  # from Okabe and Ito's colour-blind-safe set
# matplotlib shares its settings and its parser of mathematical text among all figures.
RENDERING = threading.RLock()

_VISIBLE_SHARE = 1e-3
_MARGIN = 1.15


@dataclass(frozen=True)
class Scale:
    """The problem's own units, or µm and atoms where the settings are those of a laboratory."""

    length: float = 1.0
    atoms: float | None = None

    @classmethod
    def of(cls, settings: Settings) -> "Scale":
        laboratory = units(settings)
        return cls() if laboratory is None else cls(laboratory.length_um, settings.atoms)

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
    """Label an image and crop it to the cloud: square, as far as the box allows."""
    half, edges = max(reach[axis] for axis in plane) * scale.length, extent(grid, plane, scale)
    axes.set(xlim=np.clip([-half, half], edges[0], edges[1]), ylim=np.clip([-half, half], edges[2], edges[3]),
             xlabel=scale.axis_label(plane[0]), ylabel=scale.axis_label(plane[1]))


def titles(snapshot: Snapshot) -> tuple[str, ...]:
    """The components' names, safe from matplotlib's reading of $; none for a lone component."""
    return tuple(name.replace("$", r"\$") for name in snapshot.component_names) if len(snapshot.state) > 1 else ("",)
