"""What one visitor has computed, kept for others who ask for exactly the same."""

import threading
import time
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from becflow.app.server.capacity import limits

_SHARE_OF_MEMORY = 1 / 6
_IDLE = 30.0  # seconds


class Shelf:
    """Values by key and step, within a budget of memory."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._rows: dict[Hashable, dict[int, tuple[Any, int]]] = {}
        self._used: dict[Hashable, float] = {}
        self._bytes = 0

    def put(self, key: Hashable, value: Any, step: int = 0) -> None:
        size, budget = weight(value), limits().max_memory * _SHARE_OF_MEMORY
        with self._lock:
            if size > budget / 4 or step in self._rows.get(key, ()):
                return
            self._rows.setdefault(key, {})[step] = value, size
            self._used[key] = time.monotonic()
            self._bytes += size
            while self._bytes > budget:
                self._make_room()

    def get(self, key: Hashable, first: int = 0, last: float = 0) -> Any:
        """The value of the highest step from `first` to `last`, or None."""
        with self._lock:
            steps = [step for step in self._rows.get(key, ()) if first <= step <= last]
            if not steps:
                return None
            self._used[key] = time.monotonic()
            return self._rows[key][max(steps)][0]

    def after(self, key: Hashable, step: int) -> list[Any]:
        """The values of all later steps, in order."""
        with self._lock:
            row = self._rows.get(key, {})
            return [row[later][0] for later in sorted(row) if later > step]

    def clear(self) -> None:
        with self._lock:
            self._rows.clear()
            self._used.clear()
            self._bytes = 0

    def _make_room(self) -> None:
        """Halve a row, so that what is left of a run still spans all of it: an idle one, or else the longest."""
        idle = time.monotonic() - _IDLE
        key = min(self._rows, key=lambda key: (min(self._used[key], idle), -len(self._rows[key])))
        row = self._rows[key]
        for step in sorted(row)[-2::-2] or list(row):
            self._bytes -= row.pop(step)[1]
        if not row:
            del self._rows[key], self._used[key]


def weight(value: Any, seen: set[int] | None = None) -> int:
    """About how many bytes a value keeps alive."""
    seen = set() if seen is None else seen
    if id(value) in seen or callable(value):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, str | bytes):
        return len(value)
    if isinstance(value, Mapping):
        value = list(value.values())
    elif hasattr(value, "__dict__") and not hasattr(value, "param"):
        value = list(vars(value).values())
    return 64 + (sum(weight(item, seen) for item in value) if isinstance(value, list | tuple) else 0)


SHELF = Shelf()
