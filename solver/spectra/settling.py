"""Makes a nearly stationary state stationary. Newton's method does so for saddles too, which a descent would leave."""

from collections.abc import Callable

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.spectra.linearisation import Linearisation
from becflow.solver.spectra.symmetries import ZeroModes
from becflow.solver.spectra.vectors import as_real, orthonormal, without

# As a share of the cloud's energy scale. A lattice's softest curvature, some 1e-3, magnifies it in the frequencies.
_WANTED = 1e-9
# The residual with which a spectrum counts as converged, and that above which a state is refused, likewise.
SETTLED, _STATIONARY = 1e-6, 1e-4
# A state that is further than this from the stationary one is not that state.
_MOST_MOVED = 0.02
_MOST_STEPS, _MOST_INNER = 12, 1000


def in_real_form(state: np.ndarray) -> tuple[np.ndarray, complex]:
    """The state as a real one times a phase, if it is that. A real state's modes take a third of the time."""
    peak = state.flat[np.abs(state).argmax()]
    turned = state * (abs(peak) / (peak or 1))
    return (turned.real, peak / abs(peak)) if np.abs(turned.imag).max() < 1e-6 * abs(peak) else (state, 1)


def checked_stationary(hamiltonian: Hamiltonian, state: np.ndarray, planes: list[tuple[int, int]],
                       between_steps: Callable[[], object]) -> Linearisation:
    """As `settled`, for a state that is to be refused unless it is stationary already."""
    given = Linearisation(hamiltonian, state)
    cure = "It has no modes. Solve until it converges, as with becflow solve --resume FILE --tol 1e-8."
    if not given.residual_norm <= _STATIONARY * given.scale:
        raise InputError(f"This state is not stationary: ‖G − μφ‖ is {given.residual_norm:.1e}. {cure}")
    linear = settled(hamiltonian, state, planes, between_steps)
    if (moved := hamiltonian.dot(linear.state - given.state, linear.state - given.state) ** 0.5) > _MOST_MOVED:
        raise InputError(f"This state is not stationary: it still creeps, by ‖δφ‖ = {moved:.1g}. {cure}")
    return linear


def settled(hamiltonian: Hamiltonian, state: np.ndarray, planes: list[tuple[int, int]],
            between_steps: Callable[[], object]) -> Linearisation:
    """The linearisation at the stationary state next to this one, or at the nearest to it that could be reached."""
    linear = Linearisation(hamiltonian, hamiltonian.normalise(state))
    wanted = max(_WANTED * linear.scale, hamiltonian.problem.round_off)
    for _ in range(_MOST_STEPS):
        step = _newton_step(linear, planes, wanted, between_steps) if linear.residual_norm > wanted else None
        if step is None:
            break
        for share in (1, 0.3, 0.1):
            trial = Linearisation(hamiltonian, hamiltonian.normalise(linear.state + share * step))
            if trial.residual_norm < linear.residual_norm:
                linear = trial
                break
        else:
            break
    return linear


def _newton_step(linear: Linearisation, planes: list[tuple[int, int]], wanted: float,
                 between_steps: Callable[[], object]) -> np.ndarray | None:
    """H w = −(G − μφ), apart from constraints and symmetries. None if only the grid's pull along a symmetry is left."""
    from scipy.sparse.linalg import LinearOperator, minres

    zero, shape, kind = ZeroModes(linear, planes), (1, *linear.state.shape), linear.state.dtype
    excluded = np.concatenate([zero.fixed, zero.free])
    excluded = orthonormal(as_real(excluded.real if linear.is_real else excluded), 0.1)

    def allowed(field: np.ndarray) -> np.ndarray:
        return without(as_real(field.reshape(1, -1)), excluded)[0]

    def restricted(function: Callable[[np.ndarray], np.ndarray]) -> LinearOperator:
        return LinearOperator((len(right),) * 2, dtype=float,
                              matvec=lambda values: allowed(function(allowed(values).view(kind).reshape(shape))))

    right = -allowed(linear.residual)
    size = np.linalg.norm(right) * linear.problem.grid.cell**0.5
    if size <= wanted:
        return None
    step = minres(restricted(linear.apply), right / size, M=restricted(linear.precondition), maxiter=_MOST_INNER,
                  rtol=np.clip(0.1 * wanted / size, 1e-7, 1e-3), callback=lambda _: between_steps())[0]
    return size * step.view(kind).reshape(shape[1:])
