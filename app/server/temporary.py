"""Temporary folders, which together keep to the operator's limit."""

import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Hashable

from becflow.app.server.capacity import limits
from becflow.solver import InputError


class TemporarySpace:
    """Of one owner's folders only the largest counts, since a new sweep replaces the last."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._folders: weakref.WeakSet[TemporaryFolder] = weakref.WeakSet()

    def reserve(self, folder: "TemporaryFolder", size: int) -> None:
        with self._lock:
            largest: dict[Hashable, int] = {}
            for other in self._folders:
                if other.owner != folder.owner:
                    largest[other.owner] = max(other.size, largest.get(other.owner, 0))
            limits().check_temporary(size, taken=sum(largest.values()))
            folder.size = size
            self._folders.add(folder)


class TemporaryFolder:
    """A folder for about `size` bytes. It is removed, and its room free again, once nothing refers to it."""

    def __init__(self, space: TemporarySpace, owner: Hashable, size: int) -> None:
        self._space, self.owner, self.size = space, owner, 0
        space.reserve(self, size)
        try:
            self.path = tempfile.mkdtemp(prefix="becflow-sweep-")
        except OSError:
            raise InputError("This server has no temporary folder for a sweep's states. Tell its operator.") from None
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def check(self) -> None:
        """Count what has really been written. Raises `InputError` if that is more than there is room for."""
        written = sum(_size(os.path.join(folder, name)) for folder, _, names in os.walk(self.path) for name in names)
        if written > self.size:
            self._space.reserve(self, written)


def _size(path: str) -> int:
    try:
        return os.path.getsize(path)
    except FileNotFoundError:  # a file being written has just got its final name
        return 0
