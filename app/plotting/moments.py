"""One or two runs at one moment, in a window that suits them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from becflow.app.plotting.stills import Still, reach_of, still_of
from becflow.solver import Snapshot

# A healthy DSFAL's norm swings by less than half at the start, and two methods' energies differ by less than twofold.
_NORM_FACTOR, _ENERGY_FACTOR = 3, 10
# Between two measurements of the cloud's size, which cost a tenth of a frame, at least so many seconds and frames pass.
_FOLLOW_SECONDS, _FOLLOW_FRAMES = 0.3, 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Moment:
    """`reach` is the window's half-width, `position` the place on each axis, and `played` the seconds watched."""

    stills: tuple[Still, ...]
    reach: float
    position: Mapping[str, float]
    played: float

    @cached_property
    def nbytes(self) -> int:
        return sum(still.nbytes for still in self.stills)

    @property
    def healthy(self) -> list[int]:
        return healthy(self.stills)


def healthy(sides: Sequence[Snapshot | Still]) -> list[int]:
    """The sides that scales should follow: those that are not blowing up, or all if none is left."""
    sound = [index for index, side in enumerate(sides) if side.status != "diverged"
             and math.isfinite(side.measures["energy"]) and 1 / _NORM_FACTOR < side.measures["norm"] < _NORM_FACTOR]
    if not sound:
        return [index for index, side in enumerate(sides) if side.status != "diverged"] or list(range(len(sides)))
    lowest = min(sides[index].measures["energy"] for index in sound)
    return [index for index in sound if sides[index].measures["energy"] - lowest < _ENERGY_FACTOR * (abs(lowest) + 1)]


def moment_of(snapshot: Snapshot, *, exact: bool = False) -> Moment:
    """A single state. With `exact` it keeps every point of the box, in double precision, and Thomas–Fermi's cut."""
    grid = snapshot.grid
    widest = max(grid.half_width)
    with np.errstate(all="ignore"):
        reach = min(1.25 * reach_of(snapshot.density, grid.axes, 0.998) or widest, widest)
        guide = _along_x(snapshot.thomas_fermi) if exact else np.zeros(grid.points[0])
        still = still_of(snapshot, guide, None if exact else reach)
    return Moment(stills=(still,), reach=reach, position={}, played=0)


class Framing:
    """Makes the moments of runs that go on. The window follows the cloud in rare jumps, so that pictures hold still."""

    def __init__(self) -> None:
        self._reach, self._followed_at, self._frames_since = 0.0, 0.0, 0
        self._guides: dict[int, tuple[Any, np.ndarray, float]] = {}

    def moment(self, snapshots: Sequence[Snapshot], position: Mapping[str, float], played: float = 0.0,
               vortices_of: Moment | None = None) -> Moment:
        """`vortices_of` is a moment just before, whose vortices spare looking for them again."""
        guides = [self._thomas_fermi(index, snapshot) for index, snapshot in enumerate(snapshots)]
        self._frames_since += 1
        is_due = played > self._followed_at + _FOLLOW_SECONDS and self._frames_since >= _FOLLOW_FRAMES
        if vortices_of is None or is_due:
            self._follow([(snapshots[index], guides[index][1]) for index in healthy(snapshots)])
            self._followed_at, self._frames_since = played, 0
        known = [still.vortices for still in vortices_of.stills] if vortices_of else [None] * len(snapshots)
        stills = tuple(still_of(snapshot, cut, self._reach, vortices)
                       for snapshot, (cut, _), vortices in zip(snapshots, guides, known, strict=True))
        return Moment(stills=stills, reach=self._reach, position=position, played=played)

    def _follow(self, sides: Sequence[tuple[Snapshot, float]]) -> None:
        with np.errstate(all="ignore"):
            wanted = max(max(1.2 * radius, (1.1 if radius else 1.5) * reach_of(each.density, each.grid.axes, 0.98))
                         for each, radius in sides)
        widest = max(max(each.grid.half_width) for each, _ in sides)
        wanted = min(wanted or widest, widest)
        if not 0.75 * self._reach < wanted <= 1.08 * self._reach:
            self._reach = wanted

    def _thomas_fermi(self, index: int, snapshot: Snapshot) -> tuple[np.ndarray, float]:
        """That density along the x axis, and its reach."""
        problem = snapshot.settings, snapshot.grid
        if index not in self._guides or self._guides[index][0] != problem:
            density = snapshot.thomas_fermi
            self._guides[index] = problem, _along_x(density), reach_of(density, snapshot.grid.axes, 0.9999)
        return self._guides[index][1:]


def _along_x(density: np.ndarray) -> np.ndarray:
    return density[:, *(count // 2 for count in density.shape[1:])].copy()
