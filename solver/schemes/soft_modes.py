"""The soft motions of a vortex lattice, solved for directly: the second level of a preconditioner.

Smooth displacements of a lattice cost almost no energy, yet a filter in k treats them like any other change. They are

    T c = Σ c_fa w_a(x, y) f,      f ∈ {iφ, D_xφ, D_yφ},      D = ∇ − iΩ ẑ × r,

with real c, and cubic B-splines w_a on a square mesh. The correction to a preconditioned residual r is
T (A + sS)⁻¹ Tᵀ r, where A = TᵀHT for the Hessian H, and S = TᵀT. As H(wg) = wHg − ∇w·Dg − ½(Δw)g,

    A[fa, gb] = ∫ w_a w_b ½Re(f̄Hg + ḡHf) + ½∇w_a·∇w_b Re(f̄g) + ¼(w_b∇w_a − w_a∇w_b)·Re(f̄Dg − ḡDf),

which takes three applications of H. In 3D the lines move as wholes, and several components move together.

The global phase and, in a round trap, the turning of the whole are left out. They cost nothing, so the grid's faint
pull would be answered by long steps that stir up everything else.
"""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy.linalg

from becflow.solver.base.interruption import check_in
from becflow.solver.grids.grid import solid_flow
from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Hamiltonian

# The mesh's spacing, in units of √(π/Ω), the side of one vortex's area. 1.1 and 2 took more steps for 55 vortices.
_SPACING = 1.5
# With fewer cells, bands of the matrix would overlap. With more, factoring it would hold a run up for over 0.1 s.
_LEAST_CELLS, _MOST_CELLS = 4, 40
# s is at least this share of Ω, plus this many times ‖r‖: far from a minimum the quadratic model reaches less far.
_LEAST_SHIFT, _SHIFT_PER_RESIDUAL = 1e-3, 2.0
# A spline that holds less than this share of the fullest one's atoms is stiffened, as its patch changes quickly.
_THIN = 1e-3


class Splines(NamedTuple):
    """Along one axis: each point has four `weights`, those of the splines from number `first` on."""

    first: np.ndarray
    weights: np.ndarray
    slopes: np.ndarray
    size: int

    def table(self, values: np.ndarray) -> np.ndarray:
        """[point, spline] from `weights` or `slopes`."""
        table = np.zeros((len(self.first), self.size))
        np.put_along_axis(table, self.first[:, None] + np.arange(4), values, axis=1)
        return table


