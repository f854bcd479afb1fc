"""The critical Ω, at which the first vortex lowers the energy.

Along a branch of stationary states dE/dΩ = −⟨L_z⟩, so Newton's method finds where a branch with vortices crosses
the one without. A search at the crossing then shows whether some other state crosses earlier.
"""

import math

from becflow.solver.base.errors import InputError
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.results.result import Result
from becflow.solver.settings.settings import Settings
from becflow.solver.sweeps.jobs import Solver, descending_from, is_lower

_PRECISION = 1e-6
_MOST_ROUNDS = 60


def critical_omega(solver: Solver, settings: Settings, grid: Grid, with_vortices: Sampled) -> float:
    """From a state with vortices, which solves `settings` on `grid`."""
    sign, omega = math.copysign(1, settings.omega), abs(settings.omega)
    search = settings.replace(method="auto", start="auto", tol=1e-6, max_steps=20_000, omega=0)

    def relax(start: Sampled, omega: float) -> Result:
        return solver(descending_from(search.replace(omega=sign * omega), start, grid))

    at_rest = solver(search).as_start()
    below, above = 0.0, math.inf
    for _ in range(_MOST_ROUNDS):
        free, rotating = relax(at_rest, omega), relax(with_vortices, omega)
        extra_lz = sign * (rotating.lz - free.lz)
        if free.vortex_count:  # vortices come by themselves, so this is too fast
            above, with_vortices, crossing = omega, free.as_start(), math.nan
        elif not rotating.vortex_count or extra_lz < 1e-4:  # they have left
            below, crossing = omega, math.nan
        else:
            with_vortices, crossing = rotating.as_start(), omega + (rotating.energy - free.energy) / extra_lz
            above = omega if crossing < omega else above
        if abs(crossing - omega) < _PRECISION or above - below < 10 * _PRECISION:
            lowest = solver(search.replace(omega=sign * omega))
            if not lowest.vortex_count or not is_lower(relax(lowest.as_start(), omega).energy, free.energy - 1e-5):
                return crossing if abs(crossing - omega) < _PRECISION else omega
            with_vortices, below, above = lowest.as_start(), 0.0, omega
        elif below < crossing < above:
            omega = crossing
        elif math.isfinite(above):
            omega = (below + above) / 2
        else:
            break
    raise InputError("No branch with vortices could be followed to it. Sweep more finely where they first appear.")
