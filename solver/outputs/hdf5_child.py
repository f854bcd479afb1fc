"""The child process of `hdf5.read_hdf5`: a file on stdin; a greeting, a line of JSON and the arrays' bytes on stdout.

Any end but a complete answer, be it an exception, a crash or the watchdog, means that the file is damaged.
"""

import faulthandler
import io
import json
import math
import sys
from contextlib import suppress
from typing import Any, BinaryIO

import h5py
import numpy as np

MOST_OBJECTS = 2000
MOST_TEXT = 2**22
_MOST_ATTRIBUTE_VALUES = 1024
_SLOWEST_BYTES_PER_SECOND = 5e6
_FILTERS = (h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32, h5py.h5z.FILTER_LZF)


class Refusal(Exception):
    """The rest of a sentence that begins with the file's name."""


def survey(file: h5py.File, limit: int) -> dict[str, Any]:
    """What the file declares, before any array is read."""
    header: dict[str, Any] = {"attrs": {"": _attributes(file)}, "arrays": {}, "dims": {}}
    declared = 0
    for path in _paths(file):
        item = file[path]
        header["attrs"][path] = _attributes(item)
        if isinstance(item, h5py.Dataset) and (dtype := _plain_type(item)) is not None:
            _check_storage(item)
            # Narrow numbers count as the doubles that they will become, and a chunk is unpacked whole.
            declared += max(math.prod(item.shape), math.prod(item.chunks or ())) * max(dtype.itemsize, 8)
            header["arrays"][path] = (dtype.str, item.shape)
            header["dims"][path] = [_dimension_name(dimension) for dimension in item.dims]
    if declared > limit:
        raise Refusal(f"is too large: it declares {declared / 1e6:,.4g} MB of arrays, "
                      f"and the limit here is {limit / 1e6:,.4g} MB.")
    if len(json.dumps(header)) > MOST_TEXT:
        raise Refusal(f"is too large: its names and attributes take more than {MOST_TEXT / 2**20:g} MB.")
    return header | {"bytes": declared}


def values_of(dataset: h5py.Dataset, dtype: str) -> np.ndarray:
    values = np.asarray(dataset[()])
    if values.dtype.names:
        values = values["real"] + 1j * values["imag"]
    return np.ascontiguousarray(values, dtype)


def _paths(file: h5py.File) -> list[str]:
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


def _plain_type(dataset: h5py.Dataset) -> np.dtype | None:
    if dataset.shape is None:
        return None
    dtype = dataset.dtype
    if dtype.names == ("real", "imag") and all(dtype[part].kind in "iuf" for part in dtype.names):
        return np.dtype(complex)
    return dtype.newbyteorder("=") if dtype.kind in "biufc" else None


def _check_storage(dataset: h5py.Dataset) -> None:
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
    found = {}
    for name in item.attrs:
        declared = item.attrs.get_id(name)
        if declared.shape is None or math.prod(declared.shape) > _MOST_ATTRIBUTE_VALUES:
            continue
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


def main(source: BinaryIO, answer: BinaryIO, limit: int, patience: float) -> None:
    source = source if source.seekable() else io.BytesIO(source.read())
    answer.write(b"ready\n")
    answer.flush()
    _cap_memory(2**29 + 4 * limit)
    faulthandler.dump_traceback_later(patience, exit=True)
    file = h5py.File(source, "r")
    try:
        header = survey(file, limit)
    except Refusal as refusal:
        header = {"refusal": str(refusal), "arrays": {}, "bytes": 0}
    faulthandler.dump_traceback_later(patience + header["bytes"] / _SLOWEST_BYTES_PER_SECOND, exit=True)
    answer.write(json.dumps(header).encode() + b"\n")
    for path, (dtype, _) in header["arrays"].items():
        answer.write(values_of(file[path], dtype).reshape(-1).view(np.uint8).data)
    answer.flush()


if __name__ == "__main__":
    # Buffered anew, as PYTHONUNBUFFERED would allow short writes.
    with open(sys.stdout.fileno(), "wb", closefd=False) as pipe:
        main(sys.stdin.buffer, pipe, int(sys.argv[1]), float(sys.argv[2]))
