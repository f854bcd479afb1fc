"""The box and its points."""

import math
from dataclasses import dataclass, replace
from operator import mul

import numpy as np

from becflow.solver.base.lazy import lazy


@dataclass(frozen=True)
class Grid:
    """The box [−L, L) on each axis, with M points. Arrays on it are indexed [x, y, z].

    A box wraps round, which is harmless while the cloud fades before its ends. Along the axes in `periodic` that is
    meant. Along those in `walls` the state is zero at ±L instead, and so at the first point.

    Samples leave a wavenumber open up to multiples of 2 k_max. Usually the smallest is meant. A grid with a `swirl` Ω
    means the one nearest to Ω ẑ × r, where a cloud that turns like a solid lives, and so holds a vortex lattice in a
    fraction of the points. Such grids serve inside a search; no result has one.
    """

    half_width: tuple[float, ...]
    points: tuple[int, ...]
    periodic: tuple[int, ...] = ()
    walls: tuple[int, ...] = ()
    swirl: float = 0.0

    def resized(self, half_width: tuple[float, ...], points: tuple[int, ...]) -> "Grid":
        """Another box or other points, with the same kind of ends."""
        return replace(self, half_width=half_width, points=points)

    @property
    def is_bounded(self) -> np.ndarray:
        """Per axis, whether its ends are part of the problem, so that the box must stay as it is."""
        return np.array([axis in self.periodic or axis in self.walls for axis in range(self.dim)])

    def zero_at_walls(self, values: np.ndarray) -> np.ndarray:
        """Clear the points of values[…, x, y, z] that lie on walls, in place."""
        for axis in self.walls:
            np.moveaxis(values, axis - self.dim, 0)[0] = 0
        return values

    def mirrored(self, values: np.ndarray) -> tuple[np.ndarray, "Grid"]:
        """values[…, x, y, z] continued oddly across the walls, and the periodic grid that has their wavenumbers."""
        for axis in self.walls:
            along = np.moveaxis(values, axis - self.dim, 0)
            zero = np.zeros_like(along[:1])
            values = np.moveaxis(np.concatenate([zero, along[1:], zero, -along[:0:-1]]), 0, axis - self.dim)
        return values, self.doubled

    @property
    def doubled(self) -> "Grid":
        """Twice as long across the walls: the Fourier series on it is the sine series between them."""
        times = [2 if axis in self.walls else 1 for axis in range(self.dim)]
        return self if not self.walls else Grid(tuple(map(mul, self.half_width, times)),
                                                tuple(map(mul, self.points, times)))

    @property
    def padded(self) -> tuple[int, ...]:
        """The points of a convolution that sees no images: twice as many, except along a periodic axis."""
        return tuple(count if axis in self.periodic else 2 * count for axis, count in enumerate(self.points))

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

    def local_wavenumbers(self, axis: int) -> np.ndarray:
        """Those that a transform along `axis` stands for, shaped to broadcast against it."""
        k = self.wavenumbers[axis].reshape(self.mesh[axis].shape)
        if not self.swirl or axis > 1:
            return k
        band = 2 * self.k_max[axis]
        return k + band * np.round((solid_flow(self.swirl, self.mesh, axis) - k) / band)

    @property
    def mesh(self) -> tuple[np.ndarray, ...]:
        """The axes, shaped so that they broadcast against each other."""
        return tuple(np.meshgrid(*self.axes, indexing="ij", sparse=True))


def solid_flow(omega: float, mesh: tuple[np.ndarray, ...], axis: int) -> np.ndarray:
    """The x or y component of Ω ẑ × r."""
    return omega * (mesh[0] if axis else -mesh[1])


def fast_size(least: float) -> int:
    """The smallest multiple of 4, from `least` up, whose transform is fast."""
    size = max(8, 4 * math.ceil(least / 4 - 1e-9))
    while pow(30, size.bit_length(), size // math.gcd(size, 7)):
        size += 4
    return size
