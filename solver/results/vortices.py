"""Finds vortices: places that the phase winds around, inside the cloud.

A vortex counts if a closed loop around it keeps a density above `DENSITY_CUT` of its component's peak. That leaves
out the phase noise of the empty outskirts. Between dense parts, as in a weak link or a deep lattice, the loop may
cross thinner places wherever their phase is smooth. All the winding within one enclosed hole is one (giant) vortex.
"""

from dataclasses import dataclass, replace

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.results.zeros import zeros_near

DENSITY_CUT = 0.01
_EMPTY_COMPONENT = 1e-8
# Ever thinner links, as shares of DENSITY_CUT. The last is 100 times the noise that the default tolerance leaves.
_LINK_CUTS = (0.3, 0.1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
# Ringing at the grid's scale turns the phase by about π from point to point, and a link's current by less than π/2.
_SMOOTH_STEP = 2.0
# The body of a cloud, in units of DENSITY_CUT. A vortex that only notches the rim lies further out.
_BODY = 10
_HULL_SLOPES = np.tan(np.linspace(-1.5, 1.5, 25))[:, None]


@dataclass(frozen=True, eq=False)
class Vortices:
    """`positions` (n, 2) and their `charges`. In 3D they lie in the densest plane, and `lines` follow them along z.

    `windings` are the phase's turns along each periodic axis. Such an axis is a ring, whose vortex has no position.
    """

    positions: np.ndarray
    charges: np.ndarray
    lines: tuple[np.ndarray, ...] = ()
    windings: tuple[int, ...] = ()

    @property
    def count(self) -> int:
        """A vortex of charge ±n counts n times."""
        return int(np.abs(self.charges).sum()) + sum(map(abs, self.windings))


_NONE = Vortices(np.zeros((0, 2)), np.zeros(0, int))


def find_vortices(state: np.ndarray, grid: Grid) -> tuple[Vortices, ...]:
    peaks = [np.abs(part).max() ** 2 for part in state]
    nothing = replace(_NONE, windings=(0,) * len(grid.periodic))
    return tuple(_in_component(part, grid, DENSITY_CUT * peak)
                 if peak > _EMPTY_COMPONENT * max(peaks) and _has_a_phase(part) else nothing
                 for part, peak in zip(state, peaks, strict=True))


def rough_vortices(state: np.ndarray, grid: Grid) -> tuple[Vortices, ...]:
    """The same at a fraction of the cost, placed only to within a cell, and without lines."""
    if grid.dim == 1 or grid.periodic:
        return find_vortices(state, grid)
    densities = np.square(np.abs(state)).reshape(*state.shape[:3], -1)
    peaks, densest = densities.max(axis=(1, 2, 3)), densities.sum(axis=(1, 2)).argmax(axis=1)
    return tuple(_in_plane(part[..., z], grid, DENSITY_CUT * peak, between_points=False)
                 if peak > _EMPTY_COMPONENT * peaks.max() and _has_a_phase(part) else _NONE
                 for part, peak, z in zip(state.reshape(densities.shape), peaks, densest, strict=True))


def _has_a_phase(values: np.ndarray) -> bool:
    """A state that is real up to a constant phase has nodes, where the phase jumps by π, but no vortices."""
    return bool(abs(np.square(values).sum()) < (1 - 1e-10) * np.square(np.abs(values)).sum())


def _in_component(values: np.ndarray, grid: Grid, cut: float) -> Vortices:
    windings = tuple(_winding_along(axis, values, cut) for axis in grid.periodic)
    if grid.dim < 3:
        return replace(_across_ends(values, grid, cut) if grid.dim == 2 else _NONE, windings=windings)
    planes = [_across_ends(values[..., z], grid, cut) for z in range(grid.points[2])]
    densest = planes[int(np.square(np.abs(values)).sum(axis=(0, 1)).argmax())]
    return Vortices(densest.positions, densest.charges, _linked(planes, grid), windings)


def _winding_along(axis: int, values: np.ndarray, cut: float) -> int:
    """The least of the lines that stay dense, which differ by the vortices between them; or that of the densest."""
    lines = np.moveaxis(values, axis, -1).reshape(-1, values.shape[axis])
    thinnest = np.abs(lines).min(axis=1) ** 2 / cut
    lines = lines[thinnest >= np.clip(thinnest.max(), _LINK_CUTS[-1], 1)]
    steps = np.angle(np.roll(lines, -1, axis=1) * lines.conj())
    turns = steps[np.abs(steps).max(axis=1) < _SMOOTH_STEP].sum(axis=1) / (2 * np.pi)
    return round(min(turns, key=abs, default=0))


def _across_ends(values: np.ndarray, grid: Grid, cut: float) -> Vortices:
    seams = [_seam(np.abs(lines) ** 2 / cut) if axis in grid.periodic else 0
             for axis, lines in enumerate((values, values.T))]
    if not any(seams):
        return _in_plane(values, grid, cut)
    found, half = _in_plane(np.roll(values, np.negative(seams), (0, 1)), grid, cut), np.array(grid.half_width[:2])
    return replace(found, positions=(found.positions + np.multiply(seams, grid.spacing[:2]) + half) % (2 * half) - half)


def _seam(density: np.ndarray) -> int:
    """The row at which to cut a periodic plane open: an empty one, or else the one furthest from every core."""
    peaks = density.max(axis=1)
    if peaks.min() < 1:
        return int(peaks.argmin())
    usual = density.mean(axis=0)
    filled = usual >= min(usual.max(), 1)
    return int((density[:, filled] / usual[filled]).min(axis=1).argmax())


def _in_plane(values: np.ndarray, grid: Grid, cut: float, *, between_points: bool = True) -> Vortices:
    density = np.abs(values) ** 2 / cut
    dense = density >= 1
    if not dense.any():
        return _NONE
    window = tuple(slice(max(rows[0] - 1, 0), rows[-1] + 2) for axis in (1, 0)
                   for rows in [np.flatnonzero(dense.any(axis=axis))])
    density, phase = density[window], np.angle(values[window])
    along_x, along_y = (np.round(np.diff(phase, axis=axis) / (2 * np.pi)).astype(int) for axis in (0, 1))
    winding = np.diff(along_x, axis=1) - np.diff(along_y, axis=0)

    patches, outside = _holes(density < 1)
    # A vortex whose core falls between the points is a patch of its own.
    lone = (winding != 0) & (patches == 0) & ~outside
    patches[lone] = patches.max() + 1 + np.arange(np.count_nonzero(lone))
    _add_holes_behind_links(patches, outside, density, phase, winding)
    charges = np.bincount(patches.ravel(), winding.ravel()).astype(int)
    charges[0] = 0
    found = np.flatnonzero(charges)
    if not len(found):
        return _NONE
    indices = np.nonzero(charges[patches])
    cells = np.bincount(patches[indices])[found]
    positions = np.column_stack([np.bincount(patches[indices], axis[span][index] + step / 2)[found] / cells
                                 for axis, span, index, step in zip(grid.axes, window, indices, grid.spacing,
                                                                    strict=False)])
    if between_points:
        single = np.abs(charges[found]) == 1
        reach = np.sqrt(cells[single, None]) * grid.spacing[:2]
        positions[single] = zeros_near(positions[single], reach, values, grid)
    return Vortices(positions, charges[found])


def _holes(thin: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers for the enclosed patches of cells that touch thin points, and the mask of those open to the outside."""
    from scipy import ndimage

    patches, count = ndimage.label(_cells_touching(thin))
    is_open = np.zeros(count + 1, bool)
    is_open[np.concatenate([patches[0], patches[-1], patches[:, 0], patches[:, -1]])] = True
    is_open[0] = False
    outside = is_open[patches]
    patches[outside] = 0
    return patches, outside


def _add_holes_behind_links(patches: np.ndarray, outside: np.ndarray, density: np.ndarray, phase: np.ndarray,
                            winding: np.ndarray) -> None:
    """Number the holes within the cloud's body that close once loops may cross thinner places inside its hull."""
    if not winding[outside].any():
        return
    body = _cells_touching(_hull((density >= _BODY) | (_is_peak(density) & (density >= 1))))
    if not (outside & body).any():
        return
    beyond = ~_hull(density >= 1)
    barred = beyond | (_is_rough(phase) & (density < 1))
    candidates = (winding != 0) & ~_cells_touching(beyond)
    for share in _LINK_CUTS:
        if not ((outside & body).any() and (outside & candidates).any()):
            return
        holes, still_outside = _holes(barred | (density < share))
        reaches_body = np.bincount(holes[outside & body], minlength=holes.max() + 1) > 0
        new = outside & reaches_body[holes] & (holes > 0)
        patches[new] = patches.max() + holes[new]
        lone = outside & body & (winding != 0) & (holes == 0) & ~still_outside
        patches[lone] = patches.max() + 1 + np.arange(np.count_nonzero(lone))
        outside = still_outside


def _cells_touching(points: np.ndarray) -> np.ndarray:
    return points[1:, 1:] | points[1:, :-1] | points[:-1, 1:] | points[:-1, :-1]


def _is_peak(density: np.ndarray) -> np.ndarray:
    peak = np.zeros(density.shape, bool)
    peak[1:-1, 1:-1] = density[1:-1, 1:-1] >= np.maximum(np.maximum(density[2:, 1:-1], density[:-2, 1:-1]),
                                                         np.maximum(density[1:-1, 2:], density[1:-1, :-2]))
    return peak


def _is_rough(phase: np.ndarray) -> np.ndarray:
    """The points whose phase jumps on the way to a neighbour."""
    rough = np.zeros(phase.shape, bool)
    for marks, angles in ((rough, phase), (rough.T, phase.T)):
        jumps = np.abs(np.abs(np.diff(angles, axis=0)) - np.pi) < np.pi - _SMOOTH_STEP
        marks[1:] |= jumps
        marks[:-1] |= jumps
    return rough


def _hull(points: np.ndarray) -> np.ndarray:
    """The convex hull of a mask, as a polygon with sides of fixed slopes."""
    rows, columns = np.arange(points.shape[0]), np.arange(points.shape[1])
    filled = np.flatnonzero(points.any(axis=1))
    if not len(filled):
        return points
    first, last = points[filled].argmax(axis=1), columns[-1] - points[filled, ::-1].argmax(axis=1)
    low = ((first - _HULL_SLOPES * filled).min(axis=1, keepdims=True) + _HULL_SLOPES * rows).max(axis=0)
    high = ((last - _HULL_SLOPES * filled).max(axis=1, keepdims=True) + _HULL_SLOPES * rows).min(axis=0)
    spanned = (filled[0] <= rows) & (rows <= filled[-1])
    return spanned[:, None] & (low[:, None] - 1e-6 <= columns) & (columns <= high[:, None] + 1e-6)


def _linked(planes: list[Vortices], grid: Grid) -> tuple[np.ndarray, ...]:
    """Join the vortices of neighbouring planes. A line ends where it cannot be told from another."""
    lines: list[list[tuple[float, ...]]] = []
    line_of: list[int] = []
    for z, below, plane in zip(grid.axes[2], [_NONE, *planes], planes, strict=False):
        continued = {new: line_of[old] for old, new in same_vortices(below, plane, 3 * max(grid.spacing))}
        line_of = []
        for index, position in enumerate(plane.positions):
            line_of.append(continued.get(index, len(lines)))
            if index not in continued:
                lines.append([])
            lines[line_of[-1]].append((*position, z))
    return tuple(np.array(line) for line in lines if len(line) > 1)


def same_vortices(below: Vortices, above: Vortices, longest: float) -> np.ndarray:
    """The indices (n, 2) of equal vortices that are less than half as far apart as either is from its neighbours."""
    def gaps(one: Vortices, other: Vortices) -> np.ndarray:
        return np.linalg.norm(one.positions[:, None] - other.positions, axis=2)

    room_below, room_above = (np.min(gaps(plane, plane) / 2, axis=1, initial=longest,
                                     where=~np.eye(len(plane.charges), dtype=bool)) for plane in (below, above))
    return np.argwhere((gaps(below, above) < np.minimum(room_below[:, None], room_above))
                       & (below.charges[:, None] == above.charges))
