"""The plan for a plain lattice in a round trap, where a model of point vortices suggests most starts (`guide.py`).

Such a start lies so near its minimum that some fifty steps settle it. So the first phase is only the opening, and the
suggestions are tried on the close grid. Changes to the best states go on beside them, for what the model cannot see.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.physics.problem import Problem
from becflow.solver.results.snapshot import Minimum
from becflow.solver.search.candidates import SUGGESTED
from becflow.solver.search.descent import Descended
from becflow.solver.search.guidance import Observation
from becflow.solver.search.guide import Guide
from becflow.solver.search.plan import SETTLED_FOR_GOOD, Plan, SearchState
from becflow.solver.search.round_cloud import RoundCloud
from becflow.solver.search.swirling import swirling
from becflow.solver.search.trials import Trial

# Finer than CLOSE, whose error of up to 1e-4 in an annulus is as large as the gaps between its lowest minima.
_CLOSER = 3.4
# A round's suggestions, and its changes to states.
_SUGGESTIONS, _CHANGES = 7, 1
# Minima of the model that a round explores, for each vortex in the cloud; at least and at most.
_HOPS, _LEAST_HOPS, _MOST_HOPS = 3, 100, 400
# At effort 1: the least rounds. The search ends after so many without a promising start, or without a lower state.
_LEAST_ROUNDS, _IDLE_ROUNDS, _PATIENCE = 3, 2, 6
# Where more starts than this end in the lowest state, there are few others, and half of the patience does.
_OFTEN = 10
# A try's steps, which a change gets twice over; and the gain in twenty, in the plan's unit, below which it only creeps
# with the grid's pull.
_MOST_STEPS, _SETTLED = 160, 2e-3
_NONE = np.zeros((0, 2))


class GuidedPlan(Plan):
    def __init__(self, problem: Problem, fine: Grid) -> None:
        super().__init__(problem, fine)
        cloud = RoundCloud(problem)
        self._guide, self._effort = Guide(problem, cloud), problem.settings.effort
        self._close = swirling(problem, _CLOSER, fine)
        self._opening, self._round = self._opening[:1], 1
        self._hops = int(np.clip(_HOPS * cloud.omega * (cloud.outer**2 - cloud.inner**2), _LEAST_HOPS, _MOST_HOPS))

    def fraction(self, search: SearchState) -> float:
        if not search.second_from:
            return 0.05 * bool(search.minima)
        done, guidance = search.tries - search.second_from, search.guidance
        size, effort = _SUGGESTIONS + _CHANGES, self._effort
        promised = done + guidance.promising + size * max(math.ceil(_IDLE_ROUNDS * effort) - guidance.idle, 0)
        rounds = _PATIENCE / 2 if search.minima[0].hits > _OFTEN * effort else _PATIENCE
        patient = max(search.found_at - search.second_from, 0) + size * rounds * effort
        wanted = min(max(min(promised, patient), size * _LEAST_ROUNDS * effort), 2 * self.tries)
        return max(done / wanted, self._spent(search))

    def next_round(self, search: SearchState) -> list[Trial]:
        if not search.second_from:
            return super().next_round(search)
        seed, bar = self.problem.settings.seed, search.minima[0].energy
        suggested = [replace(self._trial(True, seed=(seed,), origin=SUGGESTED, positions=positions, bar=bar),
                             close=np.inf) for positions in search.guidance.waiting[:_SUGGESTIONS]]
        first = search.tries + len(suggested)
        return suggested + [self._trial(True, seed=(seed, number), origin=origin, parent=parent, bar=bar)
                            for number in range(first, first + _CHANGES)
                            for origin, parent in [self._choose(number, search)]]

    def after(self, search: SearchState, outcomes: list[tuple[Minimum, int]]) -> SearchState:
        later, before = super().after(search, outcomes), search.guidance
        if not later.second_from:
            return later
        starts = before.waiting[:_SUGGESTIONS]
        # A change that is not at rest is still far from any minimum.
        seen = [Observation(found.energy, found.positions, start, found.at_rest)
                for (found, _), start in zip(outcomes, [*starts, *[_NONE] * len(outcomes)], strict=False)
                if isinstance(found, Descended) and found.positions is not None and (len(start) or found.at_rest)]
        rng = np.random.default_rng([self.problem.settings.seed, later.tries, 2])
        return replace(later, guidance=self._guide.advice(replace(before, waiting=before.waiting[len(starts) :]),
                                                          [*before.observations, *seen], self._hops, rng))

    def settling(self, minima: tuple[Minimum, ...]) -> list[Trial]:
        """In double precision, which alone shows the slow gain of a vortex on its way out over the rim."""
        return [replace(self._trial(True, origin=minimum.origin, parent=minimum), close=np.inf, single=False,
                        settled=SETTLED_FOR_GOOD * self.unit, most_steps=3 * _MOST_STEPS) for minimum in minima]

    def _of_first_phase(self, search: SearchState) -> float:
        return float(bool(search.minima))

    def _trial(self, is_close: bool, **start: Any) -> Trial:
        is_change = is_close and "seed" in start and "positions" not in start
        return replace(super()._trial(is_close, **start), settled=_SETTLED * self.unit,
                       most_steps=_MOST_STEPS * (2 if is_change else 1))
