"""The remedies for a box that is too small and a grid that is too coarse."""

from typing import Any

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.resolution import SPECTRUM_SHARE, WALL_SHARE, spectrum_shares, wall_shares
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.survey import survey
from becflow.solver.physics.traps import landscapes_of, repeating_axes
from becflow.solver.results.caveats import missed_wells
from becflow.solver.results.remedy import Remedy
from becflow.solver.running.defaults import on_grid
from becflow.solver.running.regridding import confining_grid, enlarged, estimated_grid
from becflow.solver.settings.settings import SETTINGS, Settings

# As in the warnings.
_GROWTH = 1.4


def grid_remedies(requested: Settings, state: np.ndarray, grid: Grid,
                  spectrum_share: float = SPECTRUM_SHARE) -> tuple[Remedy, ...]:
    """One remedy, or none if the state fits. A wall also roughens the spectrum, so the box comes first."""
    touching, rough = wall_shares(state, grid) > WALL_SHARE, spectrum_shares(state, grid) > spectrum_share
    if touching.any():
        return (_for_the_box(requested, grid, touching, rough),)
    if rough.any():
        cause = f"The grid, with M = {_shown('points', requested, grid)}, is too coarse for the finest detail."
        # An automatic grid is refined until the state fits.
        if requested.points is not None and estimated_grid(requested.replace(points=None)).size > grid.size:
            return (Remedy(cause, {"points": None}, False),)
        return (Remedy(cause, _changes_to(requested, grid, enlarged(grid, touching, rough, _GROWTH)), False),)
    return ()


def remedies_at_rest(requested: Settings, state: np.ndarray, grid: Grid, mu: float) -> tuple[Remedy, ...]:
    """Those of a converged state, whose box may also leave out a well."""
    landscapes = landscapes_of(requested).values() if requested.half_width is not None else ()
    if any(missed_wells(Problem(requested, grid), landscape, mu).any() for landscape in landscapes):
        cause = f"The box, with L = {_shown('half_width', requested, grid)}, leaves out a well that lies below μ."
        return (Remedy(cause, _left_open(requested), True),)  # no atoms would cross to it
    return grid_remedies(requested, state, grid)


def _left_open(requested: Settings) -> dict[str, Any]:
    return {name: None for name in ("half_width", "points") if getattr(requested, name) is not None}


def _for_the_box(requested: Settings, grid: Grid, touching: np.ndarray, rough: np.ndarray) -> Remedy:
    cause = f"The cloud touches the box, with L = {_shown('half_width', requested, grid)}, which shifts the energy."
    given = _left_open(requested)
    if endless := [axis for axis in repeating_axes(requested, grid) if touching[axis]]:
        periodic = ",".join("xyz"[axis] for axis in sorted({*endless, *grid.periodic}))
        return Remedy("The cloud fills the box along an axis on which the potential repeats.",
                      {"periodic": periodic, "half_width": on_grid(requested, grid).half_width}, True)
    needed = confining_grid(requested)
    if needed is not None and given:
        return Remedy(cause, given, False)
    if needed is None and requested.omega and confining_grid(requested.replace(omega=0)):
        omega = requested.omega
        while abs(omega) > 1e-3 and not survey(requested.replace(omega=omega, **given)).confined:
            omega = float(f"{omega / 2:.2g}")
        return Remedy(f"At Ω = {requested.omega:g} the trap no longer holds the cloud.", {"omega": omega} | given, True)
    return Remedy(cause, _changes_to(requested, grid, enlarged(grid, touching, rough, _GROWTH)), False)


def _changes_to(requested: Settings, grid: Grid, larger: Grid) -> dict[str, Any]:
    target = on_grid(requested, larger)
    return {name: getattr(target, name) for name in ("half_width", "points")
            if getattr(larger, name) != getattr(grid, name)}


def _shown(name: str, requested: Settings, grid: Grid) -> str:
    return SETTINGS[name].text(getattr(on_grid(requested, grid), name))