class SoftModes:
    """`shapes` are the three f, and `factor` is L in A + sS = LLᵀ, as LAPACK keeps a lower band.

    The orthonormal rows of `left_out` are projected away between the two triangular solves.
    The unknowns are in the order [spline along x, spline along y, f]. `at` must be called first.
    """

    def __init__(self, h: Hamiltonian) -> None:
        self._h, self._omega, grid = h, h.problem.settings.omega, h.problem.grid
        reach = map(min, grid.half_width[:2], h.problem.cloud.rough_half_width)
        spacing = _SPACING * math.sqrt(math.pi / abs(self._omega))
        self.x, self.y = (_splines(axis, half, spacing) for axis, half in zip(grid.axes, reach, strict=False))
        self._tables = self.x.table(self.x.weights), self.y.table(self.y.weights)
        self._pairs = _pairs(self.x, range(4)), _pairs(self.y, range(-3, 4))

    def at(self, phi: Array) -> "SoftModes":
        """Make the correction for this state. It serves for as long as the vortices stay within their cores."""
        h = self._h
        shapes = [1j * phi, self._derivative(phi, 0), self._derivative(phi, 1)]
        linearised, mu, residual = h.linearised(phi), h.mu(phi), h.residual(phi)
        self.shapes = h.xp.stack(shapes)
        (x_values, x_slopes, x_mixed), (y_values, y_slopes, y_mixed) = self._pairs
        overlaps, slopes = self._summed_over_x(shapes, x_values, x_slopes)
        [curved] = self._summed_over_x((linearised(f) - mu * f for f in shapes), x_values)
        [along_x] = self._summed_over_x((self._derivative(f, 0) for f in shapes), x_mixed)
        [along_y] = self._summed_over_x((self._derivative(f, 1) for f in shapes), x_values)
        stiffness = (((curved + curved.swapaxes(0, 1) + slopes) / 2 + (along_x - along_x.swapaxes(0, 1)) / 4) @ y_values
                     + overlaps @ y_slopes / 2 + (along_y - along_y.swapaxes(0, 1)) @ y_mixed / 4)
        shift = _LEAST_SHIFT * abs(self._omega) + _SHIFT_PER_RESIDUAL * math.sqrt(h.dot(residual, residual))
        self.factor = self._factored(self._band(stiffness), self._band(overlaps @ y_values), shift)

        free = [shapes[0]]
        if h.problem.turns_freely:
            x, y = h.space.x[:2]
            free.append(x * shapes[2] - y * shapes[1] + self._omega * (x**2 + y**2) * shapes[0])
        images = np.column_stack([self._solved(h.space.to_numpy(self._projected(mode)), "N") for mode in free])
        # A state that turning leaves as it is, such as a central vortex, gives the same mode twice.
        self.left_out = np.ascontiguousarray(scipy.linalg.orth(np.nan_to_num(images), 1e-6).T)
        return self

    def correction(self, residual: Array) -> Array:
        """T (A + sS)⁻¹ Tᵀ r."""
        halfway = self._solved(self._projected(residual), "N")
        moves = self._solved(halfway - self.left_out @ halfway @ self.left_out, "T")
        x, y = self._tables
        weights = x @ moves.reshape(self.x.size, self.y.size, 3).transpose(2, 0, 1) @ y.T
        weights = weights.reshape(*weights.shape, *[1] * (residual.ndim - 3))
        return weights[0] * self.shapes[0] + weights[1] * self.shapes[1] + weights[2] * self.shapes[2]

    def _projected(self, field: Array) -> Array:
        """Tᵀ field."""
        x, y = self._tables
        return (x.T @ _in_plane(self.shapes, field) @ y).transpose(1, 2, 0).ravel()

    def _solved(self, values: np.ndarray, transposed: str) -> np.ndarray:
        return scipy.linalg.lapack.dtbtrs(self.factor, values[:, None], "L", transposed)[0][:, 0]

    def _derivative(self, field: Array, axis: int) -> Array:
        space = self._h.space
        return space.filtered(1j * (space.k[axis] - solid_flow(self._omega, space.x, axis)), field, [axis])

    def _summed_over_x(self, fields: Iterable[Array], *tables: np.ndarray) -> list[np.ndarray]:
        """For each table, [f, g, pair of splines, y]: Σ_x table · Re(f̄g), for each shape f and each of these g."""
        sums = []
        for field in fields:
            check_in()
            sums.append(self._weighted(field, tables))
        return [np.stack(of_table, axis=1) for of_table in zip(*sums, strict=True)]

    def _weighted(self, field: Array, tables: Iterable[np.ndarray]) -> list[np.ndarray]:
        products = np.ascontiguousarray(_in_plane(self.shapes, field))
        return [table.T @ products for table in tables]

    def _band(self, blocks: np.ndarray) -> np.ndarray:
        """The lower band [row − column, column] from blocks[f, g, (spline, distance) along x, the same along y]."""
        blocks = blocks.reshape(3, 3, self.x.size, 4, self.y.size, 7).transpose(2, 4, 1, 0, 3, 5)
        g, f, across, along = np.indices((3, 3, 4, 7))
        offsets = 3 * (across * self.y.size + along - 3) + f - g
        lower = offsets >= 0
        band = np.zeros((self.x.size, self.y.size, 3, offsets.max() + 1))
        band[:, :, g[lower], offsets[lower]] = blocks[:, :, lower]
        return band.reshape(-1, band.shape[-1]).T

    def _factored(self, stiffness: np.ndarray, overlaps: np.ndarray, shift: float) -> np.ndarray:
        """Half of the shift must do to make the matrix positive, so that no motion is amplified without bound."""
        sizes = overlaps[0].reshape(-1, 3)
        thin = np.maximum(_THIN * sizes.max(axis=0) - sizes, 0) + 1e-12 * sizes.max()
        stiffness[0] += abs(self._omega) * thin.ravel()
        overlaps[0] += 1e-6 * thin.ravel()
        while math.isfinite(shift):
            try:
                scipy.linalg.cholesky_banded(stiffness + shift * overlaps, True, True, check_finite=False)
                return scipy.linalg.cholesky_banded(stiffness + 2 * shift * overlaps, True, True, check_finite=False)
            except scipy.linalg.LinAlgError:
                shift *= 4
        return np.full_like(stiffness, np.nan)  # only a state that is not finite comes here, and its run ends


