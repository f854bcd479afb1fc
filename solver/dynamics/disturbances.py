"""What can be done to a state at one moment: a kick, a phase imprint, planted vortices and noise."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.dynamics.options import OPTIONS
from becflow.solver.grids.grid import Grid
from becflow.solver.physics.models import model_of
from becflow.solver.settings.formula import Formula
from becflow.solver.settings.own_traps import constants_of
from becflow.solver.settings.settings import SETTINGS, Settings

_MOST_VORTICES = 200
# The noise is this many plane waves, whose wavenumbers spread over about _FINENESS / (the cloud's rms size).
_WAVES, _FINENESS = 32, 2.0


class Disturbance:
    """A factor for the state, which is the same function of place on any grid. Its lengths are the potential's."""

    def __init__(self, given: Mapping[str, Any], settings: Settings, state: np.ndarray, grid: Grid,
                 number: int) -> None:
        """Each `number` gives other noise, for the same seed."""
        self._length = settings.potential_scale[0] if settings.potential_units == "lab" else 1.0
        self._kick = _kick(given.get("kick"), grid, self._length)
        self._sites = _sites(given.get("vortices"), grid, self._length)
        self._noise = OPTIONS["noise"].clean(given.get("noise") or 0)
        self._imprint = _imprint(given.get("imprint"), settings)
        density = np.square(np.abs(state)).sum(axis=0)
        self._shares = density / density.sum()
        sizes = np.array([math.sqrt((self._shares * x**2).sum() - (self._shares * x).sum() ** 2) for x in grid.mesh])
        # √2 healing lengths at the peak density, as in the Padé form of a vortex; an ideal gas has only its own size.
        self._core = (max(model_of(settings).mean_coupling, 0) * density.max() + sizes[:2].min() ** -2) ** -0.5
        rng = np.random.default_rng([settings.seed, number])
        self._waves = rng.normal(size=(_WAVES, grid.dim)) * _FINENESS / sizes
        self._weights = rng.normal(size=(_WAVES, 2)) @ [1, 1j] / math.sqrt(2 * _WAVES)
        for axis in grid.periodic:
            self._waves[:, axis] -= self._waves[:, axis] % (np.pi / grid.half_width[axis])

    @property
    def acts(self) -> bool:
        return bool(self._kick.any() or len(self._sites) or self._noise or self._imprint)

    def wavenumbers(self, grid: Grid) -> np.ndarray:
        """Per axis, the rms wavenumber that it adds. A grid could take a high one for a low one, and show no tail."""
        added = np.abs(self._kick)
        for axis in range(grid.dim) if self._imprint else ():
            # Between the points, where a formula's jumps and poles are unlikely to lie.
            here = [x + 0.37 * step for x, step in zip(grid.mesh, grid.spacing, strict=True)]
            there = [x + 1e-6 * (number == axis) for number, x in enumerate(here)]
            added[axis] += math.sqrt((self._shares * ((self._phase(there) - self._phase(here)) / 1e-6) ** 2).sum())
        return added

    def applied(self, state: np.ndarray, grid: Grid) -> np.ndarray:
        """Each component keeps its mass."""
        mesh = grid.mesh
        factor = np.exp(1j * (self._phase(list(mesh)) + sum(k * x for k, x in zip(self._kick, mesh, strict=True))))
        for x, y, charge in self._sites:
            offset = mesh[0] - x + 1j * np.sign(charge) * (mesh[1] - y)
            factor = factor * (offset / np.sqrt(np.abs(offset) ** 2 + self._core**2)) ** int(abs(charge))
        new = state * factor
        for part, turn in zip(new, range(len(new)), strict=True) if self._noise else ():
            waves = (weight * math.prod(np.exp(1j * k * x) for k, x in zip(wave, mesh, strict=True))
                     for weight, wave in zip(np.roll(self._weights, turn), self._waves, strict=True))
            part *= 1 + self._noise * sum(waves)
        for part, old in zip(new, state, strict=True):
            part *= np.linalg.norm(old) / max(float(np.linalg.norm(part)), 1e-300)
        return new

    def _phase(self, mesh: list[np.ndarray]) -> Any:
        try:
            return self._imprint(tuple(self._length * x for x in mesh)) if self._imprint else 0.0
        except InputError as error:
            raise InputError(f"imprint cannot be used. {error}", "imprint") from None


def _kick(given: Any, grid: Grid, length: float) -> np.ndarray:
    kick = np.atleast_1d(np.array(OPTIONS["kick"].clean(given) or 0.0))
    if len(kick) not in (1, grid.dim):
        OPTIONS["kick"].refuse(f"has {len(kick)} values, but the problem is {grid.dim}D. Give one, or one per axis.")
    kick = np.pad(length * kick, (0, grid.dim - len(kick)))
    for axis in grid.periodic:
        unit = np.pi / grid.half_width[axis]
        if abs(kick[axis] / unit - round(kick[axis] / unit)) > 1e-4:
            OPTIONS["kick"].refuse(f"must be a multiple of π/L = {unit / length:.7g} on the periodic {'xyz'[axis]}.")
        kick[axis] = unit * round(kick[axis] / unit)
    return kick


def _sites(given: Any, grid: Grid, length: float) -> list[tuple[float, float, int]]:
    sites = []
    for site in given.split(";") if isinstance(given, str) else () if given is None else given:
        try:
            numbers = [float(number) for number in (site.split(",") if isinstance(site, str) else site)]
            x, y, charge = (*numbers, 1.0) if len(numbers) == 2 else numbers
        except (ValueError, TypeError):
            raise InputError(f"Each of the vortices is x,y or x,y,charge, not {shown(site)}.", "vortices") from None
        x, y = x / length, y / length
        if grid.dim == 1 or not (abs(x) < grid.half_width[0] and abs(y) < grid.half_width[1]):
            raise InputError("A vortex needs two or three dimensions, and a place inside the box.", "vortices")
        sites.append((x, y, SETTINGS["winding"].clean(charge)))
    if len(sites) > _MOST_VORTICES:
        raise InputError(f"At most {_MOST_VORTICES} vortices can be planted.", "vortices")
    return sites


def _imprint(given: Any, settings: Settings) -> Formula | None:
    try:
        return None if given is None else Formula(str(given), constants=constants_of(settings))
    except InputError as error:
        raise InputError(f"imprint must be the phase as a formula, such as pi/2 tanh(4x). {error}",
                         "imprint") from None
