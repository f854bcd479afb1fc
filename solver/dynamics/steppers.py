"""What takes the steps: the splitting scheme on plain arrays, or the kernel that is held to it."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from becflow.solver.dynamics.drive import Drive
from becflow.solver.grids.space import Array
from becflow.solver.kernels import splitting as fused
from becflow.solver.physics.hamiltonian import Exponential
from becflow.solver.running.steppers import runs_fused
from becflow.solver.schemes.splitting import HALVES, UNDAMPED, WHOLE, moves_of, stepped

# The numbers in one table of a changing V: 16 MB.
_TABLE_VALUES = 2**21
# The most distinct pairs of an axis and a length in a step: x has six, and y and z three each.
_SLOTS = 12


class Plain:
    """Both steppers take a state on the drive's grid and device, and leave out how expansion thins it."""

    def __init__(self, damping: float) -> None:
        self._damping = damping

    def stepped(self, drive: Drive, state: Array, t: float, dt: float, steps: int) -> Array:
        t, dt = float(t), float(dt)  # NumPy's own numbers would draw a product to the host
        first, varies = drive.hamiltonian(t, for_steps=True), drive.is_driven(t) or drive.rates.any()

        @functools.lru_cache(1)
        def exponentials_at(now: float) -> Sequence[Exponential]:
            h = first if now == t else drive.hamiltonian(now, for_steps=True)
            size = math.sqrt(drive.grid.cell / h.problem.grid.cell)
            return [piece if size == 1 else lambda phi, dt, piece=piece: piece(size * phi, dt) / size
                    for piece in h.exponentials(self._damping)]

        with np.errstate(all="ignore"):  # the run notices a blow-up
            return stepped(lambda now: exponentials_at(now if varies else t), state, t, dt, steps,
                           first.normalise if self._damping else None)


class Fused:
    """It serves any drive with the same points and the same turning frame, as the expansion only rescales time."""

    def __init__(self, drive: Drive, damping: float) -> None:
        grid, self._damping = drive.grid, float(damping)
        self._turns = bool(drive.problem.settings.omega)
        self._half_width, self._shape = np.array(grid.half_width), (len(drive.model.names), *grid.points, 1, 1)[:4]
        kinetic, runs = [k**2 / 2 for k in grid.wavenumbers], [math.prod(grid.points[a + 1 :]) for a in range(grid.dim)]
        rotation = [0 * values for values in kinetic]
        if self._turns:
            (x, y), (kx, ky) = grid.axes[:2], grid.wavenumbers[:2]
            rotation[:2] = np.outer(kx, y), -np.outer(x, ky)
            kinetic[:2], runs[0] = (kinetic[0][:, None] + 0 * y, kinetic[1] + 0 * x[:, None]), runs[1]
        self._work = fused.work_for(self._shape, kinetic, rotation, runs, _SLOTS, drive.model.targets / grid.cell,
                                    bool(damping))

    def stepped(self, drive: Drive, state: np.ndarray, t: float, dt: float, steps: int) -> np.ndarray:
        state, varies = np.array(state, complex, order="C"), drive.trap_varies(t)
        at_once = max(1, _TABLE_VALUES // (7 * state.size)) if varies else steps
        for first in range(0, steps, at_once):
            pattern = _program(drive.grid.dim, self._turns, bool(self._damping), min(at_once, steps - first))
            kinds, times = pattern[:, 0].astype(int), t + (first + pattern[:, 2]) * dt
            is_pointwise, program = kinds == fused.POINTWISE, pattern * [1, dt, 0, 1]
            program[:, 2], couplings = drive.omegas(times), drive.couplings(times)
            if drive.rates.any() or (self._half_width != drive.grid.half_width).any():
                growth = drive.growth(times)
                couplings /= growth.prod(axis=1)[:, None, None]
                for axis, before in enumerate(drive.grid.half_width / self._half_width):
                    program[kinds == axis, 1] /= (before * growth[kinds == axis, axis]) ** 2
            if varies:
                moments, program[is_pointwise, 3] = np.unique(times[is_pointwise], return_inverse=True)
            potentials = drive.potentials(moments if varies else np.array([t]))
            fused.carry_out(state.reshape(self._shape), program, potentials.reshape(len(potentials), len(state), -1),
                            couplings, self._damping, self._work)
        return state


def stepper_for(drive: Drive, damping: float) -> Plain | Fused:
    problem = drive.problem
    return Fused(drive, damping) if runs_fused(problem, "pcg") and not problem.model.exchange else Plain(damping)


@functools.lru_cache(256)
def _program(dim: int, turns: bool, is_damped: bool, steps: int) -> np.ndarray:
    """The kernel's rows for steps of length 1, with the clock in the place of Ω. The pieces are the Hamiltonian's."""
    local, x, beyond_x = (fused.POINTWISE,), (0,), tuple(range(1, dim))
    kinds = [local, x + beyond_x] if not turns else [local, x, beyond_x] if is_damped else [x, local, beyond_x]
    slots: dict[tuple[int, float], int] = {}

    def rows(alphas: tuple[float, ...], count: int, start: int) -> list[tuple[float, ...]]:
        return [(kind, length, start + when, 0 if kind < 0 else slots.setdefault((kind, length), len(slots)))
                for piece, length, when in moves_of(alphas, len(kinds), count) for kind in kinds[piece]]

    if not is_damped:
        return np.array(rows(UNDAMPED, steps, 0))
    return np.array([row for step in range(steps) for row in (
        (fused.KEEP, 0, step, 0), *rows(WHOLE, 1, step), (fused.SWAP, 0, step, 0), *rows(HALVES, 1, step),
        (fused.EXTRAPOLATE, 0, step, 0))])
