"""The potential of each component, whichever way it was given."""

import math
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.base.interruption import remembered
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.resampling import resample
from becflow.solver.grids.sampled import Sampled
from becflow.solver.physics.landscape import REACH, Landscape, even_axis, look, stretched_axis
from becflow.solver.physics.models import Model, model_of
from becflow.solver.settings.own_traps import in_trap_units, values_at
from becflow.solver.settings.potentials import POTENTIALS, Mesh
from becflow.solver.settings.settings import PHYSICAL_GROUPS, SETTINGS, Settings

# A higher wall keeps out no more atoms, and could overflow.
_HIGHEST = 1e12
_BOX = ("half_width", "periodic", "walls")
Physics = tuple[tuple[str, Any], ...]


def physics_of(settings: Settings) -> Physics:
    """The settings that shape the cloud, as a key for caches. `Settings(**dict(key))` has the same cloud."""
    names = (name for name, kind in SETTINGS.items() if kind.group in PHYSICAL_GROUPS and kind.group != "laboratory")
    return tuple((name, getattr(settings, name)) for name in (*_BOX, *names) if name != "mu")


def grid_with(settings: Settings, half_width: tuple[float, ...], points: tuple[int, ...]) -> Grid:
    """A grid with the ends that the settings declare."""
    return Grid(half_width, points, settings.axes_in("periodic"), settings.axes_in("walls"))


def bounded_axes(settings: Settings) -> tuple[int, ...]:
    """The axes whose ends are part of the problem."""
    return settings.axes_in("periodic") + settings.axes_in("walls")


def fixed_box(settings: Settings) -> tuple[float, ...] | None:
    """The box that the user gave, directly or through a potential's file."""
    if settings.half_width is not None:
        return settings.per_axis("half_width")
    for trap in (settings.potential, settings.potential_2):
        if isinstance(trap, Sampled) and trap.axes is None:
            SETTINGS["half_width"].refuse(f"must be given: {trap!r} has no coordinates, so it spans the box.")
        if isinstance(trap, Sampled) and trap.axes is not None and len(trap.axes) == settings.dim:
            return tuple(float(np.abs(axis).max()) / (settings.potential_scale or (1,))[0] for axis in trap.axes)
    if bounded_axes(settings):
        SETTINGS["half_width"].refuse("must be given: a periodic axis has the period 2L, and walls stand at ±L.")
    return None


def ready_made(settings: Settings, trap: tuple[str, str], mesh: Mesh) -> Any:
    """The values of a named trap. `trap` names its settings for V and γ. Its harmonic part is ½mγ²x²."""
    potential = POTENTIALS[getattr(settings, trap[0])]
    constants = {name: getattr(settings, name) for name in potential.optional}
    for name, default in potential.constants.items():
        value = default if getattr(settings, name) is None else getattr(settings, name)
        constants[name] = (value,) * settings.dim if name == "q" and np.isscalar(value) else value
    if "gamma" in constants:
        constants["gamma"] = tuple(math.sqrt(atom_mass(settings, trap)) * gamma for gamma in _gamma(settings, trap))
    return potential.values(mesh, **constants)


def flat_axes(settings: Settings, trap: tuple[str, str]) -> tuple[int, ...]:
    """The axes along which a ready-made trap has γ = 0."""
    return tuple(axis for axis, value in enumerate(_gamma(settings, trap)) if value == 0)


def atom_mass(settings: Settings, trap: tuple[str, str]) -> float:
    """That of the component which this trap holds. One of another mass always has a trap of its own."""
    return settings.mass_ratio if trap[1] == "gamma_2" else 1.0


def _gamma(settings: Settings, trap: tuple[str, str]) -> tuple[float, ...]:
    return settings.per_axis("gamma" if getattr(settings, trap[1]) is None else trap[1])


def potential_on(settings: Settings, model: Model, grid: Grid) -> np.ndarray:
    """V[component, x, y, z], without the model's offsets.

    An open trap is levelled at the height of its rim beyond that, so that its lowest state is the trapped one.
    """
    values = {trap: values_as_given(settings, trap, grid) for trap in dict.fromkeys(model.traps)}
    for trap, landscape in landscapes_of(settings).items():
        if basin := landscape.basin:
            level = basin.rim + atom_mass(settings, trap) * centrifugal(settings.omega, grid)
            values[trap] = np.where(basin.contains(grid.mesh), values[trap], np.maximum(values[trap], level))
    stacked = np.stack([np.broadcast_to(values[trap], grid.points) for trap in model.traps], dtype=float)
    return np.clip(stacked, -_HIGHEST, _HIGHEST, out=stacked)


def centrifugal(omega: float, grid: Grid, model: Model | None = None) -> Any:
    """½mΩ²ρ², by which rotation weakens the trap: for each component of a model, or else for m = 1."""
    masses = 1.0 if model is None or not omega else np.reshape(model.atom_masses, (-1, *[1] * grid.dim))
    return masses * _centrifugal(omega, grid.mesh)


def strongest_coupling(model: Model) -> float:
    """The β of the largest cloud that the components can form."""
    return max(model.mean_coupling, *(model.amplitudes**2 * model.coupling.diagonal()))