class DeviceSoftModes(SoftModes):
    """The fields stay on their device, and a correction needs nothing of the host.

    The matrix is still factored on the host. The array API has no banded solve, so L is then inverted in full.
    """

    def __init__(self, h: Hamiltonian) -> None:
        super().__init__(h)
        self._x, self._y = map(h.space.asarray, self._tables)

    def at(self, phi: Array) -> "SoftModes":
        self._inverse: Array = None  # frees it first
        super().at(phi)
        space, size = self._h.space, self.factor.shape[1]
        lower = np.zeros((size, size))
        for offset, band in enumerate(self.factor):
            np.fill_diagonal(lower[offset:], band[: size - offset])
        self._inverse, self._left_out = space.xp.linalg.inv(space.asarray(lower)), space.asarray(self.left_out)
        return self

    def correction(self, residual: Array) -> Array:
        space, xp = self._h.space, self._h.xp
        halfway = self._inverse @ self._projected(residual)
        moves = xp.reshape((halfway - self._left_out @ halfway @ self._left_out) @ self._inverse, (self.x.size, -1, 3))
        weights = self._x @ xp.permute_dims(moves, (2, 0, 1)) @ self._y.T
        weights = xp.reshape(weights, (3, 1, *weights.shape[1:], *[1] * (residual.ndim - 3)))
        total = weights[0, ...] * self.shapes[0, ...]
        for f in (1, 2):
            total = space.plus(total, weights[f, ...], self.shapes[f, ...])
        return total

    def _projected(self, field: Array) -> Array:
        xp = self._h.xp
        return xp.reshape(xp.permute_dims(self._x.T @ self._in_plane(field) @ self._y, (1, 2, 0)), (-1,))

    def _weighted(self, field: Array, tables: Iterable[np.ndarray]) -> list[np.ndarray]:
        space, products = self._h.space, self._in_plane(field)
        return [space.to_numpy(space.asarray(table.T) @ products) for table in tables]

    def _in_plane(self, field: Array) -> Array:
        return self._h.xp.sum(self._h.space.product(self.shapes, field), axis=(1, *range(4, self.shapes.ndim)))


def soft_modes_of(h: Hamiltonian) -> SoftModes:
    return SoftModes(h) if h.space.is_host else DeviceSoftModes(h)


def _in_plane(shapes: np.ndarray, field: np.ndarray) -> np.ndarray:
    """[f, x, y]: Re(f̄ · field), summed over the components and along z."""
    if field.ndim == 3:
        return functools.reduce(np.add, ((shapes[:, c] * part.conj()).real for c, part in enumerate(field)))
    # Along z the real and imaginary parts follow each other, which makes this a plain product.
    return np.einsum("fcxyz,cxyz->fxy", shapes.view(float), np.ascontiguousarray(field, complex).view(float))


def _splines(points: np.ndarray, half: float, spacing: float) -> Splines:
    """Uniform cubic B-splines over ±`half`, constant beyond."""
    cells = int(np.clip(round(2 * half / spacing), _LEAST_CELLS, _MOST_CELLS))
    place = (np.clip(points / half, -1, 1) + 1) * cells / 2
    first = np.minimum(place.astype(np.int64), cells - 1)
    t = place - first
    weights = np.column_stack([(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, 3 * (t + t**2 - t**3) + 1, t**3]) / 6
    slopes = np.column_stack([-((1 - t) ** 2), 3 * t**2 - 4 * t, 1 + 2 * t - 3 * t**2, t**2]) * cells / (4 * half)
    return Splines(first, weights, slopes * (np.abs(points) <= half)[:, None], cells + 3)


def _pairs(splines: Splines, distances: range) -> tuple[np.ndarray, ...]:
    """w_a w_b, w_a′w_b′ and w_b w_a′ − w_a w_b′, as tables [point, (b, a − b)]."""
    def pairs(of_a: np.ndarray, of_b: np.ndarray) -> np.ndarray:
        padded = np.pad(splines.table(of_a), ((0, 0), (3, 3)))
        others = padded[:, np.arange(splines.size)[:, None] + np.array(distances) + 3]
        return (splines.table(of_b)[:, :, None] * others).reshape(len(padded), -1)

    values, slopes = splines.weights, splines.slopes
    return pairs(values, values), pairs(slopes, slopes), pairs(slopes, values) - pairs(values, slopes)
