"""Keeps compiled code on disk, in place of numba's cache. This leans on numba's private interface.

`cache=True` would not do. It misses an edit to a function that a cached one calls from another file. It cannot read a
folder that it cannot write. It crashes on a damaged file. And it numbers its files in one index, so that two kinds of
CPU with one home folder can each be handed the other's code.

Here the folder is named after the kernels' text, and a file after all else that its code depends on. A file begins
with a checksum. One that is missing, damaged or cannot be written only costs a compilation.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import uuid
from pathlib import Path
from typing import Any

import llvmlite
import numba
import rocket_fft
from numba.core import compiler, serialize

# These only call the kernels, so an edit to them leaves the compiled code as it is.
_CALLERS = ("__init__.py", "__main__.py", "cache.py", "first_use.py", "steppers.py", "workspace.py")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_ENTRIES: list["_Files"] = []


def _digest(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:16]


_SOURCE = _digest([path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))
                   if path.name not in _CALLERS], numba.__version__, llvmlite.__version__, rocket_fft.__version__)


def cache_folder() -> Path:
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("BECFLOW_CACHE") or Path(caches, "becflow"), _SOURCE)


def keep_on_disk(dispatcher: Any) -> Any:
    dispatcher._cache = _Files(dispatcher)
    _ENTRIES.append(dispatcher._cache)
    return dispatcher


def is_compiled() -> bool:
    """Whether every kernel imported so far is in memory, or whole on disk."""
    return all(files.is_ready() for files in _ENTRIES)


class _Files:
    """The files of one kernel, one for each machine and signature. numba calls `…_overload` and reads `cache_path`."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def is_ready(self) -> bool:
        return bool(self._dispatcher.signatures) or any(map(_read, cache_folder().glob(self._name("*"))))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own method first imports all that it could ever compile, a fifth of a short command's time.
        content = _read(cache_folder() / self._name(_digest(str(signature))))
        return compiler.CompileResult._rebuild(context, *pickle.loads(content)) if content else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        content = serialize.dumps(compiled._reduce())
        draft = cache_folder() / f"{uuid.uuid4().hex}.tmp"
        with contextlib.suppress(OSError):
            draft.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(draft.with_name(self._name(_digest(str(signature)))))
            finally:
                draft.unlink(missing_ok=True)

    def _name(self, signature: str) -> str:
        function = self._dispatcher.py_func
        machine = _digest(self._dispatcher.targetctx.codegen().magic_tuple(), sys.implementation.cache_tag,
                          getattr(sys, "abiflags", ""))
        return f"{function.__module__.rpartition('.')[2]}.{function.__name__}-{machine}-{signature}.nbc"


def _read(path: Path) -> bytes:
    """A file's content, or nothing if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return b""
    content = stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == stored[:_CHECKSUM_BYTES] else b""
