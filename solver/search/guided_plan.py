"""The plan for a plain lattice in a round trap, where a model of point vortices suggests most starts (`guide.py`).

Such a start lies so near its minimum that some fifty steps settle it. So the first phase is only the opening, and the
suggestions are tried on the close grid. Changes to the best states go on beside them, for what the model cannot see.
"""

import math
from dataclasses import replace

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.physics.problem import Problem
from becflow.solver.results.snapshot import Minimum
from becflow.solver.search.candidates import SUGGESTED
from becflow.solver.search.descent import Descended
from becflow.solver.search.guide import Guide, distance
from becflow.solver.search.model_fit import Observation
from becflow.solver.search.plan import BLUR, Plan, SearchState, distinct
from becflow.solver.search.trials import Trial, positions_in
from becflow.solver.search.vortex_model import RoundCloud

# A round's suggestions, and its changes to states.
_SUGGESTIONS, _CHANGES = 7, 1
# Minima of the model that a round explores, for each vortex in the cloud; at least and at most.
_HOPS, _LEAST_HOPS, _MOST_HOPS = 3, 100, 400
# At effort 1: the least rounds, and those in a row without a promising start that end the search.
_LEAST_ROUNDS, _IDLE_ROUNDS = 3, 2
# In spacings. The signatures of copies of one minimum on the close grid agree within the first, and those of two
# minima have not been seen to agree within the second.
_COPY, _OTHER = 0.02, 0.06
# A suggestion's steps, and its gain in the last twenty, in the plan's unit. Later it only creeps with the grid's pull.
_MOST_STEPS, _SETTLED = 160, 2e-3
_NONE = np.zeros((0, 2))


def plan_for(problem: Problem, fine: Grid) -> Plan:
    plan = Plan(problem, fine)
    is_plain = plan.has_lattice and problem.grid.dim == 2 and len(problem.potential) == 1 and problem.coupling > 0
    if is_plain and problem.settings.effort and problem.turns_freely and (cloud := RoundCloud(problem)).is_one_piece:
        return GuidedPlan(problem, fine, cloud)
    return plan


class GuidedPlan(Plan):
    def __init__(self, problem: Problem, fine: Grid, cloud: RoundCloud) -> None:
        super().__init__(problem, fine)
        self._cloud, self._guide, self._effort = cloud, Guide(problem, cloud), problem.settings.effort
        self._opening, self._round = self._opening[:1], 1
        self._hops = int(np.clip(_HOPS * cloud.omega * (cloud.outer**2 - cloud.inner**2), _LEAST_HOPS, _MOST_HOPS))

    def fraction(self, search: SearchState) -> float:
        if not search.second_from:
            return 0.05 * bool(search.minima)
        done, guidance, size = search.tries - search.second_from, search.guidance, _SUGGESTIONS + _CHANGES
        idle_left = max(math.ceil(_IDLE_ROUNDS * self._effort) - guidance.idle, 0)
        wanted = max(done + guidance.promising + size * idle_left, _LEAST_ROUNDS * size * self._effort)
        return max(done / min(wanted, 2 * self.tries), self._spent(search))

    def next_round(self, search: SearchState) -> list[Trial]:
        if not search.second_from:
            return super().next_round(search)
        seed, bar = self.problem.settings.seed, search.minima[0].energy
        suggested = [replace(self._trial(True, seed=(seed,), origin=SUGGESTED, positions=positions, bar=bar),
                             close=np.inf, settled=_SETTLED * self.unit, most_steps=_MOST_STEPS)
                     for positions in search.guidance.waiting[:_SUGGESTIONS]]
        first = search.tries + len(suggested)
        return suggested + [self._trial(True, seed=(seed, number), origin=origin, parent=parent, bar=bar)
                            for number in range(first, first + _CHANGES)
                            for origin, parent in [self._choose(number, search)]]

    def after(self, search: SearchState, outcomes: list[tuple[Minimum, int]]) -> SearchState:
        later, before = super().after(search, outcomes), search.guidance
        if not later.second_from:
            return later
        starts = before.waiting[:_SUGGESTIONS]
        # A change that was dropped is still far from any minimum.
        seen = [Observation(found.energy, positions_in(found, self.problem.settings.omega), start, settled)
                for (found, _), start in zip(outcomes, [*starts, *[_NONE] * len(outcomes)], strict=False)
                for settled in [isinstance(found, Descended) and found.at_rest]
                if math.isfinite(found.energy) and (len(start) or settled)]
        rng = np.random.default_rng([self.problem.settings.seed, later.tries, 2])
        return replace(later, guidance=self._guide.advice(replace(before, waiting=before.waiting[len(starts) :]),
                                                          [*before.observations, *seen], self._hops, rng))

    def merged(self, found: list[Minimum], resolution: float) -> tuple[Minimum, ...]:
        """The grid's pull sets copies of one minimum further apart than two minima can lie, so their patterns decide."""
        signatures = {id(one.state): self._cloud.signature(positions_in(one, self.problem.settings.omega))
                      for one in found}

        def are_one(lower: Minimum, higher: Minimum) -> bool:
            apart = distance(signatures[id(lower.state)], signatures[id(higher.state)])
            gap = higher.energy - lower.energy
            return bool(gap < (min(10 * resolution, BLUR * self.unit) if apart < _COPY else resolution * (apart < _OTHER)))

        return distinct(found, are_one)

    def _of_first_phase(self, search: SearchState) -> float:
        return float(bool(search.minima))

    def _trial(self, is_close: bool, **start: object) -> Trial:
        trial = replace(super()._trial(is_close, **start), locates=True)
        # The opening only has to give the model a first pattern to fit.
        return trial if "bar" in start and is_close else replace(trial, most_steps=100)
