"""Fills in what the user left open: box, grid, and stable constants for a flow."""

from typing import Any

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.physics.existence import check_existence
from becflow.solver.physics.models import model_of
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.survey import grid_for, survey
from becflow.solver.physics.traps import grid_with, potential_on
from becflow.solver.running.constants import CONSTANTS, flow_constants
from becflow.solver.running.given_mu import with_first_guess
from becflow.solver.running.stability import Shock, scales_of, shock_of, shock_of_start
from becflow.solver.schemes import scheme_of
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.schedules import check_schedules
from becflow.solver.settings.settings import Settings


def resolve(settings: Settings, *shocks: Shock) -> Settings:
    """The constants suit the start of the settings, and the `shocks` of any other state that the flow begins from."""
    settings = with_first_guess(settings)
    check_existence(settings, model_of(settings))
    cloud = survey(settings)
    grid = grid_for(settings, cloud.half_width, cloud.k_max)
    chosen = {}
    if missing := open_constants(settings):
        chosen = flow_constants(settings, grid, scales_of(settings, grid, shock_of_start(settings, grid), *shocks))
    if not METHODS[settings.method].is_fused:
        chosen = scheme_of(settings.method).defaults(settings, cloud, {"tau": settings.tau} | chosen)
        missing = [name for name in chosen if getattr(settings, name) is None and settings.uses(name)]
    resolved = on_grid(settings, grid, **{name: chosen[name] for name in missing})
    check_schedules(resolved)
    return resolved


def resolve_for(requested: Settings, grid: Grid, problem: Problem, state: np.ndarray) -> Settings:
    """The settings on `grid`, for a flow that begins from this state of `problem`."""
    shocks = [shock_of(problem, state)] if open_constants(requested) else []
    return resolve(on_grid(requested, grid), *shocks)


def open_constants(settings: Settings) -> list[str]:
    return [name for name in CONSTANTS if getattr(settings, name) is None and settings.uses(name)]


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
