"""A result read back from its file, with nothing in the file taken on trust."""

import json
import math
from typing import Any, get_args

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.outputs.hdf5 import Contents, Source, name_of, read_hdf5
from becflow.solver.outputs.layout import AXES, COMPONENT_NUMBERS, FORMAT, RENAMED, SAMPLED, VERSION
from becflow.solver.physics.terms import COMMON_PARTS
from becflow.solver.physics.traps import grid_with
from becflow.solver.results.groups import Group, Variable
from becflow.solver.results.history import History
from becflow.solver.results.remedy import Remedy
from becflow.solver.results.result import Component, Result
from becflow.solver.results.snapshot import Minimum, Status
from becflow.solver.settings.settings import SETTINGS, Settings
from becflow.solver.settings.unloaded import marked

_NEEDED_COLUMNS = ("step", "t", "seconds", "energy", "e_r")


def load(source: Source, *, name: str | None = None, memory_limit: int | None = None) -> Result:
    """Read a saved result from a path, bytes or a binary file object.

    `name` is what messages call the file. Its arrays may take `memory_limit` bytes, and half of the free memory.
    """
    name = name_of(source) if name is None else shown(name, 200)
    return result_from(read_hdf5(source, name=name, limit=memory_limit), name)


def is_result(contents: Contents) -> bool:
    return contents.attrs[""].get("format") == FORMAT


def check_version(contents: Contents, name: str) -> None:
    """For a reader of the state alone, which no new setting troubles."""
    if (written := np.ravel(contents.attrs[""].get("format_version", VERSION)).tolist()) not in [
            [version] for version in range(1, VERSION + 1)]:
        raise InputError(f"{name} comes from a newer becflow: this one does not know format version "
                         f"{shown(written).strip('[]')}. Upgrade becflow.")


def result_from(contents: Contents, name: str) -> Result:
    if not is_result(contents):
        raise InputError(f"{name} is an HDF5 file, but not a becflow result. "
                         "An array of your own can be given as a potential or a start.")
    root = _Group(contents, "")
    try:
        novelty = _novelty(root)
        if novelty is None:
            return _result(root)
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{name} is damaged or was edited: {shown(error, 200).rstrip('.')}.") from error
    raise InputError(f"{name} comes from a newer becflow: this one does not know {novelty}. Upgrade becflow.")


def _novelty(root: "_Group") -> str | None:
    if (written := root.value("format_version", int)) > VERSION:
        return f"format version {written}"
    unknown = [name for name in root.value("settings", str).split() if name not in {*SETTINGS, *_plugins(root)}]
    return f"the setting {shown(unknown[0])}" if unknown else None


