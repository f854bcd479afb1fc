"""What a term of the energy is, and its two common kinds."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from becflow.solver.base.lazy import lazy
from becflow.solver.grids.space import Array, Space
from becflow.solver.physics.models import Model, model_of
from becflow.solver.settings import plugins
from becflow.solver.settings.laboratory import Experiment
from becflow.solver.settings.settings import Settings

Operator = Callable[[Array], Array]
# Half the norm of the Townes soliton: a stronger attraction collapses in 2D.
COLLAPSE_2D = -5.85
# The relative step of a central difference: near the cube root of round-off, where its two errors balance.
_NUDGE = 1e-5


def runge_kutta(slope: Operator, start: Array, dt: float) -> Array:
    """One classical step of fourth order for u̇ = slope(u)."""
    first = slope(start)
    second = slope(start + dt / 2 * first)
    third = slope(start + dt / 2 * second)
    fourth = slope(start + dt * third)
    return start + dt / 6 * (first + 2 * second + 2 * third + fourth)


class Term:
    """One term E(φ) of the energy. Its gradient G is defined by dE = 2 Re⟨G, dφ⟩.

    A term gives `gradient`, and either `degree` or `energy`. It is made from the settings alone, so that what it
    declares is known before there is a grid; `space` and `xp` are there from `prepare` on. The
    declarations default to what is safe for any term.

    A user's subclass sets `name`, and adds settings as `param` parameters, which become attributes. The first is its
    strength, and it acts unless that is 0.
    """

    name: ClassVar[str]
    parameters: ClassVar[dict[str, Any]] = {}
    uses: ClassVar[tuple[str, ...]] = ()
    """The settings of a term beyond a contact gas, its strength first."""
    part: ClassVar[str]
    """Its key in a result's `parts`."""
    formula: ClassVar[str] = ""
    tex: ClassVar[str] = ""
    """Its energy density, as text and as TeX."""
    example: ClassVar[dict[str, Any]] = {}
    """Settings that turn it on, for the tests."""

    degree: float | None = None
    """n, if E(sφ) = sⁿ E(φ)."""
    convex = False
    """Whether it is convex in the density of one component. If all terms are, there is a single minimum."""
    keeps_real = False
    """Whether a real φ has a real gradient."""
    keeps_round = False
    """Whether turning φ about z leaves it unchanged in a round trap."""
    keeps_shift = False
    """Whether shifting φ along an axis on which the trap is flat leaves it unchanged."""
    prevents_collapse = False
    """Whether it outgrows any contact attraction as the cloud shrinks."""

    # The rest serve the estimate of the box, the grid and a flow's step.
    wavenumber: float | tuple[float, ...] = 0.0
    """The highest wavenumber that it impresses on the state, for all axes or for each."""
    force: float | tuple[float, ...] = 0.0
    """The force with which it can push a component off the trap's centre, likewise."""
    energy_range = (0.0, 0.0)
    """The least and the most that it adds to the energy of a single slow atom."""
    beta_range: tuple[Any, Any] = (0.0, 0.0)
    """The least and the most that it adds to β for any wave of the density, if it acts at a distance."""
    smooth_along: tuple[float, ...] = ()
    """The direction along which it stretches a droplet, if any."""

    space: Space
    xp: Any

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            plugins.add_term(cls)

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        vars(self).update({name: getattr(settings, name) for name in self.parameters})

    @lazy
    def model(self) -> Model:
        return model_of(self.settings)

    @property
    def acts(self) -> bool:
        """Whether it belongs to this problem."""
        return not self.uses or bool(getattr(self.settings, self.uses[0]))

    @property
    def beta_at_a_point(self) -> Any:
        """The least that it adds to β for a lump that shrinks to a point, which decides a collapse."""
        return self.beta_range[0]

    @classmethod
    def from_laboratory(cls, experiment: Experiment) -> dict[str, Any]:
        """The values of its settings that follow from an experiment. Those that the user gives win over them."""
        return {}

    def check(self) -> None:
        """Raise `InputError` if it has no meaning with these settings, or leaves the energy without a lower bound."""

    def trial_state(self, problem: Any, rng: np.random.Generator) -> np.ndarray | None:
        """A state for the search to try, if it favours a pattern such as stripes. It need not be normalised."""
        return None

    def changed_state(self, problem: Any, state: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        """A rival to a state that the search has found, such as one with a droplet more."""
        return self.trial_state(problem, rng)

    def place_on(self, space: Space) -> None:
        self.space, self.xp = space, space.xp
        self.prepare()

    def prepare(self) -> None:
        """Make the arrays that it needs on the grid."""

    def gradient(self, phi: Array) -> Array:
        raise NotImplementedError

    def energy(self, phi: Array) -> float:
        if self.degree is None:
            raise NotImplementedError
        return 2 / self.degree * self.space.dot(phi, self.gradient(phi))

    def linearised(self, phi: Array) -> Operator:
        """The gradient's derivative at φ, which is linear over the reals only. By default a central difference."""
        if self.degree == 2:
            return self.gradient
        size = _NUDGE * self.space.peak(phi)

        def derivative(change: Array) -> Array:
            step = size / (self.space.peak(change) or 1.0)
            return (self.gradient(phi + step * change) - self.gradient(phi - step * change)) / (2 * step)

        return derivative

    def propagate(self, phi: Array, dt: float) -> Array:
        """φ after the time dt under iφ̇ = G of this term alone. By default one Runge–Kutta step of fourth order."""
        return runge_kutta(lambda field: -1j * self.gradient(field), phi, dt)


class DensityTerm(Term):
    """A term that depends on the densities ρ_c = |φ_c|² alone, locally or not. Its gradient is Wφ, with W = δE/δρ."""

    keeps_real = True

    def potential(self, rho: Array) -> Array:
        """W, as an array that broadcasts against ρ[component, x, y, z]."""
        raise NotImplementedError

    def gradient(self, phi: Array) -> Array:
        return self.potential(self.space.density(phi)) * phi


class FourierTerm(Term):
    """A sum of linear operators, each of which is a product once φ is transformed along one axis."""

    degree = 2

    def symbols(self) -> dict[int, Array]:
        """The real factor for each axis. It may depend on that axis's k, the other coordinates and the component."""
        raise NotImplementedError

    def gradient(self, phi: Array) -> Array:
        return sum(self.space.filtered(symbol, phi, [axis]) for axis, symbol in self.symbols().items())
