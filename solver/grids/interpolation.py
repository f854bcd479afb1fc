"""A state's Fourier series at the points of another grid."""

import numpy as np
import scipy.fft

from becflow.solver.grids.grid import Grid, solid_flow


def interpolated(state: np.ndarray, source: Grid, target: Grid) -> np.ndarray:
    """The state on `target`, and zero outside its own box. Between walls it is stretched to the new ones."""
    is_real, (state, mirrored) = not state.imag.any(), source.mirrored(state)
    for axis in range(source.dim):
        old, new, half = mirrored.points[axis], target.points[axis], source.half_width[axis]
        if (source.points[axis], half) == (new, target.half_width[axis]) and axis not in source.walls:
            continue
        # The flow of the cloud is taken out before the transform, and put back at the new points.
        carrier = _carrier(source, target, axis)
        if carrier is not None:
            state, is_real = state * np.exp(-1j * carrier * source.mesh[axis]), False
        spectrum = np.moveaxis(scipy.fft.fft(state, axis=axis + 1, norm="forward"), axis + 1, -1)
        if axis in source.walls:
            values = _padded(spectrum, old, 2 * new)[..., :new]
        elif half == target.half_width[axis]:
            values = _padded(spectrum, old, new)
        else:
            values = _series_at(spectrum, half, target.axes[axis])
        state = np.moveaxis(values, -1, axis + 1)
        if carrier is not None:
            state = state * np.exp(1j * carrier * target.mesh[axis])
    return np.ascontiguousarray(state.real if is_real else state)


def _carrier(source: Grid, target: Grid, axis: int) -> np.ndarray | None:
    """The wavenumber of the source's box that is nearest to the swirl, on each line along `axis`."""
    if axis > 1 or not (swirl := source.swirl or target.swirl):
        return None
    step = np.pi / source.half_width[axis]
    return step * np.round(solid_flow(swirl, (target.mesh[0], source.mesh[1]), axis) / step)


def _padded(spectrum: np.ndarray, old: int, new: int) -> np.ndarray:
    kept, padded = min(old, new) // 2, np.zeros((*spectrum.shape[:-1], new), complex)
    padded[..., :kept], padded[..., 1 - kept :] = spectrum[..., :kept], spectrum[..., 1 - kept :]
    return scipy.fft.ifft(padded, norm="forward", overwrite_x=True)


def _series_at(spectrum: np.ndarray, half: float, x: np.ndarray) -> np.ndarray:
    """Sum the series at evenly spaced points, as a convolution (Bluestein's chirp transform).

    scipy.signal.czt does the same, but importing it takes longer than a small search, and every search comes here.
    """
    count, angle = spectrum.shape[-1], np.pi * (x[1] - x[0]) / half
    modes, places = np.arange(count) - count // 2, np.arange(len(x))
    weighted = np.fft.fftshift(spectrum, -1) * np.exp(
        1j * (np.pi * modes * (x[0] + half) / half + angle * modes**2 / 2)
    )
    lags = np.arange(-modes[-1], len(x) - modes[0])
    size = scipy.fft.next_fast_len(len(lags))
    sums = scipy.fft.ifft(scipy.fft.fft(weighted, size) * scipy.fft.fft(np.exp(-0.5j * angle * lags**2), size))
    return sums[..., count - 1 : count - 1 + len(x)] * (np.exp(0.5j * angle * places**2) * (np.abs(x) <= half))
