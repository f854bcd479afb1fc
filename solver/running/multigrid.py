"""Cascadic multigrid: solve roughly on a coarse grid, interpolate to twice the points, and repeat."""


from becflow.solver.grids.grid import Grid
from becflow.solver.physics.survey import survey
from becflow.solver.running.defaults import grid_of
from becflow.solver.settings.settings import Settings

# A round value, not an optimum: interpolation to the next grid leaves a larger residual than this anyway.
COARSE_TOL = 1e-6
# On a coarse grid a vortex lattice may creep for ever, so a level also ends after this many steps.
COARSE_STEPS = 3000
# With fewer, a step costs little more than its overhead, so a coarser level would save nothing.
_FEWEST_POINTS = 16


def levels_of(resolved: Settings) -> list[Grid]:
    """The grids of a run, coarsest first. None is so coarse that it would miss the cloud's vortices or its flow."""
    levels = [grid_of(resolved)]
    while resolved.multigrid:
        finer = levels[0]
        needed = survey(resolved).rough_k_max
        points = tuple(2 * -(-count // 4) if count >= 2 * _FEWEST_POINTS and k / 2 >= 0.6 * least else count
                       for count, k, least in zip(finer.points, finer.k_max, needed, strict=True))
        if points == finer.points:
            break
        levels.insert(0, finer.resized(finer.half_width, points))
    return levels


def next_level(resolved: Settings, grid: Grid) -> Grid:
    return next((level for level in levels_of(resolved) if level.size > grid.size), grid_of(resolved))


def on_coarse_level(resolved: Settings) -> Settings:
    """The settings with the tolerances that are enough on a coarse grid."""
    return resolved.replace(tol=max(resolved.tol, COARSE_TOL), tol_constraint=max(resolved.tol_constraint, COARSE_TOL))
