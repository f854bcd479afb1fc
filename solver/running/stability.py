"""How long a step, how stiff a penalty and how fast a multiplier a flow can bear.

Near rest each mode of the state is an oscillator whose stiffness h is an eigenvalue of G's derivative. An explicit
step is stable while τh < 2 at first order, and τ²h < 4 at second. A semi-implicit step obeys the same with
h − 2ϑ − k² in place of h, which takes out the kinetic energy and the trap.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.models import model_of
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.survey import survey
from becflow.solver.physics.terms import further_terms
from becflow.solver.physics.traps import potential_on
from becflow.solver.running.starts import first_state
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import Settings

# These starts have the cloud's own shape. The others are Gaussians of width 1, which this box holds.
_CLOUD_STARTS, _GAUSSIAN_BOX = ("auto", "tf", "vortex", "random"), 5.0
# Per axis. That finds the extremes of a smooth trap, and costs 32768 points even in 3D.
_PROBE_POINTS = 32
# A start is measured on the run's own grid up to this size, which takes a few ms. Its μ counts if it lies this many
# depths of the cloud above the final one; the usual guess of half a depth is safe below that.
_MEASURED_POINTS, _FAR_FROM_REST = 128**2, 2
# Components that exchange atoms relax as slowly as a lattice of this many vortices. Tuned on the spin-1 preset.
_EXCHANGE_VORTICES = 6


class Shock(NamedTuple):
    """How far from rest a flow begins: the state's μ, and its largest residual over its largest amplitude."""

    mu: float = -math.inf
    force: float = 0.0


def shock_of(problem: Problem, state: np.ndarray) -> Shock:
    hamiltonian = Hamiltonian(problem)
    phi = hamiltonian.field(state)
    return Shock(hamiltonian.mean_mu(phi), float(np.abs(hamiltonian.residual(phi)).max() / np.abs(state).max()))


def shock_of_start(settings: Settings, grid: Grid) -> Shock:
    """The paper's Gaussian starts are far denser than the cloud that they turn into.

    A cloud that is thinner than the trap's own detail, as a weak gas in a deep lattice is, starts as a comb.
    """
    if settings.start == "auto" and not settings.omega and grid.size <= _MEASURED_POINTS:
        problem, cloud = Problem(settings, grid), survey(settings)
        shock = shock_of(problem, first_state(problem))
        return shock if shock.mu - cloud.mu > _FAR_FROM_REST * (cloud.depth + cloud.zero_point) else Shock()
    if settings.start in _CLOUD_STARTS or isinstance(settings.start, Sampled):
        return Shock()
    problem = Problem(settings, _probe(grid, _GAUSSIAN_BOX))
    return shock_of(problem, first_state(problem))


@dataclass(frozen=True)
class Scales:
    """The energies that bound a flow's constants.

    `theta` is the mid-range of V + β|φ|² at rest, and `stabiliser` the ϑ that the scheme uses. `depth` is the peak of
    β|φ|², and `response` is dμ/dN, negative under attraction. `stiffest` is the
    largest h that the step treats explicitly. `excess` is how far the start's μ lies above the final one, and `force`
    that of its `Shock`. A penalty σ acts on the stiffest mix of the constraints as `overlap` · σ.
    """

    theta: float
    stabiliser: float
    depth: float
    response: float
    stiffest: float
    excess: float
    force: float
    overlap: float
    vortices: float

    def inertia(self, tau: float) -> float:
        """The mass that a semi-implicit step of second order gives a smooth mode."""
        return 1 + tau**2 * max(self.stabiliser, 0) / 2

    def holding(self, sigma: float) -> float:
        """How far χ must move to shift the norm by 1. Attraction counts as no less than half of σ."""
        return max(sigma + self.response, sigma / 2, 1e-12)

    def of_the_norm(self, sigma: float) -> float:
        """The explicit stiffness of an augmented flow's norm N, which is 2σN + 2β|φ|² − 2ϑ.

        χ begins at the start's μ, so N swells until σ(N − 1) balances the excess.
        """
        return 2 * (self.overlap * sigma + self.excess + self.depth - self.stabiliser)


def scales_of(settings: Settings, grid: Grid, *shocks: Shock) -> Scales:
    """The scales of a flow on this grid that has to bear each of these beginnings."""
    model, cloud, omega = model_of(settings), survey(settings), abs(settings.omega)
    trap = potential_on(settings, model, _probe(grid))
    highest, lowest = float(trap.max() + max(model.offsets)), float(trap.min() + min(model.offsets))
    depth = max(max(cloud.depth, cloud.stiffness) + cloud.zero_point, max(model.offsets) - min(model.offsets))
    # A start that was not measured is taken to be off by the cloud's depth.
    mu, force = np.max([Shock(cloud.mu + depth / 2, depth), *shocks], axis=0).tolist()
    # A vortex's core takes V + β|φ|² down to V. Attraction takes it, and μ, lower by up to the depth.
    dip = depth if cloud.attracts else 0.0
    middle = (max(highest, lowest + depth - dip) + lowest - dip) / 2
    if METHODS[settings.method].implicit:
        stabiliser = middle if settings.stabilisation is None else settings.stabilisation
        # In the box's corner, Ωρk − k²/2 is largest at k = Ωρ.
        flung = max(model.atom_masses) * omega**2 * sum(half**2 for half in grid.half_width[:2]) / 2
        corner = flung + highest - cloud.mu + dip + 2 * max(cloud.stiffness - cloud.depth, 0)
        stiffest = max(corner, 2 * depth) - 2 * stabiliser
        if METHODS[settings.method].constraint == "normalising":
            # Without a multiplier μ stays in the stiffness, and normalising magnifies each mode by as much again.
            stiffest += 2 * max(cloud.mu, 0)
    else:
        turning = omega * sum(half * k for half, k in zip(grid.half_width[:2], grid.k_max[1::-1], strict=True))
        stabiliser = 0.0
        impressed = sum((np.broadcast_to(term.wavenumber, grid.dim) for term in further_terms(settings)), 0.0)
        kinetic = float(np.square(np.add(grid.k_max, impressed / 2)).sum()) / (2 * min(model.atom_masses))
        stiffest = kinetic + turning + max(highest - cloud.mu, 0) + 2 * max(depth, 2 * force)
    # In a harmonic trap the Thomas–Fermi depth grows as N^(2/(d + 2)), and in 2D the cloud's area is 2β/depth.
    response = -2 * cloud.depth if cloud.attracts else 2 / (settings.dim + 2) * cloud.depth
    area = min(2 * max(model.mean_coupling, 0) / depth, math.pi * math.prod(cloud.rough_half_width[:2]))
    return Scales(theta=max(middle, depth), stabiliser=stabiliser, depth=depth,
                  response=response, stiffest=stiffest, excess=mu - cloud.mu, force=force,
                  overlap=float(np.linalg.norm(model.charges * model.amplitudes, 2) ** 2),
                  vortices=omega * area / math.pi + _EXCHANGE_VORTICES * (len(model.targets) < len(model.names)))


def _probe(grid: Grid, widest: float = math.inf) -> Grid:
    return grid.resized(tuple(min(half, widest) for half in grid.half_width), (_PROBE_POINTS,) * grid.dim)


def is_stable(order: int, tau: float, stiffness: float) -> bool:
    return tau**order * stiffness < 2**order
