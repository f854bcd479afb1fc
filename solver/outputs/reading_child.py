"""The child of `hdf5.read_guarded`: a file on stdin; a greeting, a line of JSON and the arrays' bytes on stdout.

Any end but a complete answer, be it an exception, a crash or the watchdog, means that the file is damaged.
"""

import faulthandler
import importlib
import io
import json
import math
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np

MOST_OBJECTS = 2000
MOST_TEXT = 2**22
_MOST_ATTRIBUTE_VALUES = 1024
_MOST_CELLS = 16
_SLOWEST_BYTES_PER_SECOND = 5e6
_FILTERS = (1, 2, 3, 32000)  # HDF5's numbers for gzip, shuffle, Fletcher's checksum and LZF
_COMPLEX_PARTS = (("real", "imag"), ("re", "im"), ("r", "i"), ("real", "imaginary"))


class Refusal(Exception):
    """The rest of a sentence that begins with the file's name."""


class Found:
    """What a file declares. An HDF5 dataset is not read until all sizes are known."""

    def __init__(self, limit: int) -> None:
        self.header: dict[str, Any] = {"attrs": {"": {}}, "arrays": {}, "dims": {}, "unreadable": []}
        self.sources: dict[str, Any] = {}
        self.limit, self.bytes = limit, 0

    def add(self, path: str, values: Any, chunks: tuple[int, ...] = ()) -> bool:
        """Whether the values are numbers."""
        dtype = values.dtype
        if tuple(name.lower() for name in dtype.names or ()) in _COMPLEX_PARTS and dtype[0].kind in "iuf":
            dtype = np.dtype(complex)
        if dtype.kind not in "biufc":
            self.header["unreadable"] += [path] * (dtype.kind not in "SU")
            return False
        # Narrow numbers count as the doubles that they will become, and a chunk is unpacked whole.
        self.bytes += max(math.prod(values.shape), math.prod(chunks)) * max(dtype.itemsize, 8)
        self.check(self.bytes, len(self.sources))
        self.header["arrays"][path], self.sources[path] = (dtype.newbyteorder("=").str, values.shape), values
        return True

    def check(self, size: int, count: int = 0) -> None:
        if size > self.limit:
            raise Refusal(f"is too large: it declares {size / 1e6:,.4g} MB of arrays, "
                          f"and the limit here is {self.limit / 1e6:,.4g} MB.")
        if count > MOST_OBJECTS:
            raise Refusal(f"holds more than {MOST_OBJECTS} objects. Save only the arrays that are needed.")


def read_npy(source: BinaryIO, found: Found) -> None:
    if not found.add("array", _unless_pickled(lambda: np.load(source))):
        raise Refusal("holds text, records or Python objects. Save a plain array of numbers.")


def read_npz(source: BinaryIO, found: Found) -> None:
    archive = np.load(source)
    members = [member for member in archive.zip.infolist() if member.filename.endswith(".npy")]
    if not members:
        raise Refusal("is a spreadsheet or an archive, not an NPZ. Save it as CSV, or unpack it.")
    found.check(sum(member.file_size for member in members), len(members))
    for name in (member.filename for member in members):
        found.add(name.removesuffix(".npy"), _unless_pickled(lambda: archive[name]))  # noqa: B023


def _unless_pickled(load: Callable[[], np.ndarray]) -> np.ndarray:
    try:
        return load()
    except ValueError as error:
        if "Object arrays" not in str(error):
            raise
        return np.array(None)


def read_matlab(source: BinaryIO, found: Found) -> None:
    from scipy import io as files
    from scipy import sparse

    def add(path: str, value: Any) -> None:
        """A structure's fields and a cell array's cells become paths, as in Grid/X and Phi/2."""
        if sparse.issparse(value):
            value = value.toarray() if 16 * math.prod(value.shape) <= found.limit - found.bytes else np.array(None)
        if type(value) is not np.ndarray:
            found.header["unreadable"].append(path)
        elif value.dtype.kind in "OV" and value.ndim and value.size <= _MOST_CELLS:
            for number, item in enumerate(value.ravel(order="F"), start=1):
                place = f"{path}/{number}" if value.size > 1 else path
                for field in value.dtype.names or [None]:
                    add(f"{place}/{field}" if field else place, item[field] if field else item)
        else:
            found.add(path, value)

    declared = files.whosmat(source)
    found.check(sum(8 * math.prod(shape) for _, shape, kind in declared if kind not in ("sparse", "logical")))
    try:
        variables = files.loadmat(source)
    except MemoryError:
        raise Refusal("is too large. Save only the array and its coordinates.") from None
    for name, value in variables.items():
        if not name.startswith("__"):
            add(name, value)


def read_netcdf(source: BinaryIO, found: Found) -> None:
    import xarray

    def plain(attributes: dict[str, Any]) -> dict[str, Any]:
        return {name: _plain(np.asarray(value).tolist()) for name, value in attributes.items()}

    file = xarray.open_dataset(source, engine="scipy", decode_cf=False)
    found.header["attrs"][""] = plain(file.attrs)
    for name, variable in file.variables.items():
        if found.add(str(name), variable.to_numpy()):
            found.header["dims"][name], found.header["attrs"][name] = variable.dims, plain(variable.attrs)


