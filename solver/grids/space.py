"""A grid as one array library sees it. Every transform and integral of the plain solver is in this file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.fft

from becflow.solver.grids.grid import Grid

# An array of any library that follows the Python array API.
Array = Any


class Space:
    """Fields are arrays [component, x, y, z] of the namespace `xp`. One number per component is a NumPy vector.

    `x` and `k` hold each axis's coordinates and wavenumbers, shaped to broadcast against a field.
    """

    def __init__(self, grid: Grid, xp: Any = np, device: Any = None) -> None:
        self.grid, self.xp, self.device = grid, xp, device
        self.axes = tuple(range(grid.dim))
        self.x = tuple(self.asarray(x[None]) for x in grid.mesh)
        self.k = tuple(self.asarray(k.reshape(x.shape)) for k, x in zip(grid.wavenumbers, self.x, strict=True))
        self._fft = scipy.fft if xp is np else xp.fft  # SciPy's transforms are the faster
        self._spatial = tuple(axis + 1 for axis in self.axes)

    def asarray(self, values: np.ndarray) -> Array:
        return self.xp.asarray(values, device=self.device)

    def to_numpy(self, field: Array) -> np.ndarray:
        """A copy on the host."""
        return np.array(field if self.xp is np else np.from_dlpack(field, device="cpu"))

    def per_component(self, values: Sequence[float] | np.ndarray) -> Array:
        """One number per component, shaped to multiply a field."""
        return self.asarray(np.asarray(values, dtype=float).reshape(-1, *[1] * self.grid.dim))

    def is_complex(self, field: Array) -> bool:
        return bool(field.dtype == self.xp.complex128)

    def product(self, a: Array, b: Array) -> Array:
        """Re(ā b) at each point."""
        real, imag = self.xp.real, self.xp.imag
        return real(a) * real(b) + imag(a) * imag(b) if self.is_complex(a) and self.is_complex(b) else real(a) * real(b)

    def density(self, field: Array) -> Array:
        """|φ_c|² for each component."""
        return self.product(field, field)

    def integral(self, values: Array) -> float:
        """The integral of real values, summed over the components."""
        return float(self.xp.sum(values)) * self.grid.cell

    def dots(self, a: Array, b: Array) -> np.ndarray:
        """Re ∫ ā_c b_c for each component."""
        sums = self.xp.sum(self.xp.real(self.xp.vecdot(a, b)), axis=self._spatial[:-1])
        return self.to_numpy(sums) * self.grid.cell

    def dot(self, a: Array, b: Array) -> float:
        """⟨a, b⟩ = Re Σ_c ∫ ā_c b_c."""
        return self.integral(self.xp.real(self.xp.vecdot(a, b)))

    def peak(self, field: Array) -> float:
        """max |field|."""
        return float(self.xp.max(self.density(field))) ** 0.5

    def filtered(self, symbol: Array, field: Array, axes: Sequence[int] | None = None) -> Array:
        """The field with its transform along `axes` (by default all) multiplied by `symbol`.

        The symbol may depend on k along those axes, and on x along the others. A real field and a real symbol give
        a real field, at half the cost; that symbol must be even in k.
        """
        along = self._spatial if axes is None else tuple(axis + 1 for axis in axes)
        if self.is_complex(field) or self.is_complex(symbol):
            field_hat = self._fft.fftn(self.xp.astype(field, self.xp.complex128, copy=False), axes=along)
            return self._fft.ifftn(symbol * field_hat, axes=along)
        half = [slice(None)] * symbol.ndim
        half[along[-1]] = slice(symbol.shape[along[-1]] // 2 + 1)
        return self._fft.irfftn(symbol[tuple(half)] * self._fft.rfftn(field, axes=along), axes=along)
