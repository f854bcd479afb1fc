"""The periodic box and its points."""

import math
from dataclasses import dataclass

import numpy as np

from becflow.solver.lazy import lazy


@dataclass(frozen=True)
class Grid:
    """The box [−L, L) on each axis, with M points. Arrays on it are indexed [x, y, z]."""

    half_width: tuple[float, ...]
    points: tuple[int, ...]

    @property
    def dim(self) -> int:
        return len(self.points)

    @property
    def size(self) -> int:
        return math.prod(self.points)

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple(2 * half / count for half, count in zip(self.half_width, self.points, strict=True))

    @property
    def cell(self) -> float:
        """The volume of one cell: an integral is a sum times this."""
        return math.prod(self.spacing)

    @property
    def k_max(self) -> tuple[float, ...]:
        return tuple(math.pi / step for step in self.spacing)

    @lazy
    def axes(self) -> tuple[np.ndarray, ...]:
        return tuple((np.arange(count) - count // 2) * h for count, h in zip(self.points, self.spacing, strict=True))

    @lazy
    def wavenumbers(self) -> tuple[np.ndarray, ...]:
        """Per axis, in the order of a discrete Fourier transform."""
        return tuple(2 * np.pi * np.fft.fftfreq(count, h) for count, h in zip(self.points, self.spacing, strict=True))

    @property
    def mesh(self) -> tuple[np.ndarray, ...]:
        """The axes, shaped so that they broadcast against each other."""
        return tuple(np.meshgrid(*self.axes, indexing="ij", sparse=True))


def fast_size(least: float) -> int:
    """The smallest multiple of 4, from `least` up, whose transform is fast."""
    size = max(8, 4 * math.ceil(least / 4 - 1e-9))
    while pow(30, size.bit_length(), size // math.gcd(size, 7)):
        size += 4
    return size
