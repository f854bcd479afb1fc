"""A problem on a grid."""

import math

import numpy as np

from becflow.solver.base.lazy import lazy
from becflow.solver.grids.grid import Grid
from becflow.solver.physics.constraints import Constraints
from becflow.solver.physics.models import model_of
from becflow.solver.physics.survey import Survey, survey, thomas_fermi_level
from becflow.solver.physics.terms import further_terms, terms_of
from becflow.solver.physics.traps import centrifugal, potential_on
from becflow.solver.settings.settings import SETTINGS, Settings


class Problem:
    """The model and its `potential[component, x, y, z]` on a grid. States have the same shape.

    A given `potential` stands in for that of the settings, with the model's offsets.
    """

    def __init__(self, settings: Settings, grid: Grid, potential: np.ndarray | None = None) -> None:
        self.settings, self.grid, self.model = settings, grid, model_of(settings)
        if potential is None:
            potential = potential_on(settings, self.model, grid)
            potential += self.per_component(np.array(self.model.offsets))
        self.potential = potential
        self._levels: dict[bool, np.ndarray] = {}

    def per_component(self, values: np.ndarray) -> np.ndarray:
        """One value per component, shaped to broadcast against a state."""
        return values.reshape(-1, *[1] * self.grid.dim)

    @lazy
    def cloud(self) -> Survey:
        return survey(self.settings)

    @property
    def coupling(self) -> float:
        """The β that shapes the Thomas–Fermi cloud."""
        return self.model.mean_coupling + (self.cloud.added_beta if further_terms(self.settings) else 0.0)

    @property
    def core_size(self) -> float:
        """About the radius of a vortex core."""
        return 1 / math.sqrt(self.cloud.depth + 2 * self.cloud.zero_point)

    @lazy
    def round_off(self) -> float:
        """A generous bound on the residual that round-off alone can leave."""
        largest = sum(k**2 for k in self.grid.k_max) / 2 + np.abs(self.potential).max() + self.cloud.depth
        return float(3e-14 * largest * max(1.0, self.cloud.zero_point) ** (self.grid.dim / 4))

    @lazy
    def free_axes(self) -> tuple[int, ...]:
        """The axes along which a state can be shifted at no cost."""
        if not all(term.keeps_shift for term in further_terms(self.settings)):
            return ()
        return tuple(axis for axis in range(2 * bool(self.settings.omega), self.grid.dim)
                     if axis not in self.grid.walls and not np.ptp(self.potential, axis=axis + 1).any())

    @property
    def is_free_droplet(self) -> bool:
        """Whether the cloud binds itself, with no trap along any axis."""
        return bool(self.cloud.bound_widths) and not np.ptp(self.potential)

    @lazy
    def turns_freely(self) -> bool:
        """Whether a state can be turned about z at no cost. V is compared at points such as (5, 0) and (3, 4)."""
        grid = self.grid
        if (grid.dim == 1 or grid.spacing[0] != grid.spacing[1] or min(grid.points[:2]) < 12
                or grid.is_bounded[:2].any() or not all(term.keeps_round for term in terms_of(self.settings))):
            return False
        n = np.arange(1, (min(grid.points[:2]) // 2 - 1) // 5 + 1)
        rays = [self.potential[:, grid.points[0] // 2 + i * n, grid.points[1] // 2 + j * n]
                for i, j in ((5, 0), (3, 4), (-4, 3), (0, -5), (-5, 0))]
        return bool(np.allclose(rays, rays[0], rtol=1e-9, atol=1e-9))

    def empty_wells(self, state: np.ndarray, mu: np.ndarray) -> np.ndarray:
        """The points that lie below each component's μ, yet hold too few atoms for the residual to notice."""
        amplitude = np.abs(state)
        is_low = self.potential - centrifugal(self.settings.omega, self.grid, self.model) < self.per_component(mu)
        return self.grid.zero_at_walls(is_low & (amplitude < max(1e-5 * amplitude.max(), 100 * self.settings.tol)))

    def headroom(self, *, rotating: bool = True) -> np.ndarray:
        """μ − V for the Thomas–Fermi μ of each component's trap: positive inside the cloud."""
        felt = self.potential - centrifugal(self.settings.omega * rotating, self.grid, self.model)
        if rotating not in self._levels:  # they take a sort
            self._levels[rotating] = np.array([thomas_fermi_level(values, self.coupling, self.grid.cell)
                                               for values in felt])
        return np.subtract(self.per_component(self._levels[rotating]), felt, out=felt)

    def thomas_fermi(self, *, rotating: bool = True) -> np.ndarray:
        """The density of each component when the kinetic energy is left out."""
        shares = self.per_component(self.model.amplitudes**2) / max(self.coupling, 1e-300)
        return shares * np.maximum(self.headroom(rotating=rotating), 0)

    def smooth_cloud(self) -> np.ndarray:
        """Each component's Thomas–Fermi amplitude, with an edge as soft as the zero-point energy makes it.

        A cloud that binds itself is a Gaussian along the axes on which nothing else holds it.
        """
        grid, cloud = self.grid, self.cloud
        amplitude = np.sqrt(np.logaddexp(0, np.maximum(self.headroom() / cloud.zero_point, -200)))
        for axis in grid.walls:
            x, half = grid.mesh[axis], grid.half_width[axis]
            amplitude *= np.tanh((half - x) / self.core_size) * np.tanh((half + x) / self.core_size)
        for axis in set(self.free_axes if cloud.bound_widths else ()) - set(grid.periodic):
            amplitude *= np.exp(-((grid.mesh[axis] / cloud.bound_widths[axis]) ** 2) / 2)
        return amplitude

    def masses(self, state: np.ndarray) -> np.ndarray:
        return np.array([np.square(np.abs(part)).sum() for part in state]) * self.grid.cell

    def divided(self, shapes: np.ndarray) -> np.ndarray:
        """A normalised state whose components have these shapes, or this one shape, and the model's first shares."""
        shapes = np.broadcast_to(shapes, self.potential.shape)
        sizes = np.sqrt(np.maximum(self.masses(shapes), 1e-300))
        return self.normalised(shapes * self.per_component(self.model.amplitudes / sizes))

    def normalised(self, state: np.ndarray) -> np.ndarray:
        """A copy with each component scaled to meet the constraints. A one-component state is divided first."""
        model = self.model
        if state.shape[1:] == self.grid.points and len(state) not in (1, len(model.names)):
            SETTINGS["start"].refuse(f"has {len(state)} components, but this problem has {len(model.names)}.")
        if state.shape[1:] != self.grid.points:
            SETTINGS["start"].refuse(f"has the shape {state.shape}, but this problem needs {self.potential.shape}: "
                                     "components first, then the grid.")
        state = self.grid.zero_at_walls(np.array(state)) if self.grid.walls else state
        peak = np.abs(state).max()
        if not 0 < peak < math.inf:
            SETTINGS["start"].refuse("is zero all over the box, or not finite. Choose another start or a larger box.")
        if len(state) < len(model.names):
            return self.divided(state / peak)
        state = state * self.per_component((model.amplitudes != 0) / peak)
        masses, constraints = self.masses(state), Constraints(model)
        factors = constraints.factors(masses) if masses.any() else np.ones(len(state))
        if np.abs(constraints.errors(masses * factors**2)).max() > 1e-9:
            # A component that these constraints need is empty: let it share the shape of the whole.
            return self.divided(np.sqrt(np.square(np.abs(state)).sum(axis=0) + 1e-30))
        state *= self.per_component(factors)
        return state
