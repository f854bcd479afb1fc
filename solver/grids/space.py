"""A grid as one array library sees it. The plain solver's integrals and periodic transforms are here."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.fft

from becflow.solver.grids.grid import Grid

# An array of any library that follows the Python array API.
Array = Any
# Enough for the constants of all terms, beside the multipliers that change with every step.
_VECTORS_KEPT = 32


def to_numpy(field: Array) -> np.ndarray:
    """A copy on the host."""
    if hasattr(field, "cpu"):  # PyTorch, whose older versions cannot leave a GPU by the standard's way
        return field.to("cpu", copy=True).numpy()
    return np.array(field if isinstance(field, np.ndarray | np.generic) else np.from_dlpack(field, device="cpu"))


class Space:
    """Fields are arrays [component, x, y, z] of the namespace `xp`. One number per component is a NumPy vector.

    `x` and `k` hold each axis's coordinates and wavenumbers, shaped to broadcast against a field. Between walls `k`
    has twice the entries, those of the sine series, and serves only to make symbols for `filtered`.

    Whatever gives a Python or NumPy number makes the host wait for the device, so the methods `…_each` give several
    for one wait.
    """

    def __init__(self, grid: Grid, xp: Any = np, device: Any = None) -> None:
        self.grid, self.xp, self.device, self.is_host = grid, xp, device, xp is np
        self._vectors: dict[tuple[float, ...], Array] = {}
        self.axes = tuple(range(grid.dim))
        self.x = tuple(self.asarray(x[None]) for x in grid.mesh)
        self.k = tuple(self.asarray(grid.doubled.local_wavenumbers(axis)[None]) for axis in self.axes)
        # SciPy's transforms are the faster, and can work in an array that is no longer needed.
        self.fft, self.spare = (scipy.fft, {"overwrite_x": True}) if xp is np else (xp.fft, {})
        self._cell, self._spatial = grid.cell, tuple(axis + 1 for axis in self.axes)

    def asarray(self, values: Array) -> Array:
        return self.xp.asarray(values, device=self.device)

    def to_numpy(self, field: Array) -> np.ndarray:
        """A copy on the host."""
        return to_numpy(field)

    def per_component(self, values: Sequence[float] | np.ndarray) -> Array:
        """One number per component, shaped to multiply a field; a plain number if there is only one."""
        if len(values) == 1:
            return float(values[0])
        column = np.asarray(values, dtype=float).reshape(-1, *[1] * self.grid.dim)
        if self.is_host:
            return column
        # Sending even two numbers waits for the device, so those used last stay there.
        key = tuple(column.ravel().tolist())
        self._vectors[key] = self._vectors.pop(key) if key in self._vectors else self.asarray(column)
        if len(self._vectors) > _VECTORS_KEPT:
            del self._vectors[next(iter(self._vectors))]
        return self._vectors[key]

    def is_complex(self, field: Array) -> bool:
        return bool(field.dtype == self.xp.complex128)

    def product(self, a: Array, b: Array) -> Array:
        """Re(ā b) at each point."""
        return self.xp.real(self.xp.conj(a) * b) if self.is_complex(a) or self.is_complex(b) else a * b

    def density(self, field: Array) -> Array:
        """|φ_c|² for each component."""
        return self.xp.real(field) ** 2 + self.xp.imag(field) ** 2 if self.is_complex(field) else field * field

    def plus(self, a: Array, factor: Array, b: Array) -> Array:
        """a + factor · b, which a GPU does in one pass. The factor is a number or an array."""
        return a + factor * b

    def total(self, values: Array) -> Array:
        """The sum over the components, shaped to multiply a field."""
        return values if values.shape[0] == 1 else self.xp.sum(values, axis=0, keepdims=True)

    def integral(self, values: Array) -> float:
        """The integral of real values, summed over the components."""
        return float(self.xp.sum(values)) * self._cell

    def dots(self, a: Array, b: Array) -> np.ndarray:
        """Re ∫ ā_c b_c for each component."""
        if not self.is_host:
            return self.dots_each((a, b))[0]
        if a.shape[0] == 1:
            return np.array([self.dot(a, b)])
        sums = np.vecdot(a, b).real
        return (sums.sum(axis=self._spatial[:-1]) if sums.ndim > 1 else sums) * self._cell

    def dot(self, a: Array, b: Array) -> float:
        """⟨a, b⟩ = Re Σ_c ∫ ā_c b_c."""
        if not self.is_host:
            return self.dot_each((a, b))[0]
        sums = np.vecdot(a, b).real
        return float(sums[0] if sums.shape == (1,) else sums.sum()) * self._cell

    def dots_each(self, *pairs: tuple[Array, Array]) -> list[np.ndarray]:
        """`dots` of each pair."""
        if self.is_host or not pairs:
            return [self.dots(a, b) for a, b in pairs]
        sums = [self._sums(a, b) for a, b in pairs]
        flat = self.to_numpy(self.xp.stack([value for values in sums for value in values])) * self._cell
        return np.split(flat, np.cumsum([len(values) for values in sums[:-1]], dtype=int))

    def dot_each(self, *pairs: tuple[Array, Array]) -> list[float]:
        """`dot` of each pair."""
        if self.is_host:
            return [self.dot(a, b) for a, b in pairs]
        return [float(sums.sum()) for sums in self.dots_each(*pairs)]

    def extremes(self, values: Array) -> tuple[float, float]:
        """The least and the largest of real values."""
        both = [self.xp.min(values), self.xp.max(values)]
        least, largest = both if self.is_host else self.to_numpy(self.xp.stack(both))
        return float(least), float(largest)

    def profiles(self, values: Array) -> list[np.ndarray]:
        """For each axis, real values summed over the components and the other axes."""
        xp, every = self.xp, range(values.ndim)
        sums = [xp.sum(values, axis=tuple(other for other in every if other != axis)) for axis in self._spatial]
        return np.split(self.to_numpy(xp.concat(sums)), np.cumsum(values.shape[1:-1], dtype=int))

    def spectrum(self, field: Array) -> Array:
        """|φ̂_c|² up to a factor, at the wavenumbers `k`."""
        continued = self._continued(field, [axis + 1 for axis in self.grid.walls], -1.0)
        return self.density(self.fft.fftn(continued, axes=self._spatial))

    def peak(self, field: Array) -> float:
        """max |field|."""
        return float(self.xp.max(self.density(field))) ** 0.5

    def filtered(self, symbol: Array, field: Array, axes: Sequence[int] | None = None) -> Array:
        """The field with its transform along `axes` (by default all) multiplied by `symbol`.

        The symbol may depend on k along those axes, and on x along the others. A real field and a real symbol give
        a real field, at half the cost; that symbol must be even in k.
        """
        along = self._spatial if axes is None else tuple(axis + 1 for axis in axes)
        walls = [axis + 1 for axis in self.grid.walls if axis + 1 in along]
        return self._between_walls(symbol, field, along, walls) if walls else self._periodic(symbol, field, along)

    def _sums(self, a: Array, b: Array) -> list[Array]:
        """Re Σ ā_c b_c for each component, left on the device."""
        return [self.xp.sum(sums) for sums in self.xp.unstack(self.xp.real(self.xp.vecdot(a, b)))]

    def _between_walls(self, symbol: Array, field: Array, along: tuple[int, ...], walls: list[int]) -> Array:
        """A symbol that is even in k acts on the sine series, which is the field continued oddly across the walls.

        An odd one, such as the rotation's, stays Hermitian only on the field continued by zeros. It may act along
        one axis at a time.
        """
        xp, odd = self.xp, None
        if len(along) == 1 and self.is_complex(field):
            odd = (symbol - xp.roll(xp.flip(symbol, axis=along[0]), 1, axis=along[0])) / 2
            symbol = symbol - odd
        result = self._periodic(symbol, self._continued(field, walls, -1.0), along)
        if odd is not None and xp.any(odd != 0):
            result = result + self._periodic(odd, self._continued(field, walls, 0.0), along)
        for axis in walls:
            inner = _part(result, axis, 1, field.shape[axis])
            result = xp.concat([xp.zeros_like(_part(inner, axis, 0, 1)), inner], axis=axis)
        return result

    def _continued(self, field: Array, walls: list[int], sign: float) -> Array:
        for axis in walls:
            zero, inner = self.xp.zeros_like(_part(field, axis, 0, 1)), _part(field, axis, 1, None)
            field = self.xp.concat([zero, inner, zero, sign * self.xp.flip(inner, axis=axis)], axis=axis)
        return field

    def _periodic(self, symbol: Array, field: Array, along: tuple[int, ...]) -> Array:
        fft, xp = self.fft, self.xp
        *across, last = along
        if self.is_complex(field) or self.is_complex(symbol):
            field_hat, back = fft.fft(xp.astype(field, xp.complex128, copy=False), axis=last), fft.ifft
        else:
            field_hat, back = fft.rfft(field, axis=last), fft.irfft
            symbol = symbol[(slice(None),) * last + (slice(symbol.shape[last] // 2 + 1), ...)]
        if across:
            field_hat = fft.fftn(field_hat, axes=across, **self.spare)
        field_hat *= symbol
        if across:
            field_hat = fft.ifftn(field_hat, axes=across, **self.spare)
        return back(field_hat, axis=last, **self.spare)


def _part(field: Array, axis: int, first: int, last: int | None) -> Array:
    return field[(*[slice(None)] * axis, slice(first, last), ...)]
