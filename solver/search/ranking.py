"""Orders the model's untried minima by how low each may really lie, given how the model erred on the tries."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from becflow.solver.search.signature import distance

# Energies are in the cloud's unit. Over this distance between signatures a try stops telling what the model's error is.
ALIKE = 0.15
# That error is taken as at least the first, and as the second before any fit: the range seen on nine lattices.
LEAST_ERROR, _FIRST_ERROR = 3e-3, 0.1
# A fit to few tries passes through them, whatever its error. The first error fades over about this many.
_FEW = 6
# A pattern is promising if so many errors would take it below the best.
_ERRORS = 2.5
# Every third pick is wary of the model: it pays this much for each spacing by which its radii differ from the best's.
_WARY = 0.02
# Patterns carried to the next round.
_CARRIED = 60


class Pattern(NamedTuple):
    """A minimum of the model."""

    energy: float
    positions: np.ndarray
    signature: np.ndarray


class Checked(NamedTuple):
    """A pattern at which a try came to rest, so much `above` the best try."""

    pattern: Pattern
    above: float


def ranked(untried: Sequence[Pattern], tried: Sequence[Pattern],
           checked: Sequence[Checked]) -> tuple[tuple[np.ndarray, ...], int]:
    """The positions to try, in order, and how many of them may beat the best.

    Patterns that resemble each other share the model's error. So once one is picked, its like move back.
    """
    if not untried:
        return (), 0
    signatures = np.array([pattern.signature for pattern in untried])
    expected, error = _expected(np.array([pattern.energy for pattern in untried]), signatures, checked)
    nearest = np.min([np.full(len(untried), np.inf), *(distance(one.signature, signatures) for one in tried)], axis=0)
    best = min(checked, key=lambda one: one.above).pattern.signature if checked else signatures[expected.argmin()]
    strangeness = _WARY * np.abs(signatures - best).sum(axis=1)
    picked, promising = [], 0
    for turn in range(min(_CARRIED, len(untried))):
        lowest = expected - _ERRORS * error * np.sqrt(-np.expm1(-2 * nearest / ALIKE))
        number = int(np.argmin(np.maximum(lowest, -_ERRORS * error) + strangeness if turn % 3 == 1 else lowest))
        picked.append(untried[number].positions)
        promising += bool(lowest[number] < 0)
        expected[number], nearest = np.inf, np.minimum(nearest, distance(signatures[number], signatures))
    return tuple(picked), promising


def _expected(energies: np.ndarray, signatures: np.ndarray, checked: Sequence[Checked]) -> tuple[np.ndarray, float]:
    """How far above the best try each pattern should end, and the error of that for one unlike any try."""
    if not checked:
        return energies - energies.min(), _FIRST_ERROR
    above = np.array([one.above for one in checked])
    offsets = above - [one.pattern.energy for one in checked]
    of_low_ones = offsets[above <= np.quantile(above, 0.6)]
    usual = of_low_ones.mean()
    # The scatter is that of tries that were fitted, and half as large again for others.
    error = math.hypot(1.5 * of_low_ones.std(), LEAST_ERROR, _FIRST_ERROR * math.exp(-len(checked) / _FEW))
    gaps = np.array([distance(one.pattern.signature, signatures) for one in checked])
    return energies + usual + np.exp(-gaps.min(axis=0) / ALIKE) * (offsets[gaps.argmin(axis=0)] - usual), error
