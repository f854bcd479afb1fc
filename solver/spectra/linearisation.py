"""The Hamiltonian's `linearised` less μ at one state, split as H w = A w + B w̄ and applied to many fields at once."""

import numpy as np

from becflow.solver.base.lazy import lazy
from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Hamiltonian, summed_symbols
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import CONTACT_GAS, keeps_real
from becflow.solver.physics.terms.term import FourierTerm, Operator
from becflow.solver.physics.traps import centrifugal
from becflow.solver.results.vortices import find_vortices
from becflow.solver.schemes.soft_modes import SoftModes

# A constraint on fewer atoms than this has no multiplier, as the magnetisation of a polar state has none.
_EMPTY = 1e-10
# Solving for a lattice's soft motions took as many steps for 7 vortices, and a third of them for 19.
_MANY_VORTICES = 10
# An envelope, and filters with the axes along which each acts.
_Preconditioner = tuple[np.ndarray, list[tuple[Array, tuple[int, ...]]]]


class Linearisation:
    """`fields` are arrays [field, component, x, y, z]. If `is_real`, A and B take real fields to real ones."""

    def __init__(self, hamiltonian: Hamiltonian, state: np.ndarray) -> None:
        self.hamiltonian, self.space = hamiltonian, hamiltonian.space
        self.problem: Problem = hamiltonian.problem
        self.state = hamiltonian.field(state)
        self.is_real = keeps_real(self.problem.settings) and not np.iscomplexobj(self.state)
        self.scale = self.problem.cloud.depth + self.problem.cloud.zero_point
        # At a magnetisation of ±1 the other components must stay empty.
        filled = self.problem.per_component(self.problem.model.amplitudes != 0)
        self.allowed = self.problem.grid.zero_at_walls(filled * np.ones(state.shape))

        gradient, charges = hamiltonian.gradient(self.state), self.problem.model.charges
        gram = (charges * hamiltonian.masses(self.state)) @ charges.T
        multipliers = np.linalg.lstsq(gram, charges @ self.space.dots(self.state, gradient), rcond=_EMPTY)[0]
        self.mu = self.problem.per_component(multipliers @ charges)
        self.residual = self.allowed * (gradient - self.mu * self.state)
        self.residual_norm = self.space.dot(self.residual, self.residual) ** 0.5
        self._preconditioners: dict[float, _Preconditioner] = {}

    def parts(self, fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A w and B w̄ for each field w."""
        direct, crossed = (_product(matrix, values) for matrix, values in
                           zip(self._pointwise, (fields, fields.conj()), strict=True))
        for axis, symbol in self._symbols.items():
            for c in range(fields.shape[1]):
                direct[:, c] += self.space.filtered(symbol[c : c + 1] if len(symbol) > 1 else symbol,
                                                    fields[:, c], [axis])
        for operator in self._further:
            for index, field in enumerate(fields):
                a, b = _split(operator, field)
                direct[index] += self.allowed * (a if np.iscomplexobj(direct) else a.real)
                crossed[index] += self.allowed * (b if np.iscomplexobj(direct) else b.real)
        return direct, crossed

    def apply(self, fields: np.ndarray) -> np.ndarray:
        """H w, which is linear over the reals only."""
        direct, crossed = self.parts(fields)
        direct += crossed
        return direct

    def precondition(self, fields: np.ndarray, depths: float = 1.5) -> np.ndarray:
        """A symmetric, positive stand-in for the inverse of H, made as the Hamiltonian's own is.

        It damps nothing below `depths` times the cloud's energy scale.
        """
        if depths not in self._preconditioners:
            self._preconditioners[depths] = self._preconditioner(depths)
        envelope, filters = self._preconditioners[depths]
        values = (envelope * fields).reshape(-1, *fields.shape[2:])
        for symbol, axes in filters:
            values = self.space.filtered(symbol, values, axes)
        values = values.reshape(fields.shape)
        values *= envelope
        return values

    def soft_part(self, pairs: np.ndarray) -> np.ndarray | float:
        """What a large lattice adds to the preconditioned pairs[mode, u or v̄]. It acts on real motions, as H does."""
        if self._soft_modes is None:
            return 0.0
        cosines = np.array([self._soft_modes.correction(u + conjugate) for u, conjugate in pairs])
        sines = 1j * np.array([self._soft_modes.correction(-1j * (u - conjugate)) for u, conjugate in pairs])
        return self.allowed / 2 * np.stack([cosines + sines, cosines - sines], axis=1)

    @lazy
    def _soft_modes(self) -> SoftModes | None:
        grid = self.problem.grid
        if not self.problem.settings.omega or grid.walls:
            return None
        is_lattice = sum(found.count for found in find_vortices(self.state, grid)) >= _MANY_VORTICES
        return SoftModes(self.hamiltonian).at(self.state) if is_lattice else None

    @lazy
    def _symbols(self) -> dict[int, np.ndarray]:
        return summed_symbols([term for term in self.hamiltonian.terms if isinstance(term, FourierTerm)])

    @lazy
    def _pointwise(self) -> tuple[np.ndarray, np.ndarray]:
        """A contact gas couples the components at one point only. Its matrices [to, from, x, y, z] are read off."""
        state = self.state.astype(complex)
        operators = [term.linearised(state) for term in self.hamiltonian.terms
                     if type(term) in CONTACT_GAS and not isinstance(term, FourierTerm)]
        columns = [_split(lambda w: sum(operator(w) for operator in operators) - self.mu * w,
                          self.problem.per_component(unit) * self.allowed) for unit in np.eye(len(state))]
        direct, crossed = (np.stack([self.allowed * column[part] for column in columns], axis=1) for part in (0, 1))
        return (direct.real.copy(), crossed.real.copy()) if self.is_real else (direct, crossed)

    @lazy
    def _further(self) -> list[Operator]:
        return [term.linearised(self.state.astype(complex)) for term in self.hamiltonian.terms
                if type(term) not in CONTACT_GAS and not isinstance(term, FourierTerm)]

    def _preconditioner(self, depths: float) -> _Preconditioner:
        problem, space, omega = self.problem, self.space, self.problem.settings.omega
        scale = depths * self.scale + 2 * problem.cloud.zero_point
        outside = np.maximum(problem.potential - centrifugal(omega, problem.grid, problem.model) - self.mu, 0)
        envelope = self.allowed * np.sqrt(scale / (scale + outside))
        if not omega or problem.grid.walls:
            return envelope, [(1 / (scale + sum(k**2 for k in space.k) / 2), space.axes)]
        (x, y), (kx, ky, *kz) = space.x[:2], space.k
        along = np.sqrt(scale / (scale + (ky - omega * x) ** 2 / 2)), (1,)
        across = 1 / (scale + ((kx + omega * y) ** 2 + sum(k**2 for k in kz)) / 2), (0, *space.axes[2:])
        return envelope, [along, across, along]


def _split(operator: Operator, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A w and B w̄, of an operator that gives their sum."""
    plain, turned = operator(field.astype(complex)), 1j * operator(1j * field)
    return (plain - turned) / 2, (plain + turned) / 2


def _product(matrix: np.ndarray, fields: np.ndarray) -> np.ndarray:
    total = matrix[:, 0] * fields[:, :1]
    for c in range(1, len(matrix)):
        total += matrix[:, c] * fields[:, c : c + 1]
    return total
