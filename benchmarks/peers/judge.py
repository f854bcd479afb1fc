"""The two problems, and one yardstick for the states that any program produces."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks.baseline import Model

TOLERANCE = 1e-6
CAP_SECONDS = 120.0


class Problem(NamedTuple):
    beta: float
    omega: float

    def start(self, axis: np.ndarray) -> np.ndarray:
        """(1 - omega + omega (x - iy)) exp(-r^2/2) with norm 1; axis 0 is x."""
        x, y = axis[:, None], axis[None, :]
        phi = (1 - self.omega + self.omega * (x - 1j * y)) * np.exp(-(x**2 + y**2) / 2)
        return phi / (np.linalg.norm(phi) * (axis[1] - axis[0]))


PROBLEMS = {"A": Problem(200.0, 0.0), "B": Problem(500.0, 0.6)}


class Setup(NamedTuple):
    """A square grid, and `samples` snapshots that lie `stride` steps of length `dt` apart."""

    points: int
    half_width: float
    dt: float
    stride: int
    samples: int


class Snapshot(NamedTuple):
    steps: int
    seconds: float
    axis: np.ndarray
    phi: np.ndarray


def timed(setup: Setup, axis: np.ndarray, advance: Callable[[int], None],
          read: Callable[[], np.ndarray]) -> Iterator[Snapshot]:
    """Step a solver, counting only the CPU time spent in `advance`."""
    seconds = 0.0
    for sample in range(1, setup.samples + 1):
        began = time.process_time()
        advance(setup.stride)
        seconds += time.process_time() - began
        yield Snapshot(sample * setup.stride, seconds, axis, read())
        if seconds > CAP_SECONDS:
            return


def resampled(model: Model, snapshot: Snapshot) -> np.ndarray:
    """Sinc-interpolate onto the model's grid, so that a coarse grid or small box shows in E."""
    axis = snapshot.axis
    weights = np.sinc((model.x[0] - axis) / (axis[1] - axis[0]))
    return model.normalised(weights @ snapshot.phi @ weights.T)


def stationary_energy(model: Model, phi: np.ndarray) -> float:
    """The energy at which preconditioned L-BFGS, started from phi, comes to rest."""
    scale = (20 + model.k2 / 2) ** -0.5

    def objective(unknowns: np.ndarray) -> tuple[float, np.ndarray]:
        raw = np.fft.ifft2(scale * unknowns.view(complex).reshape(phi.shape), norm="ortho")
        norm = np.sqrt(model.dot(raw, raw))
        state = raw / norm
        gradient = model.gradient(state)
        mu = model.dot(state, gradient)
        density = np.abs(state) ** 2
        slope = 2 * model.cell / norm * scale * np.fft.fft2(gradient - mu * state, norm="ortho")
        return mu - model.beta / 2 * model.dot(density, density), slope.ravel().view(float)

    first = (np.fft.fft2(phi, norm="ortho") / scale).ravel().view(float)
    options = {"ftol": 1e-15, "gtol": 0.0, "maxiter": 2000}
    return float(minimize(objective, first, jac=True, method="L-BFGS-B", options=options).fun)


class Verdict(NamedTuple):
    """`arrival` is the snapshot from which E stays within TOLERANCE of the stationary state, if there is one."""

    arrival: Snapshot | None
    last_energy: float
    stationary_energy: float


def judge(problem: Problem, snapshots: Iterable[Snapshot]) -> Verdict:
    model = Model(2, 10.0, 160, problem.beta, problem.omega)
    seen = list(snapshots)
    energies = [model.energy(resampled(model, snapshot)) for snapshot in seen]
    if not np.isfinite(energies[-1]):
        return Verdict(None, np.nan, np.nan)
    target = stationary_energy(model, resampled(model, seen[-1]))
    index = max((n for n, energy in enumerate(energies) if abs(energy / target - 1) > TOLERANCE), default=-1) + 1
    return Verdict(seen[index] if index < len(seen) else None, energies[-1], target)
