"""The terms beyond a contact gas, seen from outside: how much they repel, and whether they are sound."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.space import Space
from becflow.solver.physics.models import model_of
from becflow.solver.physics.terms import further_terms
from becflow.solver.physics.terms.term import DensityTerm
from becflow.solver.physics.traps import centrifugal, physics_of, potential_on
from becflow.solver.settings.settings import Settings

Physics = tuple[tuple[str, Any], ...]
_PROBE_POINTS = {1: 256, 2: 64, 3: 24}
# Each round goes halfway in log β, and a box grows only as a small root of β.
_ROUNDS = 4


def surveyed_with_terms(settings: Settings, survey: Callable[[Physics], Any]) -> Any:
    """The survey of the contact gas that is as stiff as this one, on a grid that holds each term's wavenumber."""
    terms = further_terms(settings)
    if not terms:
        return survey(physics_of(settings))
    least = 0.0 if any(term.prevents_collapse for term in terms) else -math.inf
    of_density = [term for term in terms if isinstance(term, DensityTerm)]

    def with_more(added: float) -> Any:
        beta = tuple(np.maximum(np.atleast_1d(settings.beta) + added, least).tolist())
        return survey(tuple((name, beta if name == "beta" else value) for name, value in physics_of(settings)))

    added = 0.0
    for _ in range(_ROUNDS if of_density else 0):
        found = max(_stiffness(settings, of_density, with_more(added)), 0.0)
        added = float(f"{math.sqrt(found * added) or found:.2g}")
    cloud, wavenumber = with_more(added), max(term.wavenumber for term in terms)
    return replace(cloud, added_beta=added, k_max=tuple(k + wavenumber for k in cloud.k_max),
                   rough_k_max=tuple(k + wavenumber for k in cloud.rough_k_max))


def _stiffness(settings: Settings, terms: list[DensityTerm], cloud: Any) -> float:
    """∫ρ² dW/dρ over ∫ρ² in the Thomas–Fermi cloud, which for a contact term is its β."""
    model = model_of(settings)
    space = Space(Grid(cloud.rough_half_width, (_PROBE_POINTS[settings.dim],) * settings.dim))
    felt = potential_on(settings, model, space.grid).min(axis=0) - centrifugal(settings.omega, space.grid)
    total = np.maximum(max(cloud.mu, felt.min() + cloud.zero_point) - felt, 1e-300)
    total /= space.integral(total)
    rho, change = np.multiply.outer(model.amplitudes**2, total), 0.0
    for term in terms:
        term.place_on(space)
        change += space.integral(rho * (term.potential(1.01 * rho) - term.potential(rho)))
    return change / 0.01 / space.integral(total**2)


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
