"""Suggests starts for a lattice: fits the model of point vortices, and hops from one of its minima to another."""

from collections.abc import Sequence

import numpy as np

from becflow.solver.base.interruption import check_in
from becflow.solver.physics.problem import Problem
from becflow.solver.running.patterns import Region
from becflow.solver.search.guidance import Guidance, Observation
from becflow.solver.search.model_fit import FELL_APART, fitted
from becflow.solver.search.moves import CHANGES, Generator
from becflow.solver.search.ranking import ALIKE, LEAST_ERROR, Checked, Pattern, ranked
from becflow.solver.search.round_cloud import RoundCloud
from becflow.solver.search.signature import distance
from becflow.solver.search.vortex_model import VortexModel

# Copies of one minimum of the model end within these of each other, in the cloud's unit and in spacings.
_SAME_ENERGY, _SAME_SIGNATURE = 2e-3, 0.04
# The share of fresh patterns among those explored, and of rings among these.
_FRESH, _RINGS = 0.25, 0.3
# A minimum that was met n times is changed as seldom as one that lies √n times this much higher.
_CROWDING = 0.01


class _Pool:
    """The distinct minima of a model."""

    def __init__(self, model: VortexModel) -> None:
        self._model = model
        self.patterns: list[Pattern] = []
        self._hits: list[int] = []

    def add(self, start: np.ndarray) -> int:
        """The number of the minimum that `start` relaxes to."""
        check_in()
        energy, positions = self._model.relaxed(start)
        found = Pattern(energy, positions, self._model.cloud.signature(positions))
        for number, known in enumerate(self.patterns):
            if (abs(known.energy - energy) < _SAME_ENERGY
                    and distance(known.signature, found.signature) < _SAME_SIGNATURE):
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
                          and distance(cloud.signature(seen.start), cloud.signature(seen.end)) > ALIKE)}
        for start in before.waiting:
            pool.add(start)
        for _ in range(hops):
            is_fresh = not pool.patterns or rng.random() < _FRESH
            pool.add(self._fresh(rng) if is_fresh else self._changed(pool.low_one(rng), rng))

        best = min((seen.energy for seen in observations), default=0.0)
        checked = [Checked(pool.patterns[end], (seen.energy - best) / cloud.unit)
                   for seen, end in zip(observations, ends, strict=True)
                   if seen.at_rest and distance(pool.patterns[end].signature, cloud.signature(seen.end)) < FELL_APART]
        waiting, promising = ranked([pattern for number, pattern in enumerate(pool.patterns) if number not in tried],
                                    [pool.patterns[number] for number in tried], checked)
        if not any(one.above < LEAST_ERROR for one in checked):  # a model that lacks the best may lack a better
            promising = len(waiting)
        return Guidance(tuple(observations), waiting, promising, 0 if promising else before.idle + 1, constants)

    def _fresh(self, rng: Generator) -> np.ndarray:
        return self._region.rings(rng) if rng.random() < _RINGS else self._region.varied_lattice(rng)

    def _changed(self, positions: np.ndarray, rng: Generator) -> np.ndarray:
        for _ in range(rng.geometric(0.6)):
            removed, added = list(CHANGES.values())[rng.integers(len(CHANGES))](self._region, positions, rng)
            kept = positions.tolist()
            for place in removed.tolist():  # one at a time, as those in a hole share a place
                kept.remove(place)
            positions = np.array(kept + added.tolist()).reshape(-1, 2)
        return positions
