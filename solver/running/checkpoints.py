"""What a checkpoint holds beside the stepper's arrays: where the flow began, and which settings were left open."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from becflow.solver.results.result import Result
from becflow.solver.settings.settings import Settings

Memory = Mapping[str, np.ndarray]
_NUMBERS = ("half_width", "points", "tau", "alpha", "sigma", "b")


def memory_of(requested: Settings, settings: Settings, origin: int, enlargements: int) -> dict[str, np.ndarray]:
    return {"origin": np.array([origin]), "enlargements": np.array([enlargements])} | automatic_of(requested, settings)


def automatic_of(requested: Settings, settings: Settings) -> dict[str, np.ndarray]:
    return {f"automatic_{name}": np.atleast_1d(getattr(settings, name)) for name in _NUMBERS
            if getattr(requested, name) is None and getattr(settings, name) is not None}


def requested_of(result: Result) -> Settings:
    """The settings that repeat a result's path, even if its grid or its b changed by itself on the way."""
    return result.settings.replace(**dict.fromkeys(automatic_in(result.memory)))


def automatic_in(memory: Memory) -> dict[str, Any]:
    """The settings that were left open, with the values in force. A checkpoint may name none."""
    saved = {name: np.ravel(memory[key]).tolist() for name in _NUMBERS if (key := f"automatic_{name}") in memory}
    return {name: values[0] if len(values) == 1 else tuple(values) for name, values in saved.items()}


def count_in(memory: Memory, name: str) -> int:
    return int(np.sum(memory.get(name, 0)))
