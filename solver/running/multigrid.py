"""Cascadic multigrid: solve roughly on a coarse grid, interpolate to twice the points, and repeat."""

import numpy as np
import scipy.fft

from becflow.solver.grids.grid import Grid
from becflow.solver.physics.survey import survey
from becflow.solver.running.defaults import grid_of
from becflow.solver.settings.settings import Settings

COARSE_TOL = 1e-6
# On a coarse grid a vortex lattice may creep for ever, so a level also ends after this many steps.
COARSE_STEPS = 3000
_FEWEST_POINTS = 16


def levels_of(resolved: Settings) -> list[Grid]:
    """The grids of a run, coarsest first. None is so coarse that it would miss the cloud's vortices or its flow."""
    levels = [grid_of(resolved)]
    while resolved.multigrid:
        finer = levels[0]
        needed = survey(resolved).rough_k_max
        points = tuple(2 * -(-count // 4) if count >= 2 * _FEWEST_POINTS and k / 2 >= 0.6 * least else count
                       for count, k, least in zip(finer.points, finer.k_max, needed, strict=True))
        if points == finer.points:
            break
        levels.insert(0, finer.resized(finer.half_width, points))
    return levels


def next_level(resolved: Settings, grid: Grid) -> Grid:
    return next((level for level in levels_of(resolved) if level.size > grid.size), grid_of(resolved))


def on_coarse_level(resolved: Settings) -> Settings:
    """The settings with the tolerances that are enough on a coarse grid."""
    return resolved.replace(tol=max(resolved.tol, COARSE_TOL), tol_constraint=max(resolved.tol_constraint, COARSE_TOL))


def moved(state: np.ndarray, source: Grid, target: Grid) -> np.ndarray:
    """The state's Fourier series at the points of another grid, and zero outside its own box."""
    is_real = not state.imag.any()
    for axis in range(source.dim):
        old, new, half = source.points[axis], target.points[axis], source.half_width[axis]
        if (old, half) == (new, target.half_width[axis]):
            continue
        spectrum = np.moveaxis(scipy.fft.fft(state, axis=axis + 1, norm="forward"), axis + 1, -1)
        if half == target.half_width[axis]:
            kept, padded = min(old, new) // 2, np.zeros((*spectrum.shape[:-1], new), complex)
            padded[..., :kept], padded[..., 1 - kept :] = spectrum[..., :kept], spectrum[..., 1 - kept :]
            values = scipy.fft.ifft(padded, norm="forward", overwrite_x=True)
        else:
            values = _series_at(spectrum, half, target.axes[axis])
        state = np.moveaxis(values, -1, axis + 1)
    return np.ascontiguousarray(state.real if is_real else state)


def _series_at(spectrum: np.ndarray, half: float, x: np.ndarray) -> np.ndarray:
    """Sum the series at evenly spaced points, as a convolution (Bluestein's chirp transform)."""
    count, angle = spectrum.shape[-1], np.pi * (x[1] - x[0]) / half
    modes, places = np.arange(count) - count // 2, np.arange(len(x))
    weighted = np.fft.fftshift(spectrum, -1) * np.exp(
        1j * (np.pi * modes * (x[0] + half) / half + angle * modes**2 / 2)
    )
    lags = np.arange(-modes[-1], len(x) - modes[0])
    size = scipy.fft.next_fast_len(len(lags))
    sums = scipy.fft.ifft(scipy.fft.fft(weighted, size) * scipy.fft.fft(np.exp(-0.5j * angle * lags**2), size))
    return sums[..., count - 1 : count - 1 + len(x)] * (np.exp(0.5j * angle * places**2) * (np.abs(x) <= half))
