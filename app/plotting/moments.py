"""One or two runs at one moment, in a window that suits them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from becflow.app.plotting.stills import Sheet, Still, reach_of, still_of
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
        guide = Sheet(_along_x(snapshot.thomas_fermi)[None], grid.axes[:1]) if exact else None
        still = still_of(snapshot, guide, None if exact else reach)
    return Moment(stills=(still,), reach=reach, position={}, played=0)


class _Guide:
    """The Thomas–Fermi density of one `problem`: its `radius`, and its cut along the x axis."""

    def __init__(self, snapshot: Snapshot) -> None:
        density, axes = snapshot.thomas_fermi, snapshot.grid.axes
        self.problem, self.radius = (snapshot.settings, snapshot.grid), reach_of(density, axes, 0.9999)
        self._whole = self._cropped = Sheet(_along_x(density)[None], axes[:1])
        self._reach: float | None = None

    def within(self, reach: float) -> Sheet:
        if reach != self._reach:
            self._reach, self._cropped = reach, Sheet.cropped(self._whole.data, self._whole.axes, reach)
        return self._cropped


class Framing:
    """Makes the moments of runs that go on. The window follows the cloud in rare jumps, so that pictures hold still."""

    def __init__(self) -> None:
        self._reach, self._followed_at, self._frames_since = 0.0, 0.0, 0
        self._guides: dict[int, _Guide] = {}

    def moment(self, snapshots: Sequence[Snapshot], position: Mapping[str, float], played: float = 0.0,
               vortices_of: Moment | None = None) -> Moment:
        """`vortices_of` is a moment just before, whose vortices spare looking for them again."""
        guides = [self._guide(index, snapshot) for index, snapshot in enumerate(snapshots)]
        self._frames_since += 1
        is_due = played > self._followed_at + _FOLLOW_SECONDS and self._frames_since >= _FOLLOW_FRAMES
        if vortices_of is None or is_due:
            self._follow([(snapshots[index], guides[index].radius) for index in healthy(snapshots)])
            self._followed_at, self._frames_since = played, 0
        known = [still.vortices for still in vortices_of.stills] if vortices_of else [None] * len(snapshots)
        stills = tuple(still_of(snapshot, guide.within(self._reach), self._reach, vortices)
                       for snapshot, guide, vortices in zip(snapshots, guides, known, strict=True))
        return Moment(stills=stills, reach=self._reach, position=position, played=played)

    def _follow(self, sides: Sequence[tuple[Snapshot, float]]) -> None:
        with np.errstate(all="ignore"):
            wanted = max(max(1.2 * radius, (1.1 if radius else 1.5) * reach_of(each.density, each.grid.axes, 0.98))
                         for each, radius in sides)
        widest = max(max(each.grid.half_width) for each, _ in sides)
        wanted = min(wanted or widest, widest)
        if not 0.75 * self._reach < wanted <= 1.08 * self._reach:
            self._reach = wanted

    def _guide(self, index: int, snapshot: Snapshot) -> _Guide:
        if index not in self._guides or self._guides[index].problem != (snapshot.settings, snapshot.grid):
            self._guides[index] = _Guide(snapshot)
        return self._guides[index]


def _along_x(density: np.ndarray) -> np.ndarray:
    return density[:, *(count // 2 for count in density.shape[1:])].copy()