class _Group:
    """One object of the file. Whatever is missing, or of the wrong kind or shape, raises ValueError."""

    def __init__(self, contents: Contents, path: str) -> None:
        self.contents, self.path = contents, path
        self.attrs = contents.attrs.get(path, {})

    def __truediv__(self, name: str) -> "_Group":
        return _Group(self.contents, f"{self.path}/{name}".lstrip("/"))

    @property
    def exists(self) -> bool:
        return self.path in self.contents.attrs

    def value(self, name: str, kind: type = object) -> Any:
        if name not in self.attrs:
            raise ValueError(f"the attribute {(self / name).path} is missing")
        value = self.attrs[name]
        # netCDF keeps a lone number as a list of one.
        return _typed(value[0] if isinstance(value, list) and len(value) == 1 else value, kind, name)

    def optional(self, name: str) -> float | None:
        return self.value(name, float) if name in self.attrs else None

    def decoded(self, name: str, kind: type, item_kind: type) -> Any:
        value = _typed(json.loads(self.value(name, str)), kind, name)
        if kind is dict:
            return {key: _typed(item, item_kind, name) for key, item in value.items()}
        return tuple(_typed(item, item_kind, name) for item in value)

    def array(self, name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
        path = (self / name).path
        values = self.contents.arrays.get(path)
        if values is None and self.path == "memory" and name in self.attrs:
            values = np.asarray(self.value(name, int | float))  # type: ignore[arg-type]
        if values is None or values.dtype.kind == "c":
            raise ValueError(f"the real array {path} is missing")
        if shape is not None and values.shape != shape:
            raise ValueError(f"{path} has the shape {values.shape}, not {shape}")
        return values

    def complex_array(self, name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
        values = self.array(f"{name}_real", shape).astype(complex)
        values.imag = self.array(f"{name}_imag", values.shape)
        return values


def _typed(value: Any, kind: type, name: str) -> Any:
    if kind is float and isinstance(value, int):
        return float(value)
    if not isinstance(value, kind):
        raise ValueError(f"{name} cannot be {shown(value)}")
    return value


def _result(root: _Group) -> Result:
    settings = _settings(root)
    grid, state = _state(root, settings)
    status, steps = root.value("status", str), root.value("steps", int)
    t, seconds = root.value("t", float), root.value("seconds", float)
    if status not in get_args(Status):
        raise ValueError(f"status cannot be {shown(status)}")
    if not all(0 <= clock < math.inf for clock in (steps, t, seconds)):
        raise ValueError("steps, t and seconds must be finite and not negative")
    if status != "diverged" and not np.isfinite(state).all():
        raise ValueError("the state holds values that are not finite")
    rms = tuple(_typed(size, float, "rms") for size in np.atleast_1d(root.value("rms")).tolist())
    centre = tuple(_typed(place, float, "centre") for place in np.atleast_1d(root.attrs.get("centre", [])).tolist())
    measures = root.decoded("measures", dict, float)
    if len(rms) != grid.dim or len(centre) not in (0, grid.dim) or not measures.keys() >= set(_NEEDED_COLUMNS):
        raise ValueError("rms, centre or measures is incomplete")
    return Result(
        settings=settings, grid=grid, state=state, status=status, steps=steps, t=t, seconds=seconds, rms=rms,
        advice=root.value("advice", str), warnings=root.decoded("warnings", list, str), measures=measures,
        **{name: root.value(name, float) for name in ("energy", "mu", "lz", "residual")},
        parts={part: root.value(f"energy_{part}", float) for part in _parts(root)},
        centre=centre, metastable=bool(root.optional("metastable")), searched_to=root.optional("searched_to"),
        error=root.optional("error"), curvature=root.optional("curvature"),
        components=_components(root, len(state)), history=_history(root), memory=_memory(root / "memory"),
        remedies=tuple(map(_remedy, root.decoded("remedies", list, dict))) if "remedies" in root.attrs else (),
        minima=tuple(_minimum(root / f"minimum_{rank}", settings) for rank in range(root.value("minima", int))),
        groups=_groups(root), is_real_time=bool(root.optional("real_time")), chirp=_chirp(root, len(state), grid.dim),
    )


def _chirp(root: _Group, components: int, dim: int) -> tuple[tuple[float, ...], ...]:
    values = np.array(root.attrs.get("chirp", []), float)
    if not np.isfinite(values).all() or values.size not in (0, components * dim):
        raise ValueError("chirp needs a finite number for each component and axis")
    return tuple(map(tuple, values.reshape(-1, dim).tolist()))


def _remedy(saved: dict[str, Any]) -> Remedy:
    changes = {name: tuple(value) if isinstance(value, list) else value
               for name, value in _typed(saved.get("changes"), dict, "a remedy's changes").items()}
    return Remedy(_typed(saved.get("cause"), str, "a remedy's cause"), changes, bool(saved.get("restart")))


def _parts(root: _Group) -> tuple[str, ...]:
    names = root.decoded("parts", list, str) if "parts" in root.attrs else COMMON_PARTS
    if not all(name.isidentifier() for name in names):
        raise ValueError(f"the energy cannot have the parts {shown(names)}")
    return names


def _settings(root: _Group) -> Settings:
    values = {}
    for name in root.value("settings", str).split():
        values[name], group = root.value(RENAMED.get(name, name)), root / f"given_{name}"
        if isinstance(values[name], str) and values[name].startswith(SAMPLED):
            samples = group.array("values") if (group / "values").exists else group.complex_array("values")
            axes = [group.array(f"axis_{index}") for index in range(4) if (group / f"axis_{index}").exists]
            values[name] = Sampled(samples, axes or None, name=values[name].removeprefix(SAMPLED),
                                   warnings=group.decoded("warnings", list, str) if "warnings" in group.attrs else ())
    settings = Settings(**marked(values, _plugins(root), SETTINGS))
    # Version 0.1.0 solved Cr, Dy and Er without their dipoles, and its files have no word of them.
    return settings.replace(dipole_length=0) if settings.beta_dipole and "beta_dipole" not in root.attrs else settings


def _plugins(root: _Group) -> dict[str, str]:
    """The settings that came from plug-ins, with their groups."""
    return root.decoded("plugins", dict, str) if "plugins" in root.attrs else {}


def _state(group: _Group, settings: Settings) -> tuple[Grid, np.ndarray]:
    names = AXES[: settings.dim]
    axes = [group.array(name) for name in names]
    box = tuple(SETTINGS["half_width"].clean((group / name).value("half_width", float)) for name in names)
    grid = grid_with(settings, box, tuple(SETTINGS["points"].clean(axis.size) for axis in axes))
    for name, axis, expected in zip(names, axes, grid.axes, strict=True):
        if len(axis) % 2 or axis.shape != expected.shape or not np.allclose(axis, expected):
            raise ValueError(f"the coordinate {name} no longer spans the box")
    # On a square grid the shape would not tell that another program has transposed the state.
    for part in ("state_real", "state_imag"):
        if (dims := group.contents.dims.get((group / part).path)) and dims != ("component", *names):
            raise ValueError(f"{part} has the dimensions {dims}, not {('component', *names)}")
    state = group.complex_array("state", (settings.components, *grid.points))
    state.flags.writeable = False
    return grid, state


def _components(root: _Group, count: int) -> tuple[Component, ...]:
    names = (root / "component").decoded("names", list, str)
    if len(names) != count:
        raise ValueError(f"{count} components have {len(names)} names")
    mass, mu, lz, vortices = (root.array(f"component_{number}", (count,)) for number in COMPONENT_NUMBERS)
    return tuple(Component(name=name, mass=float(mass[c]), mu=float(mu[c]), lz=float(lz[c]), vortices=int(vortices[c]))
                 for c, name in enumerate(names))


def _history(root: _Group) -> History:
    names = (root / "step").decoded("columns", list, str)
    if not set(names) >= set(_NEEDED_COLUMNS) or not all(name.isidentifier() for name in names):
        raise ValueError(f"the history cannot have the columns {shown(names)}")
    rows = (root.array("step").size,)
    marks = (root / "step").decoded("marks", list, list)
    return History({name: root.array(name if name == "step" else f"history_{name}", rows) for name in names},
                   tuple((_typed(step, int, "a mark"), _typed(text, str, "a mark")) for step, text in marks))


def _memory(group: _Group) -> dict[str, np.ndarray]:
    """Nothing, if another program kept only the root group: such a result can start a run, but not resume one."""
    dtypes = group.decoded("dtypes", dict, str) if group.exists else {}
    return {name: _array_of_type(group, name, dtype) for name, dtype in dtypes.items()}


def _array_of_type(group: _Group, name: str, dtype: str) -> np.ndarray:
    if not dtype.isalnum() or np.dtype(dtype).kind not in "biufc":
        raise ValueError(f"{name} cannot be of the type {shown(dtype)}")
    values = group.complex_array(name) if np.dtype(dtype).kind == "c" else group.array(name)
    if not np.can_cast(values.dtype, dtype, "same_kind") and dtype != "bool":
        raise ValueError(f"{name} is not of the type {dtype}")
    return values.astype(dtype, copy=False)


def _groups(root: _Group) -> dict[str, Group]:
    """Without those that another program has left out."""
    names = root.decoded("groups", list, str) if "groups" in root.attrs else ()
    return {name: _group(root / name) for name in names if (root / name).exists}


def _group(source: _Group) -> Group:
    contents, variables = source.decoded("contents", dict, dict), {}
    for name, listed in contents.get("variables", {}).items():
        values = _array_of_type(source, name, _typed(_typed(listed, dict, name).get("dtype"), str, name))
        dims = tuple(_typed(dim, str, name) for dim in _typed(listed.get("dims"), list, name))
        if len(dims) != values.ndim:
            raise ValueError(f"{(source / name).path} has the shape {values.shape}, but the dimensions {shown(dims)}")
        variables[name] = Variable(dims, values, _typed(listed.get("units"), str, name))
    return Group(variables, contents.get("attrs", {}))


def _minimum(group: _Group, settings: Settings) -> Minimum:
    grid, state = _state(group, settings)
    return Minimum(energy=group.value("energy", float), vortices=group.value("vortices", int),
                   hits=group.value("hits", int), origin=group.value("origin", str), grid=grid, state=state)
