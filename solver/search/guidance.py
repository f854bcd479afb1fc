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
        lists = [*(seen.end for seen in self.observations), *(seen.start for seen in self.observations), *self.waiting]
        if not lists:
            return {}
        return {"guide": np.array([self.promising, self.idle, *map(len, lists)]), "guide_positions": np.vstack(lists),
                "guide_energies": np.array([(seen.energy, seen.at_rest) for seen in self.observations]).reshape(-1, 2),
                "guide_constants": self.constants}

    @classmethod
    def restored(cls, memory: Mapping[str, np.ndarray]) -> "Guidance":
        if "guide" not in memory:
            return cls()
        promising, idle, *counts = (abs(int(number)) for number in memory["guide"])
        positions, energies = memory["guide_positions"].astype(float), memory["guide_energies"].astype(float)
        constants = memory["guide_constants"].astype(float)
        if positions.shape != (sum(counts), 2) or not all(np.isfinite(a).all() for a in (positions, energies, constants)):
            raise ValueError
        lists, seen = np.split(positions, np.cumsum(counts)[:-1]), len(energies)
        observations = zip(energies[:, 0].tolist(), lists[:seen], lists[seen : 2 * seen], energies[:, 1] > 0, strict=True)
        return cls(tuple(Observation(*one) for one in observations), tuple(lists[2 * seen :]), promising, idle, constants)
