"""A trap of the user's own: a formula, a Python function or values on a grid, with its constants and its units."""

import inspect
import re
import uuid
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled, ends_shown
from becflow.solver.settings.formula import Formula
from becflow.solver.settings.formula_words import NAME, is_reserved
from becflow.solver.settings.units import ENERGIES, LENGTHS, TRAP_UNITS, factor

Mesh = tuple[np.ndarray, ...]

MOST_CONSTANTS = 20
_SPANS_THE_BOX = "has no coordinates, so it was laid over the box, from −L up to one spacing short of L."


class Traps(Protocol):
    """What this file needs of `Settings`."""

    potential: Any
    potential_2: Any
    constants: Any
    potential_scale: Any


class Function:
    """A Python function V(x, y, z) of arrays. It is also given those constants that it names as arguments.

    It equals only itself and its copies, since what a function returns can change with a global variable.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self._identity = function, uuid.uuid4()
        self.name = f"function {getattr(function, '__name__', type(function).__name__)}"
        try:
            self.names = tuple(inspect.signature(function).parameters)
        except (TypeError, ValueError):  # as for one of NumPy's own
            self.names = ()

    def __call__(self, mesh: Mesh, constants: Mapping[str, float]) -> np.ndarray:
        axes = [np.array(axis, dtype=float) for axis in np.broadcast_arrays(*mesh)]
        named = "xyz"[: len(mesh)]
        if sorted(first := self.names[: len(mesh)]) == list(named):  # `lambda y, x` means what it says
            axes = [axes[named.index(name)] for name in first]
        try:
            with np.errstate(all="ignore"):
                given = self.function(*axes, **{name: constants[name] for name in self.names if name in constants})
            values = np.broadcast_to(given, axes[0].shape)
            if values.imag.any() or not np.isfinite(values).all():
                raise ValueError("its values are not all finite and real")
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(f"The {self.name} failed: {shown(error, 200).rstrip('.')}. It is called with the arrays "
                             f"{', '.join('xyz'[: len(mesh)])}, and returns V in their shape. "
                             "Wrap a function of single numbers in numpy.vectorize.") from error
        return values.real.astype(float)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Function) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return self.name


def constants_in(given: Any) -> dict[str, float]:
    """The checked names and values, from a mapping or from text such as `w=3, k=2pi`."""
    if isinstance(given, str):
        given = [item.partition("=")[::2] for item in re.split(r"[,;\n]|\s+(?=\w+\s*=)", given) if item.strip()]
    elif given is not None and not isinstance(given, Mapping):
        raise InputError(f"are names with values, such as w=3,h=2, and not {shown(given)}.")
    constants: dict[str, float] = {}
    for typed, value in given.items() if isinstance(given, Mapping) else given or ():
        name = str(typed).strip()
        if not re.fullmatch(NAME, name) or len(name) > 30 or value == "":
            raise InputError(f"are names with values, such as w=3,h=2.5, and {shown(name)} is none. "
                             "Write decimals with a point.")
        if name in constants or is_reserved(name):
            raise InputError(f"give {name} twice." if name in constants else f"cannot name {name}, which formulas use.")
        try:
            constants[name] = Formula(str(value), {}, constants)((np.zeros(1),)).item() + 0.0
        except InputError as error:
            raise InputError(f"need a number for {name}, not {shown(value)}. {error}") from None
        if len(constants) > MOST_CONSTANTS:
            raise InputError(f"may be {MOST_CONSTANTS} at most.")
    return constants


def constants_of(settings: Traps) -> dict[str, float]:
    """The named constants and their values."""
    return {name: float(value) for name, value in re.findall("([^,]+)=([^,]+)", settings.constants or "")}


def constants_used(settings: Traps, ready_made: Mapping[str, Any]) -> list[str]:
    constants, names = constants_of(settings), set()
    for trap in (settings.potential, settings.potential_2):
        if isinstance(trap, Function) or (isinstance(trap, str) and trap not in ready_made):
            names |= set((trap if isinstance(trap, Function) else Formula(trap, constants=constants)).names)
    return [name for name in constants if name in names]


def values_at(settings: Traps, trap: str | Function, mesh: Mesh) -> np.ndarray:
    """A formula's or a function's values. Both they and `mesh` are in trap units."""
    length, energy = settings.potential_scale or (1.0, 1.0)
    mesh, constants = tuple(length * axis for axis in mesh), constants_of(settings)
    values = trap(mesh, constants) if isinstance(trap, Function) else Formula(trap, constants=constants)(mesh)
    return values / energy


def in_trap_units(settings: Traps, trap: Sampled) -> Sampled:
    if settings.potential_scale is None:
        return trap
    length, energy = settings.potential_scale
    return Sampled(trap.values / energy, trap.axes and [axis / length for axis in trap.axes], name=trap.name)


def sampled_on(settings: Traps, trap: Function, grid: Grid) -> Sampled:
    """What a file can keep of a function: its values on a grid, in its own units."""
    length = (settings.potential_scale or (1.0,))[0]
    values = trap(tuple(length * axis for axis in grid.mesh), constants_of(settings))
    return Sampled(values, [length * axis for axis in grid.axes], name=trap.name)


def from_numpy(array: np.ndarray) -> Sampled:
    """A potential without coordinates. One made on `linspace(-L, L)` would be shifted and shrunk."""
    sampled = Sampled(array)
    if ends_shown(sampled.values[None]) == "both":
        sampled.warnings = (f"{sampled.name} {_SPANS_THE_BOX} Its symmetry suggests that it holds both ends: give "
                            "its coordinates, as in Sampled(V, (x, y)).",)
    return sampled


def from_xarray(array: Any) -> Sampled:
    """An `xarray.DataArray`, laid out by the names of its dimensions."""
    name = "array" if array.name is None else str(array.name)
    array = array.squeeze(drop=True)
    axes = sorted((dim for dim in array.dims if str(dim).lower() in ("x", "y", "z")), key=lambda dim: str(dim).lower())
    if not axes or set(array.dims) - {*axes, "component"} or 0 < len(set(axes) & set(array.coords)) < len(axes):
        raise InputError(f"{name} has the dimensions {shown(array.dims)}. They must be x, y or z, all with coordinates "
                         "or all without, and perhaps component: use rename, assign_coords or isel.")
    if axes[0] not in array.coords:
        return Sampled(array.transpose(..., *axes).to_numpy(), name=name,
                       warnings=[f"{name} {_SPANS_THE_BOX} Give it coordinates with assign_coords."])
    array = array.sortby(axes).transpose(..., *axes)
    parts = [(array, ENERGIES), *((array[axis], LENGTHS) for axis in axes)]
    units = [str(part.attrs.get("units", "")) for part, _ in parts]
    factors = [factor(unit, known) for unit, (_, known) in zip(units, parts, strict=True)]
    values, *lines = (part.to_numpy() * (size or 1) for (part, _), size in zip(parts, factors, strict=True))
    unknown = [unit for unit, size in zip(units, factors, strict=True) if not size and not TRAP_UNITS.search(unit)]
    sampled = Sampled(values, lines, name=name,
                      warnings=[f"{name} has the unit {shown(unit, 30)}, which was ignored." for unit in set(unknown)])
    sampled.is_in_laboratory_units = any(factors)
    return sampled
