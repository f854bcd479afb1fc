"""Fills in what the user left open: box, grid, and stable constants for a flow."""

import math
from typing import Any

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.physics.existence import check_existence
from becflow.solver.physics.models import model_of
from becflow.solver.physics.survey import Survey, grid_for, survey
from becflow.solver.physics.traps import grid_with, potential_on
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.schedules import check_schedules
from becflow.solver.settings.settings import Settings

_SMOOTH_STARTS = ("auto", "tf", "vortex", "random")


def resolve(settings: Settings) -> Settings:
    check_existence(settings, model_of(settings))
    cloud = survey(settings)
    grid = grid_for(settings, cloud.half_width, cloud.k_max)
    chosen = _flow_constants(settings, grid, cloud) if METHODS[settings.method].is_flow else {}
    missing = {name: value for name, value in chosen.items() if getattr(settings, name) is None and settings.uses(name)}
    resolved = on_grid(settings, grid, **missing)
    check_schedules(resolved)
    return resolved


def on_grid(settings: Settings, grid: Grid, **changes: Any) -> Settings:
    half_width, points = (values if len(set(values)) > 1 else values[0] for values in (grid.half_width, grid.points))
    return settings.replace(**{"half_width": half_width, "points": points} | changes)


def grid_of(resolved: Settings) -> Grid:
    return grid_with(resolved, resolved.per_axis("half_width"), resolved.per_axis("points"))


def preview(settings: Settings, points: int) -> tuple[Grid, np.ndarray]:
    grid = Grid(
        grid_of(resolve(settings)).half_width, (points if settings.dim < 3 else min(points, 64),) * settings.dim
    )
    return grid, potential_on(settings, model_of(settings), grid)[0]


def _flow_constants(settings: Settings, grid: Grid, cloud: Survey) -> dict[str, Any]:
    """A step is stable while the part of G's derivative that it treats explicitly stays below 2/τ, or 4/τ²."""
    method, model, omega = METHODS[settings.method], model_of(settings), abs(settings.omega)
    trap = potential_on(settings, model, Grid(grid.half_width, tuple(min(count, 32) for count in grid.points)))
    highest, lowest = trap.max() + max(model.offsets), trap.min() + min(model.offsets)
    depth = max(cloud.depth + cloud.zero_point, max(model.offsets) - min(model.offsets))
    if settings.start not in _SMOOTH_STARTS and not isinstance(settings.start, Sampled):
        # The paper's Gaussian starts are far denser than the cloud that they turn into.
        shock = abs(model.coupling).max() / math.pi ** (settings.dim / 2)
    else:
        shock = 0.0
    theta: float = max((highest + lowest + depth) / 2, depth)

    if method.implicit:
        turning = omega**2 * sum(half**2 for half in grid.half_width[:2]) / 2
        stiffness = turning + max(-cloud.mu - lowest, 0) + 2 * depth
        if settings.stabilisation is not None:
            stiffness += 2 * max(theta - settings.stabilisation, 0)
    else:
        turning = omega * sum(half * k for half, k in zip(grid.half_width[:2], grid.k_max[1::-1], strict=True))
        stiffness = (
            sum(k**2 for k in grid.k_max) / 2 + turning + highest - min(cloud.mu, lowest) + 2 * max(depth, shock)
        )
    # The penalty acts on every constraint at once, and must outweigh any attraction.
    overlap = float(np.linalg.norm(model.charges * model.amplitudes, 2) ** 2)
    penalty = overlap * (settings.sigma or 8 * depth * (model.weakest < 0)) * (method.constraint == "augmented")

    if method.order == 2:
        # Beyond τ² ϑ ≈ 1 a longer step only adds inertia. Half of the stable range is left for the penalty.
        limit = max(theta, stiffness / 1.7, shock / 2, penalty) if method.implicit else stiffness / 3
        tau = _rounded_down(limit**-0.5)
        sigma = _rounded_down(max(tau, settings.tau or 0) ** -2 / overlap)
        # The norm returns at the rate b/σ, and swings once the damping α/t has fallen below that.
        slow = settings.omega or model.exchange
        b = (settings.sigma or sigma) * math.sqrt(max(2 * cloud.zero_point, omega, 1e-6)) / (16 if slow else 4)
        b = min(b, (settings.sigma or sigma) * settings.eta / 4) or b if isinstance(settings.eta, float) else b
    else:
        limit = max(stiffness / 1.2, shock / 2, 2 * penalty) if method.implicit else stiffness / 1.7
        tau = _rounded_down(1 / limit)
        sigma = _rounded_down((1 / (settings.tau or tau) + theta) / 2 / overlap)
        b = (settings.sigma or sigma) / (settings.tau or tau) / 20
    one_sided = settings.components == 1 and settings.dim > 1
    return {"tau": tau, "alpha": 100.0, "sigma": sigma, "b": _rounded_down(b), "penalty": "b" if one_sided else "a"}


def _rounded_down(value: float) -> float:
    """To one digit, so that a default reads as a round number."""
    exponent = math.floor(math.log10(value * 1.001))
    return min(max(float(f"{math.floor(value * 1.001 / 10**exponent)}e{exponent}"), 1e-12), 1e12)
