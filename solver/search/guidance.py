"""What a guided search carries from round to round, and into its checkpoints."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Observation(NamedTuple):
    """A try: its energy, and the vortices (n, 2) at its end and at its start. The latter are known for a suggestion."""

    energy: float
    end: np.ndarray
    start: np.ndarray
    at_rest: bool


@dataclass(frozen=True)
class Guidance:
    """What the tries have shown, and the patterns still to try, best first.

    The first `promising` of them may beat the best. `idle` counts the rounds in a row that left none promising.
    `constants` are those of the last fit.
    """

    observations: tuple[Observation, ...] = ()
    waiting: tuple[np.ndarray, ...] = ()
    promising: int = 0
    idle: int = 0
    constants: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def memory(self) -> dict[str, np.ndarray]:
        seen = self.observations
        lists = [*(one.end for one in seen), *(one.start for one in seen), *self.waiting]
        if not lists:
            return {}
        return {"guide": np.array([self.promising, self.idle, *map(len, lists)]), "guide_positions": np.vstack(lists),
                "guide_tries": np.array([(one.energy, one.at_rest) for one in seen]).reshape(-1, 2),
                "guide_constants": self.constants}

    @classmethod
    def restored(cls, memory: Mapping[str, np.ndarray]) -> "Guidance":
        """Raises a LookupError, TypeError or ValueError if the memory is damaged."""
        if "guide" not in memory:
            return cls()
        promising, idle, *counts = (abs(int(number)) for number in memory["guide"])
        positions, tries, constants = (np.asarray_chkfinite(memory[f"guide_{name}"], float)
                                       for name in ("positions", "tries", "constants"))
        lists, seen = np.split(positions.reshape(sum(counts), 2), np.cumsum(counts)[:-1]), len(tries)
        observations = tuple(Observation(energy, end, start, bool(at_rest)) for (energy, at_rest), end, start
                             in zip(tries.tolist(), lists[:seen], lists[seen : 2 * seen], strict=True))
        return cls(observations, tuple(lists[2 * seen :]), promising, idle, constants)
