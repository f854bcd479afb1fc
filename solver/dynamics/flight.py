"""Lets the grid expand with a released cloud, along each axis on which nothing holds it.

A cloud that flows outwards with the velocity c·x is φ = χ exp(i m c x²/2), where χ is as smooth as it was in the trap.
On points that move with the same velocity, χ obeys the usual equation, so nothing is approximated. Each point keeps its
speed during a stretch of steps. Between stretches, the flow that χ has gained is moved into c.
"""

import numpy as np

from becflow.solver.dynamics.drive import Drive
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.terms import CONTACT_GAS
from becflow.solver.physics.terms.term import DensityTerm
from becflow.solver.results.snapshot import chirped

# The grid of a soliton or a droplet stays as it is: it begins to move once the flow holds this share of ⟨p²⟩.
_LEAST_FLOW = 1e-4
# In one stretch the box grows by this share at most, and χ within it by half its square.
_MOST_CHANGE = 0.2


def expanding_axes(drive: Drive, state: np.ndarray) -> tuple[int, ...]:
    """None if a term would notice the flow's phase, as one with derivatives does. Such a box is widened instead."""
    h, axes = drive.pattern, drive.flat_axes()
    rates = np.array([(axis in axes) / half for axis, half in enumerate(drive.grid.half_width)])
    chirp = np.outer(h.problem.model.atom_masses, rates)
    for term in h.terms if axes else ():
        if not isinstance(term, (DensityTerm, *CONTACT_GAS)):
            expected = chirped(term.gradient(state), drive.grid, chirp)
            found = term.gradient(chirped(state, drive.grid, chirp))
            if np.abs(found - expected).max() > 1e-10 * np.abs(expected).max():
                return ()
    return axes


def gained_rates(h: Hamiltonian, state: np.ndarray, axes: tuple[int, ...],
                 rates: np.ndarray) -> tuple[np.ndarray, float]:
    """Per axis, the c that takes the most kinetic energy out of χ; and for how long the new rates will serve."""
    space, gained, fastest = h.space, np.zeros(len(rates)), 0.0
    density = space.density(state)
    weights = space.per_component(h.problem.model.atom_masses) * density
    pressure = abs(h.problem.model.mean_coupling) * space.integral(space.total(density) ** 2) / 2
    for axis in axes:
        offset = space.x[axis] - space.integral(weights * space.x[axis]) / space.integral(weights)
        momentum = space.filtered(space.k[axis], state, [axis])
        flow, spread = space.dot(offset * state, momentum), space.integral(weights * offset**2)
        squared = space.dot(momentum, momentum) - space.dot(state, momentum) ** 2
        if rates[axis] or flow**2 / spread > _LEAST_FLOW * squared:
            gained[axis] = flow / spread
        # By the virial theorem, this is the square of the rate at which χ begins to spread.
        fastest = max(fastest, (squared - flow**2 / spread + pressure) / spread, (rates[axis] + gained[axis]) ** 2)
    return gained, _MOST_CHANGE / max(fastest, 1e-300) ** 0.5


def kinetic_gradient_of_flow(h: Hamiltonian, state: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """What (p + m c x)²/2m adds to p²/2m, applied to χ."""
    space, added, mass = h.space, h.xp.zeros_like(state), h.space.per_component(h.problem.model.atom_masses)
    for axis in np.flatnonzero(rates).tolist():
        x, c = space.x[axis], float(rates[axis])
        added += c * x * space.filtered(space.k[axis], state, [axis]) + (mass * (c * x) ** 2 / 2 - 0.5j * c) * state
    return added