def landscapes_of(settings: Settings) -> dict[tuple[str, str], Landscape]:
    """The far view of each trap that needs one. The wells of a ready-made trap are known to lie near its centre."""
    if all(trap is None or trap in POTENTIALS for trap in (settings.potential, settings.potential_2)) and not (
            0 in settings.per_axis("gamma") or 0 in settings.per_axis("gamma_2")):
        return {}
    needs_box = bounded_axes(settings) or Sampled in (type(settings.potential), type(settings.potential_2))
    return _landscapes(tuple(item for item in physics_of(settings) if needs_box or item[0] != "half_width"))


def repeating_axes(settings: Settings, grid: Grid) -> tuple[int, ...]:
    """The axes along which V has the box's period, though they were not declared periodic."""
    traps, found = dict.fromkeys(model_of(settings).traps), []
    if any(isinstance(getattr(settings, trap[0]), Sampled) for trap in traps):
        return ()
    # An odd count, so that the points do not all fall on like places of a lattice.
    mesh = Grid(grid.half_width, (23,) * grid.dim).mesh
    for axis in np.flatnonzero(~grid.is_bounded)[2 * bool(settings.omega) :].tolist():
        shifted = tuple(x + 2 * grid.half_width[axis] * (i == axis) for i, x in enumerate(mesh))
        try:
            pairs = [(_values_at(settings, trap, mesh), _values_at(settings, trap, shifted)) for trap in traps]
        except InputError:
            continue
        # Loosely, as π is often typed as 3.1416.
        found += [axis] * all(np.abs(there - here).max() <= 1e-3 * np.ptp(here) for here, there in pairs)
    return tuple(found)


def values_as_given(settings: Settings, trap: tuple[str, str], grid: Grid) -> Any:
    given = getattr(settings, trap[0])
    try:
        if not isinstance(given, Sampled):
            return _values_at(settings, trap, grid.mesh)
        values = resample(in_trap_units(settings, given), grid, outside="edge")
        if len(values) > 1:
            raise InputError(f"{given!r} holds {len(values)} arrays, but a potential is one.")
        return values[0]
    except InputError as error:
        raise InputError(f"{trap[0]} cannot be used. {error}", error.setting or trap[0]) from None


def _values_at(settings: Settings, trap: tuple[str, str], mesh: Mesh) -> Any:
    given = getattr(settings, trap[0])
    return ready_made(settings, trap, mesh) if given in POTENTIALS else values_at(settings, given, mesh)


def _centrifugal(omega: float, mesh: Mesh) -> Any:
    return omega**2 / 2 * sum(x**2 for x in mesh[:2]) if omega else 0.0


@remembered
def _landscapes(physics: Physics) -> dict[tuple[str, str], Landscape]:
    settings = Settings(**dict(physics))
    if len(bounded_axes(settings)) == settings.dim:
        return {}
    found = {trap: (_of_file if isinstance(getattr(settings, trap[0]), Sampled) else _of_formula)(settings, trap)
             for trap in dict.fromkeys(model_of(settings).traps)}
    return {trap: landscape for trap, landscape in found.items() if landscape is not None}


def _of_formula(settings: Settings, trap: tuple[str, str]) -> Landscape | None:
    def felt(mesh: Mesh) -> np.ndarray:
        turning = atom_mass(settings, trap) * _centrifugal(settings.omega, mesh)
        return np.clip(_values_at(settings, trap, mesh), -_HIGHEST, _HIGHEST) - turning

    bounded, reach = bounded_axes(settings), REACH[settings.dim]
    if getattr(settings, trap[0]) in POTENTIALS and set(flat_axes(settings, trap)) <= set(bounded):
        return None
    box = fixed_box(settings) if bounded else None
    while reach > 1:
        axes = [even_axis(box[axis], settings.dim) if box and axis in bounded else stretched_axis(reach, settings.dim)
                for axis in range(settings.dim)]
        try:
            return look(felt, axes, [axis for axis in range(settings.dim) if axis not in bounded],
                        strongest_coupling(model_of(settings)))
        except InputError:  # far out, a formula may overflow or be undefined
            reach = math.floor(reach / 2.5)
    return None


def _of_file(settings: Settings, trap: tuple[str, str]) -> Landscape | None:
    """Only if it is tilted and has a basin. A file whose opposite faces match may be meant to be periodic."""
    box = fixed_box(settings)
    assert box is not None
    grid = Grid(box, (len(even_axis(1, settings.dim)) // 4 * 2,) * settings.dim)
    values = values_as_given(settings, trap, grid) - atom_mass(settings, trap) * centrifugal(settings.omega, grid)
    ends = [axis for axis in range(settings.dim) if axis not in bounded_axes(settings)]
    if not any(np.abs(values.take(0, axis) - values.take(-1, axis)).min() > np.ptp(values) / 4 for axis in ends):
        return None

    def felt(mesh: Mesh) -> np.ndarray:
        return values[tuple(np.searchsorted(axis[:-1] + step / 2, x)
                            for axis, step, x in zip(grid.axes, grid.spacing, mesh, strict=True))]

    landscape = look(felt, grid.axes, ends, strongest_coupling(model_of(settings)))
    return landscape if landscape.basin else None
