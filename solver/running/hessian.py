"""The lowest curvature of the energy at a stationary state, which tells a minimum from a saddle."""

import math
import warnings
from collections.abc import Callable

import numpy as np
import scipy.fft

from becflow.solver.grids.space import Array
from becflow.solver.kernels.conjugate import gradient
from becflow.solver.kernels.filters import apply_kinetic, precondition
from becflow.solver.kernels.workspace import Workspace
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.problem import Problem
from becflow.solver.running import patterns
from becflow.solver.running.devices import hamiltonian_of, minding_memory
from becflow.solver.running.lowest_mode import FIRST_ROUND, NEGLIGIBLE, RESIDUAL_SHARE, DeviceDescent
from becflow.solver.running.steppers import runs_fused
from becflow.solver.schemes.soft_modes import SoftModes, soft_modes_of

# The step of the central difference. Its error, the square of this, is far below the 1% that is wanted.
_NUDGE = 1e-4
# A mode that the second level does not serve shows late. With the first look's share of residual, one guess in eight
# missed it.
_SECOND_SHARE = 0.15
# How far a guess slides the rings, in cores. With this, four seeds found the softest mode of each of five lattices.
_SLIDE = 30


class Hessian:
    """Half the second derivative of E − Σ μ_c ‖φ_c‖², on changes that keep the constraints and are no symmetry.

    The symmetries are the phase that goes with each constraint, rotation in a round trap, and shifts along a flat axis.
    """

    @minding_memory
    def __init__(self, problem: Problem, state: np.ndarray, threads: int = 1, *, two_level: bool = False) -> None:
        self._problem, self._state, self._two_level = problem, state, two_level
        h = hamiltonian_of(problem)
        phi = h.field(state, is_complex=not h.space.is_host)
        self._mu = h.multipliers(phi) @ problem.model.charges
        soft, symmetries = soft_modes_of(h).at(phi) if two_level else None, _excluded_modes(problem, state)
        self._descent = (_HostDescent(problem, state, self._mu, threads, soft, symmetries) if h.space.is_host
                         else DeviceDescent(h, phi, soft, symmetries))

    @minding_memory
    def lowest(self, most_steps: int, between_steps: Callable[[], object] = bool,
               low_enough: float = -math.inf, guess: np.ndarray | None = None) -> tuple[float, np.ndarray]:
        """The lowest eigenvalue, from above and to about 1%, and its normalised mode. `between_steps` may raise."""
        descent, guess = self._descent, _soft_guess(self._problem, self._state, self._mu) if guess is None else guess
        value, mode, done = descent.descend(guess, most_steps, between_steps, low_enough)
        if self._two_level and done < most_steps and value > max(low_enough, 0):
            # With the second level a smooth mode can converge before a lower one has shown, so we look past it.
            descent.excluded.append(mode)
            try:
                other, its_mode, _ = descent.descend(guess, most_steps - done, between_steps, low_enough,
                                                     _SECOND_SHARE)
            finally:
                descent.excluded.pop()
            if other < value:  # the first mode was rough, so leaving it out has bent this one a little
                value, mode, _ = descent.descend(descent.on_host(its_mode), 2 * FIRST_ROUND, between_steps, low_enough)
        return value, descent.on_host(mode)


class _HostDescent:
    """As `DeviceDescent`, with SciPy on packed real arrays."""

    def __init__(self, problem: Problem, state: np.ndarray, mu: np.ndarray, threads: int, soft: SoftModes | None,
                 symmetries: list[np.ndarray]) -> None:
        self._problem, self._mu, self._soft = problem, mu, soft
        self._operator = _Fused(problem, state, threads) if runs_fused(problem, "pcg") else _Plain(problem, state)
        self.excluded: list[np.ndarray] = []
        for mode in symmetries:
            rest = self._allowed(self._operator.pack(mode))
            if (size := np.linalg.norm(rest)) > 1e-4 * np.linalg.norm(state):
                self.excluded.append(rest / size)

    def on_host(self, vector: Array) -> np.ndarray:
        return self._operator.unpack(vector) / self._problem.grid.cell**0.5

    def descend(self, guess: np.ndarray, most_steps: int, between_steps: Callable[[], object],
                low_enough: float, share: float = RESIDUAL_SHARE) -> tuple[float, Array, int]:
        """An eigenvalue, its packed mode, and the steps taken.

        SciPy's LOBPCG takes a fixed tolerance, while ours follows the eigenvalue. So it runs in rounds.
        """
        from scipy.sparse.linalg import lobpcg

        shape, negligible = (len(guess), -1), NEGLIGIBLE * self._problem.cloud.zero_point
        done = 0

        def apply(column: np.ndarray) -> np.ndarray:
            nonlocal done
            done += 1
            between_steps()
            change = column.reshape(shape)
            return self._allowed(self._operator.derivative(change) - self._mu[:, None] * change).reshape(-1, 1)

        def smooth(column: np.ndarray) -> np.ndarray:
            change = column.reshape(shape)
            smoothed = self._operator.precondition(change)
            if self._soft:
                smoothed += self._operator.pack(self._soft.correction(self._operator.unpack(change)))
            return self._allowed(smoothed).reshape(-1, 1)

        vector = self._allowed(self._operator.pack(guess)).reshape(-1, 1)
        value = math.inf
        # A round is meant to end early. For this module only, and for good: `catch_warnings` is not safe in threads.
        warnings.filterwarnings("ignore", "(?s).*(tolerance|Failed at iteration|eigh failed)", UserWarning, __name__)
        while done < most_steps and value > low_enough:
            tol = negligible + (share * abs(value) if done else 0)
            values, vector, residuals = lobpcg(apply, vector, M=smooth, tol=tol, largest=False,
                                               maxiter=most_steps - done if done else FIRST_ROUND,
                                               retResidualNormsHistory=True)
            value = float(values[0])
            # With some slack, or each round would ask for a little more than the one before.
            if np.max(residuals[-1]) < 1.5 * (negligible + share * abs(value)):
                break
        return value, vector.reshape(shape) / np.linalg.norm(vector), done

    def _allowed(self, change: np.ndarray) -> np.ndarray:
        for mode in self.excluded:
            change -= np.vdot(mode, change) * mode
        # With the magnetisation at ±1 the other components must stay empty.
        change[self._problem.model.amplitudes == 0] = 0
        return change


