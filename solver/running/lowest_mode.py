"""The Hessian's lowest mode by LOBPCG (Knyazev, 2001), on fields that stay on their device."""

from collections.abc import Callable

import numpy as np

from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.schemes.soft_modes import SoftModes

# Enough for the modes that break a symmetry, which are the usual way off a saddle.
FIRST_ROUND = 20
# A residual below this share of an eigenvalue settles its sign, and on vortex lattices gave its value to 1%.
RESIDUAL_SHARE = 0.5
# In zero-point energies: a residual that settles even an eigenvalue of 0.
NEGLIGIBLE = 1e-5
# A mix of unit vectors whose squared norm is below this is mostly round-off.
_DEPENDENT = 1e-10


class DeviceDescent:
    """The fields in `excluded` are orthonormal, and the mode is kept orthogonal to them."""

    def __init__(self, h: Hamiltonian, phi: Array, soft: SoftModes | None, symmetries: list[np.ndarray]) -> None:
        self._h, self._soft = h, soft
        self._derivative, self._mu = h.linearised(phi), h.mu(phi)
        self.excluded: list[Array] = []
        for mode in symmetries:
            rest = self._allowed(h.field(mode, is_complex=True))
            if (size := h.dot(rest, rest) ** 0.5) > 1e-4:
                self.excluded.append(rest / size)

    def descend(self, guess: np.ndarray, most_steps: int, between_steps: Callable[[], object],
                low_enough: float, share: float = RESIDUAL_SHARE) -> tuple[float, Array, int]:
        """An eigenvalue, its unit mode, and the steps taken.

        Each step takes the lowest mix of the mode, its preconditioned residual and its last change.
        """
        h, plus = self._h, self._h.space.plus
        mode = self._allowed(h.field(guess, is_complex=True))
        mode = mode / h.dot(mode, mode) ** 0.5
        image, done = self._applied(mode), 1
        value, negligible = h.dot(mode, image), NEGLIGIBLE * h.problem.cloud.zero_point
        changes: list[tuple[Array, Array]] = []
        while done < most_steps:
            between_steps()
            residual = plus(image, -value, mode)
            size = h.dot(residual, residual) ** 0.5
            is_known = size < negligible + share * abs(value) or value < low_enough
            if size < negligible or (is_known and done > FIRST_ROUND):
                break
            smoothed = h.precondition(residual)
            smoothed = self._allowed(smoothed + self._soft.correction(residual) if self._soft else smoothed)
            changes, done = [(smoothed, self._applied(smoothed)), *changes], done + 1
            value, (own, first, *later) = self._lowest_mix([(mode, image), *changes])
            change, its_image = (first * field for field in changes[0])
            for weight, (field, other) in zip(later, changes[1:], strict=True):
                change, its_image = plus(change, weight, field), plus(its_image, weight, other)
            mode, image, changes = plus(change, own, mode), plus(its_image, own, image), [(change, its_image)]
        return value, mode, done

    def on_host(self, mode: Array) -> np.ndarray:
        return self._h.space.to_numpy(mode)

    def _lowest_mix(self, basis: list[tuple[Array, Array]]) -> tuple[float, list[float]]:
        """The least curvature among the mixes of these fields, each given with its image, and the weights of it."""
        rows, columns = np.tril_indices(len(basis))
        gram, curvatures = matrices = np.zeros((2, len(basis), len(basis)))
        matrices[:, rows, columns] = matrices[:, columns, rows] = np.reshape(self._h.dot_each(
            *((basis[i][0], basis[j][which]) for which in (0, 1) for i, j in zip(rows, columns, strict=True))), (2, -1))
        scales = np.maximum(gram.diagonal(), 1e-300) ** -0.5
        sizes, mixes = np.linalg.eigh(scales[:, None] * gram * scales)
        orthonormal = scales[:, None] * mixes[:, sizes > _DEPENDENT] / np.sqrt(sizes[sizes > _DEPENDENT])
        values, weights = np.linalg.eigh(orthonormal.T @ curvatures @ orthonormal)
        return float(values[0]), (orthonormal @ weights[:, 0]).tolist()

    def _applied(self, change: Array) -> Array:
        return self._allowed(self._h.space.plus(self._derivative(change), -self._mu, change))

    def _allowed(self, change: Array) -> Array:
        h, is_filled = self._h, self._h.problem.model.amplitudes != 0
        for mode, overlap in zip(self.excluded, h.dot_each(*((mode, change) for mode in self.excluded)), strict=True):
            change = h.space.plus(change, -overlap, mode)
        # With the magnetisation at ±1 the other components must stay empty.
        return change if is_filled.all() else h.space.per_component(is_filled) * change
