"""The ways to disturb a state on purpose: a kick, a planted vortex and a faint ripple."""

import math

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.physics.problem import Problem
from becflow.solver.running import patterns
from becflow.solver.settings.settings import SETTINGS

# Too faint to see, and 13 decades above the round-off from which vortices would otherwise have to grow.
_RIPPLE = 1e-3


def tangent(problem: Problem, state: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """The velocity without the part that would change a component's mass."""
    outward = np.array([(part.conj() * speed).real.sum() for part, speed in zip(state, velocity, strict=True)])
    return velocity - state * problem.per_component(outward * problem.grid.cell / (problem.masses(state) + 1e-300))


def random_velocity(problem: Problem, state: np.ndarray, size: float, number: int) -> np.ndarray:
    """A smooth velocity of norm `size`. Each `number` gives another, for the same seed."""
    rng = np.random.default_rng([problem.settings.seed, number])
    velocity = tangent(problem, state, state * patterns.smooth_noise(problem, rng))
    return velocity * size / math.sqrt(problem.masses(velocity).sum())


def with_vortex(problem: Problem, state: np.ndarray, x: float, y: float, charge: int) -> np.ndarray:
    """The normalised state with a vortex along z in every component."""
    grid = problem.grid
    if grid.dim == 1 or not (abs(x) <= grid.half_width[0] and abs(y) <= grid.half_width[1]):
        raise InputError("A vortex needs two or three dimensions, and a place inside the box.")
    charge = SETTINGS["winding"].clean(charge)
    return problem.normalised(state * patterns.vortices(grid, np.array([[x, y]]), charge, problem.core_size))


def rippled(problem: Problem, state: np.ndarray) -> np.ndarray:
    """A round cloud is stationary at every Ω. Vortices can grow only from something that breaks its symmetry."""
    return state * (1 + _RIPPLE * patterns.smooth_noise(problem, np.random.default_rng(problem.settings.seed), waves=6))
