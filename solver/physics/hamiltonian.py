"""The energy as a list of terms on plain arrays. It is the definition to which the fused kernels are held."""

import functools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.base.lazy import lazy
from becflow.solver.grids.space import Array, Space
from becflow.solver.grids.torch_space import space_on
from becflow.solver.physics.constraints import Constraints
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import CONTACT_GAS, keeps_real, parts_of, terms_of
from becflow.solver.physics.terms.kinetic import Kinetic
from becflow.solver.physics.terms.term import DensityTerm, FourierTerm, Operator, Term, runge_kutta
from becflow.solver.physics.terms.trap import Trap

# Takes φ and dt to the later φ.
Exponential = Callable[[Array, float], Array]
# The most distinct pairs of an axis and a length in a step of `splitting.py`.
_FACTORS_KEPT = 12


@dataclass
class _Evaluation:
    """What one application of the Hamiltonian yields. `overlaps` are the ⟨G_c, φ_c⟩; the residual is made on demand."""

    phi: Array
    energy: float
    gradient: Array
    potential: Array
    masses: np.ndarray
    overlaps: np.ndarray
    multipliers: np.ndarray
    residual: Array = None


class Hamiltonian:
    """A problem's energy on fields [component, x, y, z] of the array namespace `xp`.

    Whatever is asked about the same φ twice in a row is computed once, so a field must never be changed in place.
    `applications` counts the gradients computed and the calls of a `linearised` operator.
    One that is made `like` another has the same kinds of term, and on the same grid shares those beyond a contact gas
    whose settings are the same; it must be on the same device. A `potential` stands in for that of the problem.
    """

    def __init__(self, problem: Problem, xp: Any = np, device: Any = None, like: "Hamiltonian | None" = None,
                 potential: Array = None) -> None:
        self.problem, self.xp = problem, xp
        self.space: Space = like.space if like and like.problem.grid == problem.grid else space_on(
            problem.grid, xp, device)
        self.constraints, self.applications = Constraints(problem.model), 0
        shared = [term for term in like.terms if type(term) not in CONTACT_GAS and all(
            getattr(term.settings, name) == getattr(problem.settings, name) for name in term.uses)] if (
            like and like.problem.grid == problem.grid) else []
        self.terms: list[Term] = terms_of(problem.settings) if like is None else [
            term if term in shared else type(term)(problem.settings) for term in like.terms]
        for term in self.terms:
            if term not in shared:
                term.place_on(self.space)
            if isinstance(term, Trap):
                term.values = self.space.asarray(problem.potential) if potential is None else potential
        self._symbols = summed_symbols([term for term in self.terms if isinstance(term, FourierTerm)])
        self._of_density = [term for term in self.terms if isinstance(term, DensityTerm)]
        self._others = [term for term in self.terms if not isinstance(term, DensityTerm | FourierTerm)]
        self._last: _Evaluation | None = None

    def field(self, values: np.ndarray, *, is_complex: bool = False) -> Array:
        """A field from a NumPy array. It is real, which is cheaper, if the values are and every term keeps them so."""
        is_complex = is_complex or bool(values.imag.any()) or not keeps_real(self.problem.settings)
        return self.space.asarray(np.array(values, dtype=complex) if is_complex else np.array(values.real, dtype=float))

    def energy(self, phi: Array) -> float:
        return self._at(phi).energy

    def parts(self, phi: Array) -> dict[str, float]:
        parts = dict.fromkeys(parts_of(self.problem.settings), 0.0)
        for term in self.terms:
            parts[term.part] += term.energy(phi)
        return parts

    def gradient(self, phi: Array) -> Array:
        """G, with dE = 2⟨G, dφ⟩."""
        return self._at(phi).gradient

    def multipliers(self, phi: Array) -> np.ndarray:
        """The chemical potential of each constraint."""
        return self._at(phi).multipliers

    def mu(self, phi: Array) -> Array:
        """μ = ⟨G, φ⟩/‖φ‖², or with several components that of each, shaped to multiply a field."""
        return self.spread(self.multipliers(phi))

    def mean_mu(self, phi: Array) -> float:
        """⟨G, φ⟩/‖φ‖² over all components together."""
        found = self._at(phi)
        return float(sum(found.overlaps) / sum(found.masses))

    def residual(self, phi: Array) -> Array:
        """G − μφ, which is zero at a stationary state."""
        found = self._at(phi)
        if found.residual is None:
            found.residual = self._frozen(self.space.plus(found.gradient, self.spread(-found.multipliers), phi))
        return found.residual

    def stabilisation(self, phi: Array) -> float:
        """ϑ: the mid-range of V + β|φ|², and of what other terms add to it."""
        return sum(self.space.extremes(self._at(phi).potential)) / 2

    def linearised(self, phi: Array) -> Operator:
        """u ↦ the derivative of G at φ along u. It is linear over the reals only."""
        operators = [term.linearised(phi) for term in (*self._of_density, *self._others)]

        def derivative(change: Array) -> Array:
            self.applications += 1
            return sum((apply(change) for apply in operators), self._fourier_terms(change))

        return derivative

    def dot(self, a: Array, b: Array) -> float:
        """⟨a, b⟩ = Re Σ_c ∫ ā_c b_c."""
        return self.space.dot(a, b)

    def dot_each(self, *pairs: tuple[Array, Array]) -> list[float]:
        """`dot` of each pair. On a GPU that is faster than one after the other."""
        return self.space.dot_each(*pairs)

    def masses(self, phi: Array) -> np.ndarray:
        """‖φ_c‖² for each component."""
        return self._last.masses if self._last and self._last.phi is phi else self.space.dots(phi, phi)

    def errors(self, phi: Array) -> np.ndarray:
        """How far each constraint is from being met; ‖φ‖² − 1 for one component."""
        return self.constraints.errors(self.masses(phi))

    def spread(self, multipliers: np.ndarray) -> Array:
        """What one multiplier per constraint comes to for each component, shaped to multiply a field."""
        return self.space.per_component(multipliers @ self.constraints.charges)

    def normalise(self, phi: Array) -> Array:
        """φ with each component scaled so that the constraints hold."""
        return self.space.per_component(self.constraints.factors(self.masses(phi))) * phi

    def tangent(self, phi: Array, change: Array) -> Array:
        """The change without the part that would break a constraint at φ."""
        multipliers = self.constraints.multipliers(self.masses(phi), self.space.dots(phi, change))
        return self.space.plus(change, self.spread(-multipliers), phi)

    def solve_shifted(self, field: Array, shift: complex, factor: complex = 1.0) -> Array:
        """The u with (shift − factor · Δ/2m) u = field."""
        if not factor:
            return field / shift
        # Summed axis by axis, the symbol takes the size of the grid only with the last.
        return self.space.filtered(sum((factor * symbol for symbol in self._kinetic.values()), shift) ** -1, field)

    def precondition(self, field: Array) -> Array:
        """A symmetric, positive stand-in for the inverse of the Hessian."""
        envelope, filters = self._preconditioner
        field = envelope * field
        for symbol, axes in filters:
            field = self.space.filtered(symbol, field, axes)
        return envelope * field

    def exponentials(self, damping: float = 0.0) -> list[Exponential]:
        """The pieces of φ̇ = −iG − Γ(G − μφ) for a splitting method, each a function from φ and dt to the later φ.

        A symmetric composition takes the first and the last half as often as the others, so the cheap ones stand in
        the middle. With damping each piece takes its own share of μ, and the pointwise one is no longer cheap.
        """
        exp, space, rate = self.xp.exp, self.space, 1j + damping
        kept = self.normalise if damping else lambda phi: phi
        symbols, stepped = self._symbols, self._others
        if self.problem.grid.walls:  # a sine series exponentiates only what is even in k
            symbols = self._kinetic
            stepped = [term for term in self.terms if not isinstance(term, DensityTerm | Kinetic)]

        def felt(phi: Array) -> Array:
            rho = space.density(phi)
            return functools.reduce(operator.add, (term.potential(rho) for term in self._of_density))

        def pointwise(phi: Array, dt: float) -> Array:
            """φ changes by exp(−(i + Γ) ∫W dt). Only damping changes the density, and with it W."""
            if not damping:
                return exp(-1j * dt * felt(phi)) * phi
            integral = runge_kutta(lambda so_far: felt(kept(exp(-damping * so_far) * phi)), self.xp.real(0 * phi), dt)
            return kept(exp(-rate * integral) * phi)

        def of_term(term: Term) -> Exponential:
            def slope(phi: Array) -> Array:
                gradient = term.gradient(phi)
                return -1j * gradient - damping * self.tangent(phi, gradient)

            return (lambda phi, dt: runge_kutta(slope, phi, dt)) if damping else term.propagate

        @functools.lru_cache(_FACTORS_KEPT)
        def factor(axis: int, dt: float) -> Array:
            return exp(-rate * dt * symbols[axis])

        def along(axes: tuple[int, ...]) -> Exponential:
            def exponential(phi: Array, dt: float) -> Array:
                for some in self._together(axes):
                    phi = space.filtered(functools.reduce(operator.mul, (factor(axis, dt) for axis in some)), phi, some)
                return kept(phi)

            return exponential

        local, (first, *later) = [pointwise, *map(of_term, stepped)], map(along, commuting_axes(symbols))
        return [first, *local, *later] if later and not damping else [*local, first, *later]

    def _together(self, axes: tuple[int, ...]) -> list[tuple[int, ...]]:
        """Which of these commuting axes share a transform. A GPU is fastest with all, and SciPy with one at a time."""
        return [(axis,) for axis in axes] if self.space.is_host or self.problem.grid.walls else [axes]

    @lazy
    def _filters(self) -> list[tuple[Array, tuple[int, ...]]]:
        return [(functools.reduce(operator.add, (self._symbols[axis] for axis in some)), some)
                for axes in commuting_axes(self._symbols) for some in self._together(axes)]

    def _fourier_terms(self, field: Array) -> Array:
        first, *others = (self.space.filtered(symbol, field, axes) for symbol, axes in self._filters)
        return sum(others, first)

    def _at(self, phi: Array) -> _Evaluation:
        if self._last is None or self._last.phi is not phi:
            self._last = None  # frees its arrays first
            self._last = self._evaluate(phi)
            self.applications += 1
        return self._last

    def _evaluate(self, phi: Array) -> _Evaluation:
        """E is ⟨G, φ⟩, corrected for each term that is not quadratic."""
        space, rho = self.space, self.space.density(phi)
        gradient = self._fourier_terms(phi)
        potentials = [term.potential(rho) for term in self._of_density]
        uneven: dict[Term, tuple[Array, Array]] = {
            term: (self._in_full(felt), rho)
            for term, felt in zip(self._of_density, potentials, strict=True) if term.degree != 2}
        for other in self._others:
            gradient = gradient + (own := other.gradient(phi))
            if other.degree != 2:
                uneven[other] = phi, own
        potential = sum(potentials[1:], potentials[0])
        gradient = space.plus(gradient, potential, phi)
        masses, overlaps, *of_terms = space.dots_each((phi, phi), (phi, gradient), *uneven.values())
        correction = sum(_excess(term, phi, sum(sums.tolist())) for term, sums in zip(uneven, of_terms, strict=True))
        return _Evaluation(self._frozen(phi), float(sum(overlaps) + correction), self._frozen(gradient), potential,
                           masses, overlaps, self.constraints.multipliers(masses, overlaps))

    def _in_full(self, values: Array) -> Array:
        shape = self.problem.potential.shape
        return values if values.shape == shape else self.xp.broadcast_to(values, shape)

    def _frozen(self, field: Array) -> Array:
        """A change in place would make what is remembered wrong. NumPy can refuse one."""
        if self.xp is np:
            field.setflags(write=False)
        return field

    @lazy
    def _kinetic(self) -> dict[int, Array]:
        """k²/2m for each axis."""
        return summed_symbols([term for term in self.terms if isinstance(term, Kinetic)])

    @lazy
    def _preconditioner(self) -> tuple[Array, list[tuple[Array, tuple[int, ...]]]]:
        """An envelope that damps what lies outside the cloud, and filters that damp high wavenumbers.

        A fast-rotating cloud lives at wavenumbers near Ω × r. Damping k − Ω × r in place of k leaves its slow motions
        undamped, which takes several times fewer steps. That needs one filter across y between two halves along it.
        """
        problem, space, omega = self.problem, self.space, self.problem.settings.omega
        # The energy below which nothing is damped; the same as in the fused kernels.
        scale = float(0.6 * problem.cloud.depth + 2 * problem.cloud.zero_point)
        envelope = space.asarray(np.sqrt(scale / (scale + np.maximum(-problem.headroom(), 0))))
        if not omega or problem.grid.walls:  # a sine series has no use for filters that are not even in k
            return envelope, [(1 / sum(self._kinetic.values(), scale), space.axes)]
        (x, y), (kx, ky, *kz), masses = space.x[:2], space.k, problem.model.atom_masses
        mass = space.per_component(masses) if len(set(masses)) > 1 else 1.0
        along = self.xp.sqrt(scale / (scale + (ky - mass * omega * x) ** 2 / (2 * mass))), (1,)
        across = 1 / (scale + ((kx + mass * omega * y) ** 2 + sum(k**2 for k in kz)) / (2 * mass)), (0, *space.axes[2:])
        return envelope, [along, across, along]


def summed_symbols(terms: Sequence[FourierTerm]) -> dict[int, Array]:
    """Symbols along the same axis add up, and then share one pair of transforms."""
    total: dict[int, Array] = {}
    for term in terms:
        if not isinstance(symbols := term.symbols(), dict):
            raise InputError(f"{type(term).__name__}.symbols must return a dict from axis numbers to factors.")
        for axis, symbol in symbols.items():
            total[axis] = total.get(axis, 0.0) + symbol
    return total


def commuting_axes(symbols: dict[int, Array]) -> list[tuple[int, ...]]:
    """The axes in groups whose symbols commute. Rotation sets x and y apart, as each one's depends on the other."""
    groups: list[tuple[int, ...]] = [()]
    for axis, symbol in symbols.items():
        if any(symbol.shape[other + 1] > 1 or symbols[other].shape[axis + 1] > 1 for other in groups[-1]):
            groups.append(())
        groups[-1] += (axis,)
    return groups


def _excess(term: Term, phi: Array, overlap: float) -> float:
    """A term's energy less the `overlap` of its gradient with φ. With a degree, one follows from the other."""
    return (2 / term.degree * overlap if term.degree else term.energy(phi)) - overlap
