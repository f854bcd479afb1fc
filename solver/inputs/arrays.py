"""A potential or a start from a file. The format is told by the content, not by the name."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.base.sizes import Size, in_bytes
from becflow.solver.grids.sampled import Sampled
from becflow.solver.inputs import fields, layout, tables
from becflow.solver.inputs.request import Request, listed
from becflow.solver.inputs.source import Source, check_size, name_of, read_bytes
from becflow.solver.inputs.stored import Arrays, Stored, axis_of, group, leaf
from becflow.solver.inputs.text_cells import Table, read_table
from becflow.solver.settings.units import ENERGIES, LENGTHS, TRAP_UNITS, factor

if TYPE_CHECKING:
    from becflow.solver.outputs.hdf5 import Contents

MAX_BYTES = 2**30
MAX_TEXT_BYTES = 2**27
# Reading holds the file, its arrays and their converted copies at once; text takes more.
_COPIES, _TEXT_COPIES = 4, 10
_LARGEST_VALUE = 1e100
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")


@np.errstate(all="ignore")
def read_array(source: Source, *, role: str, name: str | None = None, variable: str | None = None,
               order: str | None = None, half_width: float | Sequence[float] | None = None, laboratory: bool = False,
               memory_limit: Size | None = None) -> Sampled:
    """Reads NPY, NPZ, HDF5, netCDF, MATLAB or CSV, from a path or from bytes. `role` is "potential" or "start".

    The first index runs along x, unless the file shows otherwise or `order` (such as "yx") says so. `variable` says
    what to read: an array's name, the columns as in "x,y,re,im", or any other choice that may follow a file's name.
    `half_width` is the L that values without coordinates span. With `laboratory` a potential is wanted in µm and Hz.
    `name` is what messages call the file. The result's `warnings` say what was guessed or left unread.
    """
    if role not in ("potential", "potential_2", "start"):
        raise InputError(f"role must be 'potential' or 'start', not {role!r}.")
    if order is not None and sorted(order.lower()) not in (["x"], ["x", "y"], ["x", "y", "z"]):
        raise InputError(f"An axis order is like yx or zyx, so it cannot be {shown(order)}.")
    order = None if order in ("x", "X") else order
    span = None if half_width is None else "L=" + "x".join(f"{half:.15g}" for half in np.ravel(half_width))
    short, uploaded = name_of(source, name), isinstance(source, bytes)
    request = Request(short if uploaded else name or short, short, role, list(filter(None, (variable, order, span))),
                      uploaded=uploaded)
    memory_limit = in_bytes(memory_limit)
    limit = min(MAX_BYTES, memory_limit // _COPIES) if memory_limit else MAX_BYTES
    text_limit = min(MAX_TEXT_BYTES, memory_limit // _TEXT_COPIES) if memory_limit else MAX_TEXT_BYTES
    return _sampled(*_arrays(read_bytes(source, short, limit), request, limit, text_limit), request, laboratory)


def describe(sampled: Sampled) -> str:
    """One line that says how the values were laid on the axes."""
    shape = sampled.values.shape
    dim = len(sampled.axes) if sampled.axes else len(shape) - (len(shape) > 1 and shape[0] <= 3)
    parts = [f"{count} points along {axis}" for count, axis in zip(shape[-dim:], "xyz", strict=False)]
    if sampled.axes:
        parts = [f"{part} from {axis[0]:.4g} to {axis[-1]:.4g}" for part, axis in zip(parts, sampled.axes, strict=True)]
    if len(shape) > dim and shape[0] > 1:
        parts.insert(0, f"{shape[0]} components")
    span = "" if sampled.axes else " It has no coordinates, so it spans the box."
    return f"{sampled.name}, read as [{', '.join(sampled.order or 'xyz'[:dim])}]: {', '.join(parts)}.{span}"


def _arrays(data: bytes, request: Request, limit: int, text_limit: int) -> tuple[Arrays, list[str]]:
    """The arrays, and the names of what the file holds in other forms."""
    from becflow.solver.outputs import hdf5, reader

    if (kind := hdf5.format_of(data)) is None:
        if b"\0\0\0\0" not in data[:4096]:  # which no text holds
            check_size(len(data), request.name, text_limit)
            if table := read_table(data, request.name):
                return tables.from_table(table, request), []
        request.refuse("is not an NPY, NPZ, HDF5, netCDF, MATLAB (version 5 or later) or CSV file.")
    contents = hdf5.read_guarded(data, kind, name=request.name, limit=limit)
    arrays = {key: _decoded(key, contents) for key in contents.arrays}
    if reader.is_result(contents):
        if request.role != "start":
            request.refuse("is a saved result. It can be a start, but not a potential.")
        reader.check_version(contents, request.name)
        place = request.words.pop() if request.words and request.words[0].startswith("minimum_") else ""
        wanted = ("x", "y", "z", "state_real", "state_imag", *request.words)
        return {key: stored for key, stored in arrays.items() if group(key) == place and leaf(key) in wanted}, []
    for path, attributes in contents.attrs.items():
        arrays |= {f"{path}/{name}".lstrip("/"): Stored(np.asarray(value)) for name, value in attributes.items()
                   if name.lower() in ("dx", "dy", "dz") and np.asarray(value).dtype.kind in "if"}
    matrices = [key for key, stored in arrays.items() if stored.values.ndim == 2 and not stored.dims]
    if len(request.words) > 1 or (request.words == ["matrix"] and "matrix" not in map(leaf, arrays)):
        name = request.words.pop(0) if len(request.words) > 1 and request.words[0] in matrices else None
        if name is None and len(matrices) != 1:
            request.refuse("holds no single table whose columns could be named. Give the table's name first, or say "
                           "what each array is, as in x=NAME,re=NAME,im=NAME.")
        return tables.from_table(Table((), None, arrays[name or matrices[0]].values), request), []
    if len(arrays) == len(matrices) == 1 and not request.order:
        tables.refuse_points(arrays[matrices[0]].values, request)
    return fields.renamed(arrays, request), list(contents.unreadable)


def _decoded(key: str, contents: "Contents") -> Stored:
    values, attributes = contents.arrays[key], contents.attrs.get(key, {})
    if "MATLAB_class" in attributes:
        return Stored(values.T)  # in HDF5, MATLAB stores its axes in reverse
    packing: dict[str, Any] = {name: np.squeeze(attributes[name])[()] for name in _PACKING if name in attributes}
    if any(str(value) != "nan" for value in packing.values()):
        import xarray

        try:
            packed = xarray.Dataset({"values": ([f"dim_{index}" for index in range(values.ndim)], values, packing)})
            values = xarray.decode_cf(packed)["values"].to_numpy()
        except (ValueError, TypeError):
            raise InputError(f"The attributes {', '.join(packing)} of {shown(key)} cannot be applied.") from None
    dims = contents.dims.get(key, ())
    return Stored(values, dims if any(dims) else (), str(attributes.get("units", attributes.get("unit", ""))))


def _sampled(arrays: Arrays, unreadable: list[str], request: Request, laboratory: bool) -> Sampled:
    stored, used = fields.chosen(arrays, unreadable, request)
    found = layout.coordinates(arrays, used, stored.values.shape)
    is_potential = request.role == "potential"
    if not np.isfinite(stored.values).all():
        request.refuse(f"has {np.count_nonzero(~np.isfinite(stored.values))} values that are not finite or are marked "
                       f"as missing (NaN, infinity or _FillValue).{' For a wall, 1000 or so will do.' * is_potential}")
    if is_potential and stored.values.imag.any():
        request.refuse("holds complex numbers, but a potential must be real.")
    if not is_potential and not stored.values.any():
        request.refuse("is zero everywhere, so it cannot be normalised.")
    laboratory &= is_potential
    lines = {axis: arrays[key].values if request.ranges else _converted(arrays[key], axis, LENGTHS, request, laboratory)
             for axis, key in found.items()}
    if is_potential:
        stored = Stored(_converted(stored, "V", ENERGIES, request, laboratory).real, stored.dims)
    values, axes = layout.laid_out(stored, lines, request)
    if np.abs(values).max() > _LARGEST_VALUE:
        request.refuse(f"holds values beyond {_LARGEST_VALUE:g}. For a wall, 1000 or so will do.")
    if any(np.abs(x).max() > 1e9 or np.ptp(x) < 1e-3 or 0 < np.diff(x).min() < 1e-9 for x in axes):
        request.refuse(f"has coordinates that are not in {'µm' if laboratory else 'trap units, √(ħ/mω₀)'}. Convert "
                       f"them, or give the first and last with {request.how('x=FIRST..LAST')}.")
    unread = [key for key in (*arrays, *unreadable) if key not in (*used, *found.values())
              and axis_of(key) not in found and leaf(key) not in ("nx", "ny", "nz", *stored.dims)]
    is_settled = (request.words or request.meanings) and axes
    if unread and not is_settled:
        hint = "" if axes else f" If those hold coordinates, say {request.how('x=NAME,y=NAME')}."
        request.warn(f"was read from {listed(used)}. Left unread: {listed(unread)}.{hint}")
    return Sampled(values, axes or None, name=request.full_name, warnings=request.warnings,
                   order=request.order_read)


def _converted(stored: Stored, what: str, units: dict[str, float], request: Request, laboratory: bool) -> np.ndarray:
    """In µm or Hz if those are wanted. Otherwise the file has to be in trap units."""
    scale = factor(stored.unit, units)
    if scale is None:
        if not TRAP_UNITS.search(stored.unit):
            request.warn(f"gives {what} in {shown(stored.unit, 30)}, which was taken to mean "
                         f"{next(iter(units)) if laboratory else 'trap units'}.")
        return stored.values
    if not laboratory:
        way = (f"give the first and last in trap units with {request.how('x=FIRST..LAST')}" if request.role == "start"
               else "first choose µm and Hz under Laboratory units (--potential-units lab)" if request.uploaded
               else "add --potential-units lab to the laboratory's settings")
        request.refuse(f"gives {what} in {stored.unit}, but is read in trap units. Divide lengths by √(ħ/mω₀) and "
                       f"energies by ħω₀, or {way}.")
    return stored.values * scale
