"""A result as one HDF5 file that follows the netCDF-4 conventions, and its history as CSV."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

import h5netcdf
import h5py
import numpy as np

from becflow.solver.base.targets import Target, csv_bytes, writing
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.outputs.layout import AXES, COMPONENT_NUMBERS, FORMAT, RENAMED, SAMPLED, VERSION
from becflow.solver.results.groups import Group
from becflow.solver.results.history import History
from becflow.solver.results.in_laboratory import in_laboratory_units, scales_of
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.settings.own_traps import Function, sampled_on
from becflow.solver.settings.plugins import from_plugins
from becflow.solver.settings.settings import SETTINGS, Settings

_CHUNK_VALUES = 2**20


def save(result: Result, target: Target, *, overwrite: bool = False) -> None:
    """Write a result as one file that `load` and `xarray.open_dataset` open."""
    with writing(target, overwrite=overwrite) as stream:
        # Built in memory, because the HDF5 library does not recover from a full disk.
        image = io.BytesIO()
        # From version 1.10 on, HDF5 has a checksum on the index of an array's chunks as well.
        with h5netcdf.File(image, "w", libver=("v110", "v110")) as file:
            _put_result(file, result)
        stream.write(image.getbuffer())


def to_xarray(result: Result) -> Any:
    """The root group of the result's file, with the complex `state` and any coordinates in µm."""
    import xarray

    image = io.BytesIO()
    save(replace(result, minima=(), memory={}, groups={}), image)
    image.seek(0)
    dataset = xarray.load_dataset(image, engine="h5netcdf").drop_encoding()
    dataset["state"] = dataset["state_real"].dims, result.state
    dataset.attrs["minima"] = len(result.minima)
    if length := dataset.attrs.get("length_um"):
        dataset = dataset.assign_coords({f"{axis}_um": (axis, length * dataset[axis].to_numpy(), {"units": "µm"})
                                         for axis in AXES[: result.grid.dim]})
    return dataset


def save_history(snapshot: Snapshot, target: Target, *, overwrite: bool = False) -> None:
    """Write the history as CSV: a row per recorded step, every digit, and an empty cell where nothing was measured."""
    history = snapshot.history
    marks: dict[int, list[str]] = {}
    for step, mark in history.marks if len(history) else ():
        marks.setdefault(min(int(np.searchsorted(history["step"], step)), len(history) - 1), []).append(mark)
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow([*history.names, "mark"])
    for index, row in enumerate(zip(*(history[name].tolist() for name in history.names), strict=True)):
        cells = ["" if value != value else repr(value).removesuffix(".0") for value in row]
        table.writerow([*cells, _inert("; ".join(marks.get(index, ())))])
    with writing(target, overwrite=overwrite) as stream:
        stream.write(csv_bytes(text.getvalue()))


def _inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _put_result(file: h5netcdf.Group, result: Result) -> None:
    _describe(file, {
        "format": FORMAT, "format_version": VERSION, "becflow_version": version("becflow"),
        "status": result.status, "advice": result.advice, "warnings": _json(result.warnings),
        "energy": result.energy, **{f"energy_{part}": value for part, value in result.parts.items()},
        "parts": _json(list(result.parts)),
        "mu": result.mu, "lz": result.lz, "rms": result.rms, "vortices": result.vortex_count,
        "centre": result.centre or None, "metastable": result.metastable, "searched_to": result.searched_to,
        "residual": result.residual, "error": result.error, "curvature": result.curvature,
        "steps": result.steps, "t": result.t, "seconds": result.seconds, "cell": result.grid.cell,
        "real_time": result.is_real_time or None, "chirp": np.ravel(result.chirp) if result.chirp else None,
        "measures": _json({name: float(value) for name, value in result.measures.items()}),
        "minima": len(result.minima), "groups": _json(list(result.groups)) if result.groups else None,
        "remedies": _json([asdict(remedy) for remedy in result.remedies]) if result.remedies else None,
    })
    _describe(file, scales_of(result.settings) | (in_laboratory_units(result) or {}))
    _put_settings(file, result.settings, result.grid)
    _put_state(file, result.grid, result.state)
    density = result.state.real**2 + result.state.imag**2
    _put(file, "density", density, ("component", *AXES[: result.grid.dim]), long_name="|φ|²")
    _describe(file["component"], {"names": _json([component.name for component in result.components])})
    for number in COMPONENT_NUMBERS:
        _put(file, f"component_{number}", np.array([getattr(c, number) for c in result.components]), ("component",))
    _put_vortices(file, result)
    _put_history(file, result.history)
    for rank, minimum in enumerate(result.minima):
        group = file.create_group(f"minimum_{rank}")
        _describe(group, {name: getattr(minimum, name) for name in ("energy", "vortices", "hits", "origin")})
        _put_state(group, minimum.grid, minimum.state)
    memory = file.create_group("memory")
    _describe(memory, {"dtypes": _json({name: np.asarray(array).dtype.name for name, array in result.memory.items()})})
    for name, values in result.memory.items():
        _put_any(memory, name, np.asarray(values))
    for name, further in result.groups.items():
        _put_group(file.create_group(name), further)


