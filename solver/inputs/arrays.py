"""A potential or a start from a file. The format is told by the content, not by the name."""

import re
from typing import TYPE_CHECKING

import numpy as np

from becflow.solver.errors import InputError
from becflow.solver.grids.sampled import Sampled
from becflow.solver.inputs.source import Source, as_text, check_size, name_of, read_bytes
from becflow.solver.inputs.stored import Arrays, Stored

if TYPE_CHECKING:
    from becflow.solver.outputs.hdf5 import Contents

MAX_BYTES = 2**30
MAX_TEXT_BYTES = 2**27
# Reading holds the file, its arrays and their converted copies at once; text takes more.
_COPIES, _TEXT_COPIES = 4, 10


@np.errstate(all="ignore")
def read_array(source: Source, *, role: str, name: str | None = None, variable: str | None = None,
               order: str | None = None, memory_limit: int | None = None) -> Sampled:
    """Reads NPY, NPZ, HDF5, MATLAB or CSV, from a path or from bytes. `role` is "potential" or "start".

    The first index runs along x, unless the file shows otherwise or `order` (such as "yx") says so.
    `variable` chooses among several arrays, and `name` is what messages call the file.
    """
    from becflow.solver.inputs import layout, matlab_files, numpy_files, text_files
    from becflow.solver.outputs import hdf5, reader

    if role not in ("potential", "start"):
        raise InputError(f"role must be 'potential' or 'start', not {role!r}.")
    name = name_of(source, name)
    limit = min(MAX_BYTES, memory_limit // _COPIES) if memory_limit else MAX_BYTES
    data = read_bytes(source, name, limit)
    if data.startswith(b"\x93NUMPY"):
        arrays = numpy_files.read_npy(data, name)
    elif data.startswith(b"PK\x03\x04"):
        arrays = numpy_files.read_npz(data, name, limit)
    elif hdf5.is_hdf5(data[:4096]):
        contents = hdf5.read_hdf5(data, name=name, limit=limit)
        if reader.is_result(contents):
            if role != "start":
                raise InputError(f"{name} is a saved result. It can be a start, but not a potential.")
            state = reader.result_from(contents, name).as_start()
            return Sampled(state.values, state.axes, name=name)
        arrays = _from_hdf5(contents)
    elif matlab_files.is_matlab(data):
        arrays = matlab_files.read_matlab(data, name, limit)
    elif as_text(data[:4096]) is not None and (text := _whole_text(data, name, memory_limit)) is not None:
        arrays = text_files.read_text(text, name)
    else:
        raise InputError(f"{name} is not an NPY, NPZ, HDF5, MATLAB (version 5 or later) or CSV file.")
    # Small integers swell as they become doubles.
    check_size(8 * max((stored.values.size for stored in arrays.values()), default=0), name, limit)
    return layout.sampled_from(arrays, name, role, variable, order)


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
    return f"{sampled.name}, read as [{', '.join('xyz'[:dim])}]: {', '.join(parts)}.{span}"


def _whole_text(data: bytes, name: str, memory_limit: int | None) -> str | None:
    check_size(len(data), name, min(MAX_TEXT_BYTES, memory_limit // _TEXT_COPIES) if memory_limit else MAX_TEXT_BYTES)
    return as_text(data)


def _from_hdf5(contents: "Contents") -> Arrays:
    arrays = {}
    for key, values in contents.arrays.items():
        matlab_class = contents.attrs.get(key, {}).get("MATLAB_class")
        if matlab_class is None:
            dims = "".join(dim if dim in ("x", "y", "z") else "?" for dim in map(str.lower, contents.dims.get(key, ())))
            named = re.fullmatch(r"\??([xyz]{1,3})", dims)
            arrays[key] = Stored(values, named[1] if named and len(set(dims)) == len(dims) == values.ndim else None)
        elif matlab_class != "char" and not key.startswith("#"):
            arrays[key] = Stored(values.T)  # MATLAB stores its axes in reverse
    return arrays
