"""A convolution that sees no periodic images."""

import math

from becflow.solver.grids.space import Array, Space

# On a CPU, planes are filtered so many points at a time, which stay in its cache. That saves up to a third of the
# time. With a quarter as many, two threads spend their time waiting for Python.
_POINTS_AT_ONCE = 65536


class Convolution:
    """Real values [component, x, y, z] are continued by zeros to the grid's `padded` points, filtered, and cut back.

    The real `symbol` [k_x, k_y, k_z] has only k_x ≥ 0. Lines that hold only zeros are never transformed.
    """

    def __init__(self, space: Space, symbol: Array) -> None:
        self._grid, self._symbol = space.grid, space.asarray(symbol[None, ...])
        self._fft, self._spare = space.fft, space.spare
        self._planes = max(1, _POINTS_AT_ONCE // math.prod(symbol.shape[1:])) if space.is_host else None

    def __call__(self, values: Array) -> Array:
        padded, count = self._grid.padded[0], self._grid.points[0]
        spectrum = self._fft.rfft(values, n=padded, axis=1)
        if self._planes is None:
            spectrum = self._filtered(spectrum, self._symbol)
        else:
            for first in range(0, spectrum.shape[1], self._planes):
                planes = (slice(None), slice(first, first + self._planes))
                spectrum[planes] = self._filtered(spectrum[planes], self._symbol[planes])
        return self._fft.irfft(spectrum, n=padded, axis=1)[:, :count, ...]

    def _filtered(self, planes: Array, symbol: Array) -> Array:
        axes = range(1, self._grid.dim)
        for axis in axes:
            planes = self._fft.fft(planes, n=self._grid.padded[axis], axis=axis + 1)
        planes *= symbol
        for axis in reversed(axes):
            planes = self._fft.ifft(planes, axis=axis + 1, **self._spare)
            planes = planes[(*[slice(None)] * (axis + 1), slice(self._grid.points[axis]), ...)]
        return planes
