"""A potential typed as a formula. The text is parsed into a short list of array operations, and never run as code."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.base.interruption import check_in
from becflow.solver.settings.formula_parser import Parser
from becflow.solver.settings.formula_words import VARIABLES, Variables, Word, fault, words

MAX_LENGTH = 2000
_POINTS_AT_ONCE = 2**16


class Formula:
    """V(x, y, z) as a physicist types it, such as `0.5*(x^2+y^2) + 4 exp(-(x-1)**2 - y²)`.

    With other `variables`, such as TIME, it is a function of those. `constants` are the user's named numbers; with
    None, any unknown name passes for one. `names` are those that it uses.
    """

    def __init__(self, text: str, variables: Variables = VARIABLES,
                 constants: Mapping[str, float] | None = MappingProxyType({})) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"The formula has {len(text)} characters; the limit is {MAX_LENGTH}.")
        self.text, self._variables = text, variables
        found = list(words(text, variables, constants))
        self.names = tuple(dict.fromkeys(word.name for word in found if word.kind == "named"))
        self._program = Parser(text, found).parse()

    def __call__(self, mesh: tuple[np.ndarray, ...]) -> np.ndarray:
        """The values at the points of `mesh`: one array for each axis, which broadcast against each other."""
        for word in self._program:
            if isinstance(word, Word) and self._variables[word.name][0] > len(mesh):
                raise fault(self.text, word.position, f"a problem in {len(mesh)}D has no {word.name}.")
        axes = [np.atleast_1d(np.asarray(axis, dtype=float)) for axis in mesh]
        values = np.empty(np.broadcast_shapes(*(axis.shape for axis in axes)))
        # Slab by slab, so that a deep formula holds many small arrays and not many whole grids.
        thickness = max(1, _POINTS_AT_ONCE // max(1, math.prod(values.shape[1:])))
        for first in range(0, len(values), thickness):
            slab = slice(first, first + thickness)
            values[slab] = self._evaluate([x[slab] if x.ndim == values.ndim and len(x) > 1 else x for x in axes])
        if not np.isfinite(values).all():
            spot = np.unravel_index(np.argmin(np.isfinite(values)), values.shape)
            place = ", ".join(f"{name} = {np.broadcast_to(axis, values.shape)[spot]:.4g}"
                              for name, axis in zip(self._variables, axes, strict=False))
            raise InputError(f"The formula is not a finite real number at {place}. Look for a division by zero, "
                             "a root or logarithm of a negative number, or an overflow.")
        return values

    def _evaluate(self, mesh: list[np.ndarray]) -> Any:
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for instruction in self._program:
                if isinstance(instruction, Word):
                    stack.append(self._variables[instruction.name][1](mesh))
                elif isinstance(instruction, tuple):
                    check_in()
                    count, function = instruction
                    stack[-count:] = [function(*stack[-count:])]
                else:
                    stack.append(np.float64(instruction))
        return stack[0]
