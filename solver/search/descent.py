"""The way by which a search came to a state: several runs, one after the other, as one history."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from becflow.solver.results.history import History
from becflow.solver.results.snapshot import Minimum

_RUNNING_TOTALS = ("step", "t", "seconds", "applications")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Descended(Minimum):
    """A minimum with the histories of the runs that led to it. A saved one has none.

    A try that was `dropped` has not settled, and so may be no minimum at all. Nor is one that ran out of steps
    `at_rest`. The `positions` (n, 2) of its vortices are kept where a search compares them.
    """

    histories: tuple[History, ...]
    dropped: bool = False
    at_rest: bool = True
    positions: np.ndarray | None = None


def histories_of(minimum: Minimum | None) -> tuple[History, ...]:
    return minimum.histories if isinstance(minimum, Descended) else ()


def positions_of(minimum: Minimum | None) -> np.ndarray | None:
    return minimum.positions if isinstance(minimum, Descended) else None


def joined(histories: Sequence[History]) -> History:
    """Steps and times count on from one run to the next."""
    columns = {}
    for name in histories[-1].names:
        parts = [history[name] for history in histories]
        if name in _RUNNING_TOTALS:
            before = np.cumsum([0, *(part[-1] for part in parts[:-1])])
            parts = [part + total for part, total in zip(parts, before, strict=True)]
        columns[name] = np.concatenate(parts)
    return History(columns)
