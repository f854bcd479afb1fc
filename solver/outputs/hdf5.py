"""Reading an HDF5 file that nobody vouches for.

The HDF5 library can crash or spin on a damaged file, which would take a running solve or a whole server with it.
So a child process, `hdf5_child.py`, does the reading, and only plain numbers and text come back.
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

from becflow.solver.errors import InputError, shown
from becflow.solver.running.memory import memory_free

Source = str | os.PathLike[str] | bytes | BinaryIO

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PATIENCE_SECONDS = 10.0
_CHILD = Path(__file__).with_name("hdf5_child.py")
_CHILD_ENVIRONMENT = {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Contents:
    """A file's numeric `arrays`, the names of their `dims`, and the `attrs` of every object, all by path.

    The root's path is "", and so is the name of a dimension that has none.
    """

    arrays: dict[str, np.ndarray]
    dims: dict[str, tuple[str, ...]]
    attrs: dict[str, dict[str, Any]]


def is_hdf5(head: bytes) -> bool:
    """Whether a file that begins with these 4 kB is HDF5. MATLAB puts a header of its own first."""
    return any(head.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048))


def name_of(source: Source) -> str:
    return f"'{source}'" if isinstance(source, str | os.PathLike) else "The file"


def read_hdf5(source: Source, *, name: str | None = None, limit: int | None = None) -> Contents:
    """Everything numeric in a file whose arrays declare at most `limit` bytes, and half of the free memory."""
    name = name or name_of(source)
    free = memory_free(None) // 2
    limit = free if limit is None else min(limit, free)
    with ExitStack() as stack:
        stream = stack.enter_context(_opened(source, name)) if isinstance(source, str | os.PathLike) else None
        data = b"" if stream else _bytes_of(source, name, limit)
        head = stream.read(4096) if stream else data[:4096]
        if not is_hdf5(head):
            raise InputError(f"{name} is not an HDF5 file{_what_else(head)}.")
        child = stack.enter_context(subprocess.Popen(
            [sys.executable, "-P", str(_CHILD), str(limit), str(_PATIENCE_SECONDS)],
            stdin=stream or subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
            env=os.environ | _CHILD_ENVIRONMENT, start_new_session=True,
        ))
        stack.callback(child.kill)
        if child.stdin:
            with suppress(BrokenPipeError), child.stdin:
                child.stdin.write(data)
        assert child.stdout
        return _received(child.stdout, name)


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


def _received(pipe: IO[bytes], name: str) -> Contents:
    if not pipe.readline():
        raise RuntimeError(f"The HDF5 reader did not start. Check that {sys.executable} can import h5py.")
    damaged = InputError(f"{name} is damaged or incomplete. Copy or download it again.")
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
    return Contents(arrays, {path: tuple(dims) for path, dims in header["dims"].items()}, header["attrs"])
