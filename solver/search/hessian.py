"""The lowest curvature of the energy at a stationary state, which tells a minimum from a saddle."""

from collections.abc import Callable

import numpy as np
import scipy.fft

from becflow.solver.kernels.conjugate import gradient
from becflow.solver.kernels.filters import apply_kinetic, precondition
from becflow.solver.kernels.workspace import Workspace
from becflow.solver.physics.problem import Problem
from becflow.solver.results.measuring import chemical_potentials, measures_of
from becflow.solver.running import patterns

_NUDGE = 1e-4


class Hessian:
    """Half the second derivative of E − Σ μ_c ‖φ_c‖², on changes that keep the constraints and are no symmetry.

    The symmetries are the phase that goes with each constraint and, in a round trap, rotation.
    """

    def __init__(self, problem: Problem, state: np.ndarray, threads: int = 1) -> None:
        self._problem, self._space = problem, Workspace(problem, True, threads)
        self._mu = chemical_potentials(problem, measures_of(problem, state))[:, None]
        self._filters, self._state = self._space.filters(), self._space.pack(state)
        self._curved, self._other = self._space.field(), self._space.field()
        self._excluded: list[np.ndarray] = []
        for mode in _excluded_modes(problem, state):
            rest = self._allowed(self._space.pack(mode))
            if (size := np.linalg.norm(rest)) > 1e-4 * np.linalg.norm(self._state):
                self._excluded.append(rest / size)

    def apply(self, change: np.ndarray) -> np.ndarray:
        """The kinetic part is linear, and the rest is a central difference of the gradient."""
        space, out = self._space, self._space.field()
        step = _NUDGE * np.abs(self._state).max() / np.abs(change).max()
        ahead, behind = self._state + step * change, self._state - step * change
        space.on_team(lambda rank: apply_kinetic(space.hamiltonians[rank], self._filters, change, self._curved))
        self._curved *= step
        space.on_team(lambda rank: gradient(space.hamiltonians[rank], ahead, self._curved, out))
        self._curved *= -1
        space.on_team(lambda rank: gradient(space.hamiltonians[rank], behind, self._curved, self._other))
        out -= self._other
        out /= 2 * step
        out -= self._mu * change
        return self._allowed(out)

    def lowest(self, most_steps: int, cancelled: Callable[[], bool] = bool) -> tuple[float, np.ndarray]:
        """The lowest eigenvalue, from above and to about 1%, and its normalised mode. The method is LOBPCG."""
        space, problem = self._space, self._problem
        # Rows: the best vector so far, the preconditioned residual, and the last move.
        basis, images = np.zeros((2, 3, *self._state.shape))
        basis[0] = self._allowed(space.pack(_soft_guess(problem, space.unpack(self._state))))
        basis[0] /= np.linalg.norm(basis[0])
        images[0] = self.apply(basis[0])
        values = [float(np.vdot(basis[0], images[0]))]
        flat, flat_images = basis.reshape(3, -1), images.reshape(3, -1)
        while len(values) <= most_steps and not cancelled():
            np.subtract(images[0], values[-1] * basis[0], out=basis[1])
            if np.linalg.norm(basis[1]) < 1e-7 * problem.cloud.zero_point:
                break
            space.on_team(lambda rank: precondition(space.hamiltonians[rank], self._filters, basis[1]))
            images[1] = self.apply(self._allowed(basis[1]))
            value, weights = _lowest_in_span(flat @ flat_images.T, flat @ flat.T)
            for vectors in (flat, flat_images):
                vectors[2] *= weights[2]
                vectors[2] += weights[1] * vectors[1]
                vectors[0] *= weights[0]
                vectors[0] += vectors[2]
            values.append(value)
            window = max(8, len(values) // 3)
            if (
                len(values) > window
                and values[-1 - window] - value < 0.01 * abs(value) + 1e-7 * problem.cloud.zero_point
            ):
                break
        return values[-1], space.unpack(basis[0]) / problem.grid.cell**0.5

    def _allowed(self, change: np.ndarray) -> np.ndarray:
        for mode in self._excluded:
            change -= np.vdot(mode, change) * mode
        # With the magnetisation at ±1 the other components must stay empty.
        change[self._problem.model.amplitudes == 0] = 0
        return change


def is_round(problem: Problem) -> bool:
    """Whether V agrees at grid points that are equally far from the z axis, such as (5, 0), (3, 4) and (−4, 3)."""
    grid = problem.grid
    if grid.dim == 1 or grid.spacing[0] != grid.spacing[1] or min(grid.points[:2]) < 12:
        return False
    n = np.arange(1, (min(grid.points[:2]) // 2 - 1) // 5 + 1)
    rays = [problem.potential[:, grid.points[0] // 2 + i * n, grid.points[1] // 2 + j * n]
            for i, j in ((5, 0), (3, 4), (-4, 3), (0, -5), (-5, 0))]
    return bool(np.allclose(rays, rays[0], rtol=1e-9, atol=1e-9))


def _slope(problem: Problem, state: np.ndarray, axis: int) -> np.ndarray:
    k = problem.grid.wavenumbers[axis].reshape(problem.grid.mesh[axis].shape)
    return scipy.fft.ifft(1j * k * scipy.fft.fft(state, axis=axis + 1), axis=axis + 1, overwrite_x=True)


def _excluded_modes(problem: Problem, state: np.ndarray) -> list[np.ndarray]:
    modes = [phase * problem.per_component(charges) * state for charges in problem.model.charges for phase in (1, 1j)]
    if is_round(problem):
        x, y = problem.grid.mesh[:2]
        modes.append(x * _slope(problem, state, 1) - y * _slope(problem, state, 0))
    return modes


def _soft_guess(problem: Problem, state: np.ndarray) -> np.ndarray:
    """Smooth noise in the cloud, and a smooth displacement of its pattern: the softest modes are of these kinds."""
    rng, mesh = np.random.default_rng(problem.settings.seed), problem.grid.mesh
    guess = np.sqrt(np.square(np.abs(state)).sum(axis=0)) * patterns.smooth_noise(problem, rng)
    for axis in range(2 if problem.settings.omega else 0):
        carried = 1j * problem.settings.omega * (mesh[0] if axis else -mesh[1]) * state
        guess += (
            5 * problem.core_size * patterns.smooth_noise(problem, rng).real * (_slope(problem, state, axis) - carried)
        )
    return guess


def _lowest_in_span(projected: np.ndarray, gram: np.ndarray) -> tuple[float, np.ndarray]:
    """The Rayleigh–Ritz step. Vectors that are zero or depend on the others are left out."""
    scale = np.divide(1, np.sqrt(gram.diagonal()), out=np.zeros(3), where=gram.diagonal() > 0)
    sizes, directions = np.linalg.eigh(gram * np.outer(scale, scale))
    frame = scale[:, None] * directions[:, sizes > 1e-10] / np.sqrt(sizes[sizes > 1e-10])
    values, vectors = np.linalg.eigh(frame.T @ (projected + projected.T) @ frame / 2)
    return float(values[0]), frame @ vectors[:, 0]
