"""Checks a user's term against itself."""

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.space import Space
from becflow.solver.physics.terms import further_terms
from becflow.solver.settings.settings import Settings


def inconsistent_terms(settings: Settings, grid: Grid, state: np.ndarray) -> tuple[str, ...]:
    """A warning for each user's term whose energy does not change as its gradient says, along a smooth change."""
    space, warnings = Space(grid), []
    change = state * np.exp(1j * sum(x / half for x, half in zip(space.x, grid.half_width, strict=True)) / 2)
    for term in further_terms(settings):
        if term.parameters:
            term.place_on(space)
            slope = (term.energy(state + 1e-4 * change) - term.energy(state - 1e-4 * change)) / 2e-4
            gradient = term.gradient(state)
            expected = 2 * space.dot(gradient, change)
            if abs(slope - expected) > 1e-5 * space.dot(gradient, gradient) ** 0.5 + 1e-10:
                warnings.append(f"The energy of the term {term.part} changes at the rate {slope:.4g}, but its gradient "
                                f"says {expected:.4g}. One of them, or its degree, is wrong, and so is this result.")
    return tuple(warnings)
