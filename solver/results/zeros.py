"""Places the zeros of a state in the plane between the grid's points."""

from collections.abc import Callable

import numpy as np
import scipy.fft

from becflow.solver.grids.grid import Grid

# Vortices times points, some 0.3 s. Beyond that a spline places them: the series would take a quarter of a minute for
# the 12000 at β = 10⁶, during which no run could be stopped.
_MOST_FOURIER_TERMS = 3e8

# For points (n, 2): the state's values there, and its slopes along x and y.
Interpolant = Callable[[np.ndarray], tuple[np.ndarray, ...]]


def zeros_near(guesses: np.ndarray, reach: np.ndarray, values: np.ndarray, grid: Grid) -> np.ndarray:
    """Newton's method between the grid's points. A guess stands if no zero is found within its reach."""
    interpolant = (_fourier_series if len(guesses) * grid.size <= _MOST_FOURIER_TERMS else _spline)(values, grid)
    points = guesses.copy()
    with np.errstate(all="ignore"):
        for _ in range(4):
            value, slope_x, slope_y = interpolant(points)
            step = np.column_stack([(value.conj() * slope_y).imag, (slope_x.conj() * value).imag])
            points -= np.clip(step / (slope_x.conj() * slope_y).imag[:, None], -reach / 2, reach / 2)
        return np.where((np.abs(points - guesses) <= reach).all(axis=1, keepdims=True), points, guesses)


def _fourier_series(values: np.ndarray, grid: Grid) -> Interpolant:
    spectrum, (kx, ky) = scipy.fft.fft2(values), grid.wavenumbers[:2]

    def at(points: np.ndarray) -> tuple[np.ndarray, ...]:
        waves_x, waves_y = (np.exp(1j * np.outer(points[:, axis] + grid.half_width[axis], k))
                            for axis, k in enumerate((kx, ky)))
        lines = waves_x @ spectrum * waves_y
        slope_x = ((waves_x * 1j * kx) @ spectrum * waves_y).sum(axis=1)
        return lines.sum(axis=1), slope_x, (lines * 1j * ky).sum(axis=1)

    return at


def _spline(values: np.ndarray, grid: Grid) -> Interpolant:
    from scipy import ndimage

    coefficients = ndimage.spline_filter(values, 3, output=complex, mode="grid-wrap")

    def at(points: np.ndarray) -> tuple[np.ndarray, ...]:
        cells, shift = np.nan_to_num((points + grid.half_width[:2]) / grid.spacing[:2]), 1e-4
        here, right, above = (ndimage.map_coordinates(coefficients, (cells + offset).T, order=3, mode="grid-wrap",
                                                      prefilter=False) for offset in ((0, 0), (shift, 0), (0, shift)))
        return here, (right - here) / (shift * grid.spacing[0]), (above - here) / (shift * grid.spacing[1])

    return at
