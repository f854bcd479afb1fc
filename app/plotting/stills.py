"""A run's state, cut down to what any view needs and small enough to keep for a replay."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from becflow.solver import Remedy, Result, Settings, Snapshot

TILT = math.radians(25)
_LIVE_POINTS, _KEPT_POINTS = 384, 160
_PROFILE_POINTS = 768


@dataclass(frozen=True, eq=False)
class Sheet:
    """Values [component, x] or [component, x, y] at the coordinates `axes`, held as `data` times `scale`."""

    data: np.ndarray
    axes: tuple[np.ndarray, ...]
    scale: float = 1.0

    @classmethod
    def cropped(cls, values: np.ndarray, axes: tuple[np.ndarray, ...], reach: float | None) -> "Sheet":
        """The part within `reach` of the origin, thinned and in single precision; with None, all as it is."""
        if reach is None:
            return cls(values, axes)
        cuts = tuple(_within(axis, reach, _LIVE_POINTS if len(axes) > 1 else _PROFILE_POINTS) for axis in axes)
        with np.errstate(all="ignore"):
            data = values[:, *cuts].astype(np.complex64 if np.iscomplexobj(values) else np.float32, order="C")
            if not np.vdot(data, data).real < 1e18:  # a diverged run must still be drawn
                data[~(np.abs(data) < 1e9)] = 0
        return cls(data, tuple(axis[cut] for axis, cut in zip(axes, cuts, strict=True)))

    @property
    def values(self) -> np.ndarray:
        if self.data.dtype != np.float16:
            return self.data
        values = self.data.astype(np.float32) * np.float32(self.scale)
        return values.view(np.complex64)[..., 0] if values.shape[-1] == 2 else values[..., 0]

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple(float(axis[1] - axis[0]) for axis in self.axes)

    def thinned(self, points: float) -> "Sheet":
        if max(map(len, self.axes)) <= points:
            return Sheet(self.values, self.axes)
        cuts = tuple(slice(None, None, max(1, math.ceil(len(axis) / points))) for axis in self.axes)
        return Sheet(self.values[:, *cuts], tuple(axis[cut] for axis, cut in zip(self.axes, cuts, strict=True)))

    def compact(self) -> "Sheet":
        sheet = self.thinned(_KEPT_POINTS) if len(self.axes) > 1 else self
        parts = np.ascontiguousarray(sheet.data)[..., None].view(np.float32)
        scale = float(np.abs(parts).max()) or 1.0
        return Sheet((parts / scale).astype(np.float16), sheet.axes, scale)


@dataclass(frozen=True, eq=False, kw_only=True)
class Still:
    """One side at one moment.

    `sheets` has "state" (in 3D the plane z = 0) and "thomas-fermi" along x. 3D adds the densities "column", "side",
    "tilted" and "slice-side", and "projected", which is ∫φ dz. `vortices` are those of each component.
    """

    sheets: Mapping[str, Sheet]
    vortices: tuple[Any, ...]
    settings: Settings
    status: str
    advice: str
    warnings: tuple[str, ...]
    remedies: tuple[Remedy, ...]
    steps: int
    t: float
    seconds: float
    measures: Mapping[str, float]

    @property
    def nbytes(self) -> int:
        lines = sum(line.nbytes for found in self.vortices for line in found.lines)
        return sum(sheet.data.nbytes for sheet in self.sheets.values()) + lines

    def compact(self) -> "Still":
        return replace(self, sheets={name: sheet.compact() for name, sheet in self.sheets.items()})


def still_of(snapshot: Snapshot, thomas_fermi: Sheet | None, reach: float | None,
             vortices: tuple[Any, ...] | None = None) -> Still:
    """`thomas_fermi` is that density along the x axis, if it is wanted, and `reach` the window's half-width.

    `vortices`, found a moment ago, spare looking for them again.
    """
    state, axes = snapshot.state, snapshot.grid.axes
    sheets = {"thomas-fermi": thomas_fermi or Sheet.cropped(np.zeros((1, len(axes[0]))), axes[:1], reach)}
    if len(axes) < 3:
        sheets["state"] = Sheet.cropped(state, axes, reach)
    else:
        sheets |= _sheets_in_3d(state, axes, reach)
    measures, warnings = dict(snapshot.measures), getattr(snapshot, "warnings", ())
    if isinstance(snapshot, Result):  # e_r stays the run's own, which its curve shows and its advice quotes
        measures |= {"energy": snapshot.energy, "mu": snapshot.mu}
    if vortices is None:
        vortices = snapshot.vortices if len(axes) > 1 and math.isfinite(measures["energy"]) else ()
    return Still(sheets=sheets, vortices=vortices, settings=snapshot.settings, status=snapshot.status,
                 advice=snapshot.advice, warnings=warnings, remedies=snapshot.remedies, steps=snapshot.steps,
                 t=snapshot.t, seconds=snapshot.seconds, measures=measures)


def reach_of(density: np.ndarray, axes: tuple[np.ndarray, ...], share: float) -> float:
    """The half-width about the origin that holds `share` of the mass, along the axis where that is widest."""
    reach = 0.0
    for index, axis in enumerate(axes):
        marginal = density.sum(axis=tuple(other for other in range(len(axes)) if other != index))
        order = np.argsort(np.abs(axis))
        mass = np.cumsum(marginal[order])
        if 0 < mass[-1] < np.inf:
            reach = max(reach, abs(axis[order[min(np.searchsorted(mass, share * mass[-1]), len(axis) - 1)]]))
    return float(reach)


def tilted(y: Any, z: Any) -> Any:
    """The height at which a point appears to someone who looks along y from a little above."""
    return z * math.cos(TILT) + y * math.sin(TILT)


def _sheets_in_3d(state: np.ndarray, axes: tuple[np.ndarray, ...], reach: float | None) -> dict[str, Sheet]:
    x, y, z = axes
    dy, dz = y[1] - y[0], z[1] - z[0]
    density = state.real**2 + state.imag**2
    # Shearing each plane of constant y along z, and summing, looks through the cloud at a slant.
    margin = math.ceil(abs(y[0]) * math.tan(TILT) / dz) + 1
    slanted = np.zeros((len(state), len(x), len(z) + 2 * margin))
    for j, offset in enumerate(y * math.tan(TILT) / dz + margin):
        start, share = int(offset), offset % 1
        slanted[..., start : start + len(z)] += (1 - share) * density[:, :, j]
        slanted[..., start + 1 : start + 1 + len(z)] += share * density[:, :, j]
    heights = tilted(0, z[0] + (np.arange(slanted.shape[-1]) - margin) * dz)
    return {name: Sheet.cropped(values, plane, reach) for name, values, plane in (
        ("state", state[..., len(z) // 2], (x, y)),
        ("projected", state.sum(axis=3) * dz, (x, y)),
        ("column", density.sum(axis=3) * dz, (x, y)),
        ("side", density.sum(axis=2) * dy, (x, z)),
        ("tilted", slanted * dy / math.cos(TILT), (x, heights)),
        ("slice-side", density[:, :, len(y) // 2], (x, z)),
    )}


def _within(axis: np.ndarray, reach: float, most: int) -> slice:
    first, last = axis.searchsorted((-reach, reach)).tolist()
    start, stop = max(0, first - 2), min(len(axis), last + 2)
    return slice(start, stop, math.ceil((stop - start) / most))