def read_hdf5(source: BinaryIO, found: Found) -> None:
    import h5py

    def add(path: str, item: Any) -> None:
        attributes = found.header["attrs"][path] = _attributes(item)
        if "MATLAB_sparse" in attributes:
            found.header["unreadable"].append(path)
        if not isinstance(item, h5py.Dataset) or item.shape is None or "MATLAB_sparse" in item.parent.attrs:
            return
        if attributes.get("MATLAB_class") == "cell" and item.size <= _MOST_CELLS and "#" not in item.name:
            for number, reference in enumerate(item[()].flat, start=1):
                add(f"{path}/{number}" if item.size > 1 else path, file[reference])
            return
        is_bare_dimension = str(attributes.get("NAME")).startswith("This is a netCDF dimension")
        with suppress(TypeError):  # a type that NumPy lacks, such as the time
            is_text = attributes.get("MATLAB_class") == "char" or h5py.check_string_dtype(item.dtype)
            if not is_bare_dimension and not is_text and found.add(path, item, item.chunks or ()):
                _check_storage(item)
                found.header["dims"][path] = [_dimension_name(dimension) for dimension in item.dims]

    file = h5py.File(source, "r")
    found.header["attrs"][""] = _attributes(file)
    for path in _paths(file):
        if not path.startswith("#"):  # where MATLAB keeps what its cells refer to
            add(path, file[path])


def _paths(file: Any) -> list[str]:
    import h5py

    links: dict[str, int] = {}

    def note(name: bytes, info: Any) -> bool | None:
        links[name.decode(errors="surrogateescape")] = info.type
        return len(links) > MOST_OBJECTS or None

    file.id.links.visit(note, info=True)
    if len(links) > MOST_OBJECTS:
        raise Refusal(f"holds more than {MOST_OBJECTS} objects. Save only the arrays that are needed.")
    for path, kind in links.items():
        if kind != h5py.h5l.TYPE_HARD:
            raise Refusal(f"holds a link, {path[:60]!r}, and links are never followed. Save the array itself.")
    return list(links)


def _check_storage(dataset: Any) -> None:
    if dataset.is_virtual or dataset.external:
        raise Refusal(f"keeps {dataset.name[:60]!r} in another file, and links are never followed. "
                      "Save the array itself.")
    properties = dataset.id.get_create_plist()
    if any(properties.get_filter(index)[0] not in _FILTERS for index in range(properties.get_nfilters())):
        raise Refusal(f"compresses {dataset.name[:60]!r} in an unusual way. Save it with gzip or uncompressed.")


def _dimension_name(dimension: Any) -> str:
    scale = dimension[0].name if len(dimension) else None
    return scale.rsplit("/", 1)[-1] if scale else dimension.label


def _attributes(item: Any) -> dict[str, Any]:
    import h5py

    found = {}
    for name in item.attrs:
        declared = item.attrs.get_id(name)
        if declared.shape is None or math.prod(declared.shape) > _MOST_ATTRIBUTE_VALUES:
            continue
        with suppress(TypeError):  # a type that NumPy lacks
            if declared.dtype.kind in "biuf" or h5py.check_string_dtype(declared.dtype):
                found[name] = _plain(np.asarray(item.attrs[name]).tolist())
    return found


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return float(value) if isinstance(value, np.floating) else value


def _cap_memory(size: int) -> None:
    """A compressed chunk can unpack to far more than it declares."""
    with suppress(ImportError, ValueError, OSError):  # Windows has no such cap, and the user's may be lower
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (size, size))


# Each format's reader, and the library that has to load before the file can be blamed for anything.
_READERS = {"NPY": (read_npy, "numpy"), "NPZ": (read_npz, "numpy"), "MATLAB": (read_matlab, "scipy.io"),
            "netCDF": (read_netcdf, "xarray"), "HDF5": (read_hdf5, "h5py")}


def main(kind: str, source: BinaryIO, answer: BinaryIO, limit: int, patience: float) -> None:
    read, library = _READERS[kind]
    importlib.import_module(library)
    answer.write(b"ready\n")
    answer.flush()
    _cap_memory(2**29 + 4 * limit)
    size = 0 if kind == "HDF5" else source.seek(0, io.SEEK_END)  # the others are read whole at once
    source.seek(0)
    faulthandler.dump_traceback_later(patience + size / _SLOWEST_BYTES_PER_SECOND, exit=True)
    found = Found(limit)
    try:
        read(source, found)
        if len(header := json.dumps(found.header)) > MOST_TEXT:
            raise Refusal(f"is too large: its names and attributes take more than {MOST_TEXT / 2**20:g} MB.")
    except Refusal as refusal:
        header, found = json.dumps({"refusal": str(refusal)}), Found(limit)
    faulthandler.dump_traceback_later(patience + found.bytes / _SLOWEST_BYTES_PER_SECOND, exit=True)
    answer.write(header.encode() + b"\n")
    for path, (dtype, _) in found.header["arrays"].items():
        values = np.asarray(found.sources[path][()])
        if names := values.dtype.names:
            values = values[names[0]] + 1j * values[names[1]]
        answer.write(np.ascontiguousarray(values, dtype).reshape(-1).view(np.uint8).data)
    answer.flush()


if __name__ == "__main__":
    # Buffered anew, as PYTHONUNBUFFERED would allow short writes.
    with open(sys.stdout.fileno(), "wb", closefd=False) as pipe:
        given = sys.stdin.buffer if sys.argv[2] == "file" else io.BytesIO(sys.stdin.buffer.read())
        main(sys.argv[1], given, pipe, int(sys.argv[3]), float(sys.argv[4]))