class _Plain:
    """The derivative of G and the preconditioner, on real arrays [component, value]."""

    def __init__(self, problem: Problem, state: np.ndarray) -> None:
        self._hamiltonian, self._shape = Hamiltonian(problem), state.shape
        self._linearised = self._hamiltonian.linearised(self._hamiltonian.field(state, is_complex=True))

    def pack(self, state: np.ndarray) -> np.ndarray:
        return np.array(state, dtype=complex, order="C").reshape(len(state), -1).view(float)

    def unpack(self, values: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(values).view(complex).reshape(self._shape)

    def derivative(self, change: np.ndarray) -> np.ndarray:
        return self.pack(self._linearised(self.unpack(change)))

    def precondition(self, change: np.ndarray) -> np.ndarray:
        return self.pack(self._hamiltonian.precondition(self.unpack(change)))


class _Fused:
    """The same with the compiled kernels."""

    def __init__(self, problem: Problem, state: np.ndarray, threads: int) -> None:
        self._space = space = Workspace(problem, True, threads)
        self.pack, self.unpack = space.pack, space.unpack
        self._filters, self._state = space.filters(), space.pack(state)
        self._curved, self._other = space.field(), space.field()

    def derivative(self, change: np.ndarray) -> np.ndarray:
        """The kinetic part is linear, and the rest is a central difference of the gradient."""
        space, out, change = self._space, self._space.field(), np.ascontiguousarray(change)
        step = _NUDGE * np.abs(self._state).max() / np.abs(change).max()
        ahead, behind = self._state + step * change, self._state - step * change
        space.on_team(lambda rank: apply_kinetic(space.hamiltonians[rank], self._filters, change, self._curved))
        self._curved *= step
        space.on_team(lambda rank: gradient(space.hamiltonians[rank], ahead, self._curved, out))
        self._curved *= -1
        space.on_team(lambda rank: gradient(space.hamiltonians[rank], behind, self._curved, self._other))
        out -= self._other
        out /= 2 * step
        return out

    def precondition(self, change: np.ndarray) -> np.ndarray:
        space, out = self._space, self._space.field()
        out[...] = change
        space.on_team(lambda rank: precondition(space.hamiltonians[rank], self._filters, out))
        return out


def _slope(problem: Problem, state: np.ndarray, axis: int) -> np.ndarray:
    k = problem.grid.local_wavenumbers(axis)
    return scipy.fft.ifft(1j * k * scipy.fft.fft(state, axis=axis + 1), axis=axis + 1, overwrite_x=True)


def _turned(problem: Problem, state: np.ndarray) -> np.ndarray:
    x, y = problem.grid.mesh[:2]
    return x * _slope(problem, state, 1) - y * _slope(problem, state, 0)


def _excluded_modes(problem: Problem, state: np.ndarray) -> list[np.ndarray]:
    modes = [phase * problem.per_component(charges) * state for charges in problem.model.charges for phase in (1, 1j)]
    if problem.turns_freely:
        modes.append(_turned(problem, state))
    return modes + [_slope(problem, state, axis) for axis in problem.free_axes]


def _soft_guess(problem: Problem, state: np.ndarray, mu: np.ndarray) -> np.ndarray:
    """Smooth noise in the cloud and in empty wells, and a smooth shift of the pattern: the softest modes are such."""
    rng, mesh = np.random.default_rng(problem.settings.seed), problem.grid.mesh
    amplitude = np.sqrt(np.square(np.abs(state)).sum(axis=0))
    guess = (amplitude + amplitude.max() * problem.empty_wells(state, mu)) * patterns.smooth_noise(problem, rng)
    for axis in range(2 if problem.settings.omega else 0):
        carried = 1j * problem.settings.omega * (mesh[0] if axis else -mesh[1]) * state
        guess += (
            5 * problem.core_size * patterns.smooth_noise(problem, rng).real * (_slope(problem, state, axis) - carried)
        )
    if problem.settings.omega and problem.turns_freely:
        guess += _SLIDE * _rings_turned(problem, state, rng)
    return problem.grid.zero_at_walls(guess)


def _rings_turned(problem: Problem, state: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each ring of vortices slides along itself, unevenly. Such a mode can be the softest, yet is not smooth."""
    x, y = problem.grid.mesh[:2]
    radius, spacing = np.hypot(x, y), patterns.lattice_spacing(problem)
    rings = np.arange(0, radius.max() + spacing, spacing / 2)
    around = (x + 1j * y) / np.maximum(radius, spacing)
    slide = sum(np.interp(radius, rings, rng.normal(size=(len(rings), 2)) @ [1, 1j]) * around**m for m in range(3)).real
    turned = _turned(problem, state) - 1j * problem.settings.omega * radius**2 * state
    return problem.core_size * slide / np.maximum(radius, spacing) * turned
