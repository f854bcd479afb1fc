"""The changes of a state that cost no energy, because they are symmetries. Each is a zero mode."""

import itertools

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import further_terms, terms_of
from becflow.solver.physics.traps import potential_on
from becflow.solver.spectra.linearisation import Linearisation
from becflow.solver.spectra.vectors import as_real, lengths, orthonormal, real_span, rows, without

# Turning a state that is round changes it only by its grid's error. A change below this is none.
_TURNED, _MIXED = 1e-3, 1e-5
_PROBE_POINTS = 32


def round_planes(problem: Problem) -> list[tuple[int, int]]:
    """The planes in which the state can be turned at no cost."""
    settings, grid = problem.settings, problem.grid
    if not all(term.keeps_round for term in terms_of(settings)):
        return []
    # A term declares only what turning about z does.
    dim = min(grid.dim, 2) if settings.omega or further_terms(settings) else grid.dim
    planes = [plane for plane in itertools.combinations(range(dim), 2) if not grid.is_bounded[list(plane)].any()]
    return [plane for plane in planes if _is_round(problem, plane)]


def _is_round(problem: Problem, plane: tuple[int, int]) -> bool:
    """Whether V agrees at points that are equally far from the axis, such as (5, 0), (3, 4) and (−4, 3)."""
    box, middle = np.array(problem.grid.half_width), _PROBE_POINTS // 2
    box[list(plane)] = box[list(plane)].min()
    probe = Grid(tuple(box.tolist()), (_PROBE_POINTS,) * len(box))
    values = np.moveaxis(potential_on(problem.settings, problem.model, probe), [axis + 1 for axis in plane], (0, 1))
    steps = np.arange(1 - middle, middle)
    _, first, ring = np.unique(np.add.outer(steps**2, steps**2), return_index=True, return_inverse=True)
    values = values[1:, 1:].reshape(len(steps) ** 2, -1)
    inside = np.add.outer(steps**2, steps**2).ravel() < middle**2
    return bool(np.allclose(values[inside], values[first][ring.ravel()][inside], rtol=1e-9, atol=1e-9))


def angular_momentum(linear: Linearisation, fields: np.ndarray, plane: tuple[int, int] = (0, 1)) -> np.ndarray:
    """L_z on fields [..., x, y, z], or its like in another plane."""
    space, (a, b) = linear.space, plane
    values = fields.reshape(-1, *space.grid.points).astype(complex)
    turned = space.filtered(space.x[a] * space.k[b], values, [b]) - space.filtered(space.x[b] * space.k[a], values, [a])
    return turned.reshape(fields.shape)


class ZeroModes:
    """All are rows of unit length. `free` are the changes z with H z = 0, and `fixed` those that constraints forbid.

    The modes that move lie at right angles to `removed`, which spans z and iz. That holds for a z whose frequency
    would be a defective 0, which round-off makes real or imaginary at will. Symmetries that do not commute on the
    state pair up into ordinary modes of frequency 0 instead; `paired` counts those.
    """

    def __init__(self, linear: Linearisation, planes: list[tuple[int, int]]) -> None:
        problem, space = linear.problem, linear.space
        state = linear.state.astype(complex) * problem.grid.cell**0.5
        charged = rows(np.array([problem.per_component(charges) * state for charges in problem.model.charges]))
        self.fixed = orthonormal(as_real(charged), _MIXED).view(complex)
        self.free = 1j * self.fixed
        self._add(_mixings(linear, state), _MIXED)
        self._add([1j * angular_momentum(linear, state, plane) for plane in planes], _TURNED)
        self._add([1j * problem.core_size * space.filtered(space.k[axis], state, [axis]) for axis in problem.free_axes],
                  _MIXED)

        _, sizes, mixes = np.linalg.svd(as_real(1j * self.free) @ as_real(self.free).T)
        # A size of 1 means that iz is free as well.
        is_removed = (sizes < _MIXED) | (sizes > 1 - _MIXED**2)
        removed = mixes[is_removed] @ self.free
        self.removed = orthonormal(real_span(removed) if linear.is_real else removed, _TURNED)
        self.paired = int((~is_removed).sum()) // 2

    def _add(self, changes: list[np.ndarray], least: float) -> None:
        if changes:
            new = orthonormal(without(as_real(rows(np.array(changes))), as_real(self.free)), least)
            self.free = np.concatenate([self.free, new.view(complex)])


def _mixings(linear: Linearisation, state: np.ndarray) -> list[np.ndarray]:
    """The unitary mixings of the components that cost nothing, such as turning the spin. They are found by trial."""
    if len(state) == 1:
        return []
    changes = []
    for (a, b), factor in itertools.product(itertools.combinations_with_replacement(range(len(state)), 2), (1, 1j)):
        change = np.zeros_like(state)
        change[a] += factor * state[b]
        change[b] -= np.conj(factor) * state[a]
        changes.append(linear.allowed * change)
    basis = orthonormal(as_real(rows(np.array(changes))), _TURNED).view(complex).reshape(-1, *state.shape)
    images = as_real(rows(linear.apply(basis)))
    mixes = np.linalg.svd(images, full_matrices=False)[0].T
    # For a true symmetry, H z is the state's own residual, mixed likewise.
    is_free = lengths(mixes @ images) < 10 * linear.residual_norm + 1e-10 * linear.scale
    return list((mixes[is_free] @ rows(basis)).reshape(-1, *state.shape))
