"""`Space` on PyTorch. A GPU's time goes into passes over its memory, so each method here takes fewer of those."""

import math
from typing import Any

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.space import Array, Space


def space_on(grid: Grid, xp: Any = np, device: Any = None) -> Space:
    return (TorchSpace if xp.__name__ == "array_api_compat.torch" else Space)(grid, xp, device)


class TorchSpace(Space):
    """`xp` is array-api-compat's namespace, which has PyTorch's own functions too.

    A transform along any axes but the last ones hands back a transposed array, on which every later sum or product
    would read memory out of order. So results are put back in order at once.
    """

    def __init__(self, grid: Grid, xp: Any, device: Any) -> None:
        super().__init__(grid, xp, device)
        self._zero = xp.zeros((), dtype=xp.complex128, device=device)

    def asarray(self, values: Array) -> Array:
        if not isinstance(values, self.xp.Tensor):  # PyTorch would take a list in single precision
            values = np.require(values, requirements=["C", "W"])
        return self.xp.asarray(values, device=self.device)

    def product(self, a: Array, b: Array) -> Array:
        if self.is_complex(a) and self.is_complex(b):
            return (a.real * b.real).addcmul_(a.imag, b.imag)
        return a.real * b.real

    def density(self, field: Array) -> Array:
        return self.product(field, field)

    def plus(self, a: Array, factor: Array, b: Array) -> Array:
        if isinstance(factor, self.xp.Tensor):
            return a.addcmul(factor, b)
        return a.add(b, alpha=factor) if isinstance(factor, float) else a + factor * b

    def _sums(self, a: Array, b: Array) -> list[Array]:
        if a.dtype != b.dtype:
            a, b = a.real, b.real
        return [self.xp.vdot(left.reshape(-1), right.reshape(-1)).real
                for left, right in zip(*self.xp.broadcast_tensors(a, b), strict=True)]

    def _periodic(self, symbol: Array, field: Array, along: tuple[int, ...]) -> Array:
        """The inverse transform's 1/n would be a pass of its own, so it goes into the product."""
        fft, last = self.fft, along[-1]
        if self.is_complex(field) or self.is_complex(symbol):
            field_hat, back = fft.fftn(field, axes=along), fft.ifftn
        else:
            field_hat, back = fft.rfftn(field, axes=along), fft.irfftn
            symbol = symbol.narrow(last, 0, symbol.shape[last] // 2 + 1)
        self.xp.addcmul(self._zero, field_hat, symbol, value=1 / math.prod(field.shape[axis] for axis in along),
                        out=field_hat)
        return back(field_hat, axes=along, norm="forward").contiguous()
