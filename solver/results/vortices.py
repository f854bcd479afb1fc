"""Finds vortices: places that the phase winds around, inside the cloud.

A vortex counts if a closed loop around it keeps a density above `DENSITY_CUT` of its component's peak. That leaves
out the phase noise of the empty outskirts. All the winding within one enclosed hole is one (giant) vortex.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from becflow.solver.grids.grid import Grid

DENSITY_CUT = 0.01
_EMPTY_COMPONENT = 1e-8


@dataclass(frozen=True, eq=False)
class Vortices:
    """`positions` (n, 2) and their `charges`. In 3D they lie in the densest plane, and `lines` follow them along z."""

    positions: np.ndarray
    charges: np.ndarray
    lines: tuple[np.ndarray, ...] = ()

    @property
    def count(self) -> int:
        """A vortex of charge ±n counts n times."""
        return int(np.abs(self.charges).sum())


_NONE = Vortices(np.zeros((0, 2)), np.zeros(0, int))


def find_vortices(state: np.ndarray, grid: Grid) -> tuple[Vortices, ...]:
    peaks = [np.abs(part).max() ** 2 for part in state]
    return tuple(_in_component(part, grid, DENSITY_CUT * peak) if peak > _EMPTY_COMPONENT * max(peaks) else _NONE
                 for part, peak in zip(state, peaks, strict=True))


def _in_component(values: np.ndarray, grid: Grid, cut: float) -> Vortices:
    # A state that is real up to a constant phase has nodes, where the phase jumps by π, but no vortices.
    if grid.dim == 1 or not abs(np.square(values).sum()) < (1 - 1e-10) * np.square(np.abs(values)).sum():
        return _NONE
    if grid.dim == 2:
        return _in_plane(values, grid, cut)
    planes = [_in_plane(values[..., z], grid, cut) for z in range(grid.points[2])]
    densest = planes[int(np.square(np.abs(values)).sum(axis=(0, 1)).argmax())]
    return Vortices(densest.positions, densest.charges, _linked(planes, grid))


def _in_plane(values: np.ndarray, grid: Grid, cut: float) -> Vortices:
    from scipy import ndimage

    thin = np.abs(values) ** 2 < cut
    if thin.all():
        return _NONE
    window = tuple(slice(max(rows[0] - 1, 0), rows[-1] + 2) for axis in (1, 0)
                   for rows in [np.flatnonzero(~thin.all(axis=axis))])
    thin, phase = thin[window], np.angle(values[window])
    along_x, along_y = (np.round(np.diff(phase, axis=axis) / (2 * np.pi)).astype(int) for axis in (0, 1))
    winding = np.diff(along_x, axis=1) - np.diff(along_y, axis=0)

    # A patch is a connected set of cells that touch thin points; a vortex with none is a patch of its own.
    open_cells = thin[1:, 1:] | thin[1:, :-1] | thin[:-1, 1:] | thin[:-1, :-1]
    patches, count = ndimage.label(open_cells)
    lone = (winding != 0) & ~open_cells
    patches[lone] = count + 1 + np.arange(np.count_nonzero(lone))
    charges = np.bincount(patches.ravel(), winding.ravel()).astype(int)
    charges[np.concatenate([[0], patches[0], patches[-1], patches[:, 0], patches[:, -1]])] = 0
    found = np.flatnonzero(charges)
    if not len(found):
        return _NONE
    indices = np.nonzero(charges[patches])
    cells = np.bincount(patches[indices])[found]
    positions = np.column_stack([np.bincount(patches[indices], axis[span][index] + step / 2)[found] / cells
                                 for axis, span, index, step in zip(grid.axes, window, indices, grid.spacing,
                                                                    strict=False)])
    single = np.abs(charges[found]) == 1
    reach = np.sqrt(cells[single, None]) * grid.spacing[:2]
    positions[single] = _zeros_near(positions[single], reach, values, grid)
    return Vortices(positions, charges[found])


def _zeros_near(guesses: np.ndarray, reach: np.ndarray, values: np.ndarray, grid: Grid) -> np.ndarray:
    """Newton's method on the Fourier series. A guess stands if no zero is found within its reach."""
    spectrum, (kx, ky) = scipy.fft.fft2(values), grid.wavenumbers[:2]
    points = guesses.copy()
    with np.errstate(all="ignore"):
        for _ in range(4):
            waves_x, waves_y = (np.exp(1j * np.outer(points[:, axis] + grid.half_width[axis], k))
                                for axis, k in enumerate((kx, ky)))
            lines = waves_x @ spectrum * waves_y
            value, slope_y = lines.sum(axis=1), (lines * 1j * ky).sum(axis=1)
            slope_x = ((waves_x * 1j * kx) @ spectrum * waves_y).sum(axis=1)
            step = np.column_stack([(value.conj() * slope_y).imag, (slope_x.conj() * value).imag])
            points -= np.clip(step / (slope_x.conj() * slope_y).imag[:, None], -reach / 2, reach / 2)
        return np.where((np.abs(points - guesses) <= reach).all(axis=1, keepdims=True), points, guesses)


def _linked(planes: list[Vortices], grid: Grid) -> tuple[np.ndarray, ...]:
    """Join each vortex to the nearest one of its sign in the plane below."""
    lines: list[list[tuple[float, ...]]] = []
    growing: dict[int, int] = {}
    for z, plane in zip(grid.axes[2], planes, strict=True):
        below, growing = growing, {}
        for position, charge in zip(plane.positions, plane.charges, strict=True):
            gaps = {line: np.hypot(*(position - lines[line][-1][:2])) for line in below if below[line] * charge > 0}
            line = min(gaps, key=gaps.__getitem__, default=-1)
            if gaps.get(line, np.inf) > 3 * max(grid.spacing):
                line = len(lines)
                lines.append([])
            below.pop(line, None)
            lines[line].append((*position, z))
            growing[line] = charge
    return tuple(np.array(line) for line in lines if len(line) > 1)
