"""What a run measured on its way, in bounded memory."""

from collections.abc import ItemsView, Iterator, KeysView, Mapping
from typing import Any

import numpy as np

_CAPACITY = 8192
_EARLY_ROWS = 1024
_ENVELOPES = ("energy", "e_r", "e_c")


class History:
    """An immutable table with a row per recorded step; `history["energy"]` is a column.

    e_r, d_v and d_a cost transforms, so they are NaN between checks. `marks` are (step, text) pairs that say
    where something was changed. A long history is thinned, but keeps its early steps and its envelopes.
    """

    def __init__(self, columns: Mapping[str, np.ndarray], marks: tuple[tuple[int, str], ...] = ()) -> None:
        self._columns = {name: _read_only(values) for name, values in columns.items()}
        self.marks = marks

    @classmethod
    def _of_table(cls, names: tuple[str, ...], table: np.ndarray, marks: tuple[tuple[int, str], ...]) -> "History":
        """From table[column, row], at a third of the cost. Every live picture needs one."""
        history = cls({}, marks)
        history._columns = dict(zip(names, _read_only(table), strict=True))
        return history

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._columns)

    def __getitem__(self, name: str) -> np.ndarray:
        return self._columns[name]

    def __len__(self) -> int:
        return len(self._columns["step"]) if self._columns else 0

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[dict[str, float]]:
        """The rows. From these `pandas.DataFrame(history)` makes its table, and from `keys` `dict(history)` its own."""
        columns = [values.astype(int) if name == "step" else values for name, values in self.items()]
        rows = zip(*(values.tolist() for values in columns), strict=True)
        return (dict(zip(self.names, row, strict=True)) for row in rows)

    def keys(self) -> KeysView[str]:
        return self._columns.keys()

    def items(self) -> ItemsView[str, np.ndarray]:
        return self._columns.items()

    def to_pandas(self) -> Any:
        """A DataFrame, with the `marks` among its `attrs`."""
        import pandas

        table = pandas.DataFrame(self._columns).astype({"step": int} if self._columns else {})
        table.attrs["marks"] = self.marks
        return table

    def curve(self, name: str, axis: str = "step", points: int = 500) -> tuple[np.ndarray, np.ndarray]:
        """At most about `points` points of a column against `step`, `t` or `seconds`, keeping peaks and troughs."""
        known = np.isfinite(self[name])
        x, y = self[axis][known], self[name][known]
        kept = _extremes(y, points // 2) if len(y) > points else slice(None)
        return x[kept], y[kept]


class Recorder:
    """Collects rows. A `History` that it hands out shares its memory, and never changes."""

    def __init__(self, names: tuple[str, ...], marks: tuple[tuple[int, str], ...] = ()) -> None:
        self.names, self.marks = names, marks
        self._table, self._count = np.empty((len(names), 256)), 0

    def add(self, rows: np.ndarray) -> None:
        """Thins only when it is exactly full, so that what is kept does not depend on how the rows arrive."""
        while len(rows):
            if self._count == self._table.shape[1]:
                table = self._thinned(self._table) if self._count == _CAPACITY else self._table
                self._count = table.shape[1]
                self._table = np.empty((len(self.names), min(4 * self._count, _CAPACITY)))
                self._table[:, : self._count] = table
            room = self._table.shape[1] - self._count
            taken, rows = rows[:room], rows[room:]
            self._table[:, self._count : self._count + len(taken)] = taken.T
            self._count += len(taken)

    def history(self) -> History:
        return History._of_table(self.names, self._table[:, : self._count], self.marks)

    def _thinned(self, table: np.ndarray) -> np.ndarray:
        late = table[:, _EARLY_ROWS:]
        steps, buckets = late[self.names.index("step")], _CAPACITY // (5 * len(_ENVELOPES))
        kept = np.concatenate([_extremes(late[self.names.index(name)], buckets, steps) for name in _ENVELOPES])
        return np.hstack([table[:, :_EARLY_ROWS], late[:, np.unique(kept)]])


def _read_only(values: np.ndarray) -> np.ndarray:
    view = np.asarray(values, dtype=float).view()
    view.flags.writeable = False
    return view


def _extremes(values: np.ndarray, buckets: int, position: np.ndarray | None = None) -> np.ndarray:
    """The indices of both ends, and of the least and greatest value in each of `buckets` equal stretches."""
    position = np.arange(len(values)) if position is None else position
    starts = np.unique(np.searchsorted(position, np.linspace(position[0], position[-1], buckets, endpoint=False)))
    lengths = np.diff(starts, append=len(values))
    kept = [np.array([0, len(values) - 1])]
    for extreme in (np.fmin, np.fmax):
        hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), lengths))
        first = np.searchsorted(hits, starts)
        kept.append(hits[first[first < len(hits)]])
    return np.unique(np.concatenate(kept))
