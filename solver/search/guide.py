"""Suggests starts for a lattice: explores the minima of the fitted point vortices, and picks those that may be lowest."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from becflow.solver.base.interruption import check_in
from becflow.solver.physics.problem import Problem
from becflow.solver.running.patterns import Region
from becflow.solver.search.guidance import Guidance, Observation
from becflow.solver.search.model_fit import FELL_APART, fitted
from becflow.solver.search.moves import CHANGES, Generator
from becflow.solver.search.signature import distance
from becflow.solver.search.vortex_model import RoundCloud, VortexModel

# Energies are in the cloud's unit, and distances between signatures in spacings.
# Copies of one minimum of the model end within these of each other.
_SAME_ENERGY, _SAME_SIGNATURE = 2e-3, 0.04
# Over this distance a try stops telling what the model's error is.
_ALIKE = 0.15
# The model's error is taken as at least the first, and as the second before any fit: the range seen on nine lattices.
_LEAST_ERROR, _FIRST_ERROR = 3e-3, 0.1
# A pattern is promising if so many errors would take it below the best.
_ERRORS = 2.5
# The share of fresh patterns among those explored, and what a pattern's rank suffers each time that it is met again.
_FRESH, _CROWDING = 0.25, 0.01
_WARY = 0.02
# Patterns carried to the next round.
_CARRIED = 60


class _Pattern(NamedTuple):
    energy: float
    positions: np.ndarray
    signature: np.ndarray


class _Pool:
    """The distinct minima of a model."""

    def __init__(self, model: VortexModel) -> None:
        self._model = model
        self.patterns: list[_Pattern] = []
        self._hits: list[int] = []

    def add(self, start: np.ndarray) -> int:
        """The number of the minimum that `start` relaxes to."""
        check_in()
        energy, positions = self._model.relaxed(start)
        found = _Pattern(energy, positions, self._model.cloud.signature(positions))
        for number, known in enumerate(self.patterns):
            if abs(known.energy - energy) < _SAME_ENERGY and distance(known.signature, found.signature) < _SAME_SIGNATURE:
                self._hits[number] += 1
                return number
        self.patterns.append(found)
        self._hits.append(1)
        return len(self.patterns) - 1

    def low_one(self, rng: Generator) -> np.ndarray:
        order = np.argsort([pattern.energy for pattern in self.patterns] + _CROWDING * np.sqrt(self._hits))
        return self.patterns[order[min(rng.geometric(0.15), len(order)) - 1]].positions


class Guide:
    def __init__(self, problem: Problem, cloud: RoundCloud) -> None:
        self._cloud, self._region = cloud, Region(problem)

    def advice(self, before: Guidance, observations: Sequence[Observation], hops: int, rng: Generator) -> Guidance:
        """The guidance after all these tries, and so many more `hops` from one minimum of the model to another."""
        cloud = self._cloud
        model, constants = fitted(cloud, observations, before.constants)
        pool = _Pool(model)
        ends = [pool.add(seen.end) for seen in observations]
        tried = {*ends, *(pool.add(seen.start) for seen in observations if len(seen.start)
                          and distance(cloud.signature(seen.start), cloud.signature(seen.end)) > _ALIKE)}
        for start in before.waiting:
            pool.add(start)
        for _ in range(hops):
            is_fresh = not pool.patterns or rng.random() < _FRESH
            pool.add(self._fresh(rng) if is_fresh else self._changed(pool.low_one(rng), rng))

        # How far above the best each try ended, less the model's energy. Where the model left the pattern, it is mute.
        best = min(observations, key=lambda seen: seen.energy, default=None)
        offsets = [(pattern.signature, above - pattern.energy, above) for seen, end in zip(observations, ends, strict=True)
                   for pattern, above in [(pool.patterns[end], (seen.energy - best.energy) / cloud.unit)]
                   if seen.at_rest and distance(pattern.signature, cloud.signature(seen.end)) < FELL_APART]
        untried = [pattern for number, pattern in enumerate(pool.patterns) if number not in tried]
        waiting, promising = _ranked(untried, [pool.patterns[number].signature for number in tried], offsets,
                                     cloud.signature(best.end) if best else None)
        if not any(above < _LEAST_ERROR for *_, above in offsets):  # a model that misses the best may miss a better
            promising = len(waiting)
        return Guidance(tuple(observations), waiting, promising, 0 if promising else before.idle + 1, constants)

    def _fresh(self, rng: Generator) -> np.ndarray:
        if rng.random() < 0.3:
            return self._region.rings(rng)
        return self._region.lattice(rng, margin=rng.uniform(0.2, 1.1), spread=rng.uniform(1.0, 1.08))

    def _changed(self, positions: np.ndarray, rng: Generator) -> np.ndarray:
        for _ in range(rng.geometric(0.6)):
            removed, added = list(CHANGES.values())[rng.integers(len(CHANGES))](self._region, positions, rng)
            kept = positions.tolist()
            for place in removed.tolist():  # one at a time, as those in a hole share a place
                kept.remove(place)
            positions = np.array(kept + added.tolist()).reshape(-1, 2)
        return positions


def _ranked(untried: list[_Pattern], tried: list[np.ndarray],
            offsets: list[tuple[np.ndarray, float, float]], best: np.ndarray | None) -> tuple[tuple[np.ndarray, ...], int]:
    """The patterns by the lowest energy that each may have, and how many may beat the best.

    A pattern shares the model's error with the tries that it resembles. So once one is picked, its like move back.
    """
    if not untried:
        return (), 0
    signatures, energies = np.array([one.signature for one in untried]), np.array([one.energy for one in untried])
    expected, error = energies - energies.min(), _FIRST_ERROR
    if offsets:
        seen, own, above = map(np.array, zip(*offsets, strict=True))
        lower = own[above <= np.quantile(above, 0.6)]
        # A fit to few tries passes through them, whatever its error.
        error = math.hypot(1.5 * lower.std(), _LEAST_ERROR, _FIRST_ERROR * math.exp(-len(own) / 6))
        gaps = np.array([distance(signature, signatures) for signature in seen])
        expected = energies + lower.mean() + np.exp(-gaps.min(axis=0) / _ALIKE) * (own[gaps.argmin(axis=0)] - lower.mean())
    nearest = np.min([np.full(len(untried), np.inf), *(distance(signature, signatures) for signature in tried)], axis=0)
    picked, promising = [], 0
    strangeness = 0 if best is None else np.abs(signatures - best).sum(axis=1)
    for turn in range(min(_CARRIED, len(untried))):
        lowest = expected - _ERRORS * error * np.sqrt(-np.expm1(-2 * nearest / _ALIKE))
        number = int(np.argmin(np.maximum(lowest, -_ERRORS * error) + _WARY * strangeness if turn % 3 == 1 else lowest))
        picked.append(untried[number].positions)
        promising += bool(lowest[number] < 0)
        expected[number], nearest = np.inf, np.minimum(nearest, distance(signatures[number], signatures))
    return tuple(picked), promising