def _put_group(target: h5netcdf.Group, group: Group) -> None:
    """`contents` is for `load`. Plain attributes stand beside it as well, for other programs."""
    listed = {name: {"dims": dims, "dtype": values.dtype.name, "units": units}
              for name, (dims, values, units) in group.variables.items()}
    _describe(target, {name: value for name, value in group.attrs.items() if isinstance(value, str | int | float)})
    _describe(target, {"contents": _json({"variables": listed, "attrs": dict(group.attrs)})})
    for name, (dims, values, units) in group.variables.items():
        if values.dtype.kind == "c":
            _put_parts(target, name, values, dims)
        else:
            _put(target, name, values.astype(np.int8) if values.dtype.kind == "b" else values, dims,
                 units=units or None)


def _put_settings(file: h5netcdf.Group, settings: Settings, grid: Grid) -> None:
    # A reader needs only those that differ from the defaults, so an unused new setting shuts out no old reader.
    _describe(file, {"settings": " ".join(settings.to_dict())})
    if plugins := from_plugins(settings):
        _describe(file, {"plugins": _json(plugins)})
    for name in dict.fromkeys([*SETTINGS, *plugins]):
        value = getattr(settings, name)
        if isinstance(value, Function):
            value = sampled_on(settings, value, grid)
        if isinstance(value, Sampled):
            group = file.create_group(f"given_{name}")
            _describe(group, {"warnings": _json(value.warnings) if value.warnings else None})
            _put_any(group, "values", value.values)
            for index, axis in enumerate(value.axes or ()):
                _put_any(group, f"axis_{index}", axis)
            value = SAMPLED + value.name
        _describe(file, {RENAMED.get(name, name): value})


def _put_state(group: h5netcdf.Group, grid: Grid, state: np.ndarray) -> None:
    _put(group, "component", np.arange(len(state)), ("component",))
    for name, axis, half_width in zip(AXES, grid.axes, grid.half_width, strict=False):
        _put(group, name, axis, (name,), half_width=float(half_width))
    _put_parts(group, "state", state, ("component", *AXES[: grid.dim]))


def _put_vortices(file: h5netcdf.Group, result: Result) -> None:
    """For other programs only: a loaded result finds them again in its state."""
    found = result.vortices
    positions = np.concatenate([vortices.positions for vortices in found])
    columns = {"x": positions[:, 0], "y": positions[:, 1],
               "charge": np.concatenate([vortices.charges for vortices in found]),
               "component": np.repeat(np.arange(len(found)), [len(vortices.charges) for vortices in found])}
    for name, values in columns.items():
        _put(file, f"vortex_{name}", values, ("vortex",))


def _put_history(file: h5netcdf.Group, history: History) -> None:
    _put(file, "step", history["step"].astype(np.int64), ("step",),
         columns=_json(history.names), marks=_json([(int(step), text) for step, text in history.marks]))
    for name in history.names:
        if name != "step":
            _put(file, f"history_{name}", history[name], ("step",))


def _put_any(group: h5netcdf.Group, name: str, values: np.ndarray) -> None:
    dims = tuple(f"{name}_dim_{index}" for index in range(values.ndim))
    if values.dtype.kind == "c":
        _put_parts(group, name, values, dims)
    else:
        _put(group, name, values.astype(np.int8) if values.dtype.kind == "b" else values, dims)


def _put_parts(group: h5netcdf.Group, name: str, values: np.ndarray, dims: Sequence[str]) -> None:
    """netCDF has no complex numbers."""
    _put(group, f"{name}_real", values.real, dims)
    _put(group, f"{name}_imag", values.imag, dims)


def _put(group: h5netcdf.Group, name: str, values: np.ndarray, dims: Sequence[str], **attributes: Any) -> None:
    if not dims:  # HDF5 has no checksum for a lone number, but has one for an attribute
        return _describe(group, {name: values[()]})
    for dim, size in zip(dims, values.shape, strict=True):
        if dim not in group.dimensions:
            group.dimensions[dim] = size
    variable = group.create_variable(name, tuple(dims), data=values, chunks=_chunks(values.shape), fletcher32=True)
    _describe(variable, attributes)


def _chunks(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Slabs that divide the array evenly, so that none is padded."""
    chunks, room = [], _CHUNK_VALUES
    for size in reversed(shape):
        pieces = max(1, -(-size // room))
        chunks.append(max(1, -(-size // pieces)))
        room = max(1, room // chunks[-1])
    return tuple(reversed(chunks))


def _describe(item: Any, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        if isinstance(value, str):
            # Text of fixed length lies under the object's checksum; that of variable length would not.
            encoded = value.encode(errors="replace")
            item.attrs[name] = np.array(encoded, dtype=h5py.string_dtype("utf-8", max(1, len(encoded))))
        elif value is not None:
            item.attrs[name] = np.asarray(value, dtype=np.int8 if isinstance(value, bool) else None)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
