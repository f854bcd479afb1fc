"""The potential of each component, whichever way it was given."""

from typing import Any

import numpy as np

from becflow.solver.errors import InputError
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.resampling import resample
from becflow.solver.grids.sampled import Sampled
from becflow.solver.physics.models import Model
from becflow.solver.physics.potentials import POTENTIALS, Mesh
from becflow.solver.settings.formula import Formula
from becflow.solver.settings.settings import Settings

# A higher wall keeps out no more atoms, and could overflow.
_HIGHEST = 1e12


def ready_made(settings: Settings, trap: tuple[str, str], mesh: Mesh) -> Any:
    """The values of a named trap. `trap` names its settings for V and γ."""
    potential, constants = POTENTIALS[getattr(settings, trap[0])], {}
    for name, default in potential.constants.items():
        given = getattr(settings, trap[1] if name == "gamma" else name)
        value = default if given is None else given
        constants[name] = (value,) * settings.dim if name in ("gamma", "q") and np.isscalar(value) else value
    return potential.values(mesh, **constants)


def potential_on(settings: Settings, model: Model, grid: Grid) -> np.ndarray:
    """V[component, x, y, z], without the model's offsets."""
    values = {trap: _values(settings, trap, grid) for trap in dict.fromkeys(model.traps)}
    stacked = np.stack([np.broadcast_to(values[trap], grid.points) for trap in model.traps], dtype=float)
    return np.clip(stacked, -_HIGHEST, _HIGHEST, out=stacked)


def centrifugal(omega: float, grid: Grid) -> Any:
    """½Ω²ρ², by which rotation weakens the trap."""
    return omega**2 / 2 * sum(x**2 for x in grid.mesh[:2])


def _values(settings: Settings, trap: tuple[str, str], grid: Grid) -> Any:
    given = getattr(settings, trap[0])
    if given in POTENTIALS:
        return ready_made(settings, trap, grid.mesh)
    try:
        if not isinstance(given, Sampled):
            return Formula(given)(grid.mesh)
        values = resample(given, grid, outside="edge")
        if len(values) > 1:
            raise InputError(f"{given!r} holds {len(values)} arrays, but a potential is one.")
        return values[0]
    except InputError as error:
        raise InputError(f"{trap[0]} cannot be used. {error}", error.setting or trap[0]) from None
