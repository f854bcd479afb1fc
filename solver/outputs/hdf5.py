"""Reading an HDF5 file, or another file of arrays, that nobody vouches for.

The libraries can crash, spin or unpack without a bound on a damaged file, which would take a running solve or a whole
server with them. So a child process, `reading_child.py`, does the reading, and only plain numbers and text come back.
"""

import io
import json
import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.base.sizes import Size
from becflow.solver.running.memory import memory_free

Source = str | os.PathLike[str] | bytes | BinaryIO

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PATIENCE_SECONDS = 10.0
_CHILD = Path(__file__).with_name("reading_child.py")
_CHILD_ENVIRONMENT = {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Contents:
    """A file's numeric `arrays`, the names of their `dims`, and the `attrs` of every object, all by path.

    The root's path is "", and so is the name of a dimension that has none. `unreadable` are the paths of what is
    neither such an array nor text.
    """

    arrays: dict[str, np.ndarray]
    dims: dict[str, tuple[str, ...]]
    attrs: dict[str, dict[str, Any]]
    unreadable: tuple[str, ...] = ()


def format_of(data: bytes) -> str | None:
    """The format that the child can read these data as."""
    for kind, marks in {"NPY": b"\x93NUMPY", "NPZ": b"PK\x03\x04", "netCDF": (b"CDF\x01", b"CDF\x02")}.items():
        if data.startswith(marks):  # type: ignore[arg-type]
            return kind
    if _is_hdf5(io.BytesIO(data)):
        return "HDF5"
    return "MATLAB" if data[124:128] in (b"\x00\x01IM", b"\x01\x00MI") else None


def _is_hdf5(stream: BinaryIO) -> bool:
    """A header of the user's own, such as MATLAB's, may come first. Its size is a power of two."""
    for offset in (0, *(2**power for power in range(9, 31))):
        stream.seek(offset)
        if stream.read(len(_SIGNATURE)) == _SIGNATURE:
            return True
    return False


def name_of(source: Source) -> str:
    return f"'{source}'" if isinstance(source, str | os.PathLike) else "The file"


def read_hdf5(source: Source, *, name: str | None = None, limit: Size | None = None) -> Contents:
    """Everything numeric in a file whose arrays declare at most `limit` bytes, and half of the free memory."""
    return read_guarded(source, "HDF5", name=name or name_of(source), limit=limit)


def read_guarded(source: Source, kind: str, *, name: str, limit: Size | None) -> Contents:
    """The same for any format that `format_of` names."""
    limit = min(memory_free(None) // 2, memory_free(limit))
    with ExitStack() as stack:
        stream = stack.enter_context(_opened(source, name)) if isinstance(source, str | os.PathLike) else None
        data = b"" if stream else _bytes_of(source, name, limit)
        head = stream.read(4096) if stream else data[:4096]
        if kind == "HDF5" and not _is_hdf5(stream or io.BytesIO(data)):
            raise InputError(f"{name} is not an HDF5 file{_what_else(head)}.")
        # The child is told what its input is, because on Windows a pipe claims to be seekable.
        child = stack.enter_context(subprocess.Popen(
            [sys.executable, "-P", str(_CHILD), kind, "file" if stream else "pipe", str(limit), str(_PATIENCE_SECONDS)],
            stdin=stream or subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
            env=os.environ | _CHILD_ENVIRONMENT, start_new_session=True,
        ))
        stack.callback(child.kill)
        if child.stdin:
            with suppress(OSError), child.stdin:  # a broken pipe, which Windows calls an invalid argument
                child.stdin.write(data)
        assert child.stdout
        return _received(child.stdout, name, kind)


def _opened(path: str | os.PathLike[str], name: str) -> BinaryIO:
    path = os.path.expanduser(path)
    if not os.path.isfile(path):  # opening a pipe would wait for ever
        cause = "is a folder" if os.path.isdir(path) else "is no ordinary file" if os.path.exists(path) else ""
        raise InputError(f"{name} {cause or 'does not exist'}.")
    try:
        return open(path, "rb")
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from error


def _bytes_of(source: Any, name: str, limit: int) -> bytes:
    if isinstance(source, io.BytesIO):  # all of it: one that was just written stands at its end
        source = source.getvalue()
    elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
        source = source.read(limit + 1)
    if not isinstance(source, bytes | bytearray | memoryview):
        raise InputError(f"A file is given as a path, bytes or a binary file object, not {shown(source)}.")
    if len(source) > limit:
        raise InputError(f"{name} is too large: the limit here is {limit / 1e6:,.4g} MB.")
    return bytes(source)


def _what_else(head: bytes) -> str:
    if not head:
        return ": it is empty"
    if head.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        return " but an archive. Unpack it first"
    if head.startswith(b"version https://git-lfs"):
        return " but a Git LFS pointer. Fetch the file with git lfs pull"
    if b"HDF" in head[:12]:
        return " any more: it was changed as if it were text. Copy it again, in binary mode"
    return ""


def _received(pipe: IO[bytes], name: str, kind: str) -> Contents:
    if not pipe.readline():
        raise RuntimeError(f"The {kind} reader did not start. Check that {sys.executable} has h5py, SciPy and xarray.")
    fault = "is damaged or incomplete" if kind == "HDF5" else f"is a damaged {kind} file, or is cut short"
    damaged = InputError(f"{name} {fault}. Copy or download it again.")
    line = pipe.readline()
    if not line.endswith(b"\n"):
        raise damaged
    header = json.loads(line)
    if "refusal" in header:
        raise InputError(f"{name} {header['refusal']}")
    arrays = {}
    for path, (dtype, shape) in header["arrays"].items():
        arrays[path] = np.empty(shape, dtype)
        if pipe.readinto(arrays[path].reshape(-1).view(np.uint8)) != arrays[path].nbytes:  # type: ignore[attr-defined]
            raise damaged
    dims = {path: tuple(names) for path, names in header["dims"].items()}
    return Contents(arrays, dims, header["attrs"], tuple(header["unreadable"]))
