"""Takes the minima of the rough grid to the fine one, where their order may differ."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from becflow.solver.physics.problem import Problem
from becflow.solver.results.snapshot import Minimum
from becflow.solver.running.defaults import grid_of
from becflow.solver.search.descent import Descended
from becflow.solver.search.plan import RESOLUTION, Plan
from becflow.solver.search.runner import Runner
from becflow.solver.search.swirling import REFINED, swirling
from becflow.solver.search.trials import Trial
from becflow.solver.settings.settings import Settings

LISTED = 8
# Grid points times finalists: a large problem refines only its best few.
_FINAL_POINTS = 400_000
# In the plan's unit. The close grid has been seen to misjudge one pattern against another by half of this.
_CAN_STILL_WIN = 0.015
# Enough to take the rough grid's error out of a settled state.
_FEW_STEPS = 10
_LEAST_RIVALS = 3
# A rival is dropped if this many steps at its present rate would not take it to the first.
_HORIZON = 400
# A pattern that lies within so many times the best one's own change on the fine grid may still win.
_ROUGH_ERRORS = 2
# The largest share of the fine grid's points for which a stage on a swirling grid saves time.
_WORTH_A_STAGE = 0.7


def refined(plan: Plan, minima: tuple[Minimum, ...], fine: Settings, runner: Runner) -> tuple[Minimum, ...]:
    """The best `minima` on the grid of `fine`, lowest first; then the others as they are."""
    def relaxed(trials: Sequence[Trial]) -> list[Minimum]:
        outcomes = runner.relax_all(list(trials))
        runner.steps += sum(steps for _, steps in outcomes)
        return [found for found, _ in outcomes]

    def onward(minimum: Minimum, problem: Problem, most_steps: int = plan.most_steps) -> Trial:
        return Trial(settings=fine, problem=problem, origin=minimum.origin, parent=minimum, settled=1e-5 * plan.unit,
                     most_steps=most_steps, close=np.inf if plan.has_lattice else 0.0, locates=bool(plan.signature))

    if trials := plan.settling(minima):
        lowest, *others = plan.merged(relaxed(trials), RESOLUTION * plan.unit)
        minima = (lowest, *(other for other in others if not isinstance(other, Descended) or other.at_rest
                            or other.energy < lowest.energy + _CAN_STILL_WIN * plan.unit))
    plain = Problem(fine, grid_of(fine))
    between, most_steps = swirling(plain, REFINED), plan.most_steps
    count = int(np.clip(_FINAL_POINTS // plain.potential.size, 1, LISTED))
    best, rest = list(minima[:count]), list(minima[count:])
    if plan.has_lattice:
        # They have settled on the close grid, so most need only lose its error.
        bar = minima[0].energy + _CAN_STILL_WIN * plan.unit
        rivals = [minimum for minimum in minima if minimum.energy < bar][: max(2 * count, _LEAST_RIVALS)]
        [first] = relaxed([onward(rivals[0], between)])
        others = relaxed([replace(onward(rival, between), bar=first.energy, horizon=_HORIZON) for rival in rivals[1:]])
        ranked = [*plan.merged([first, *others], 1e-4 * plan.unit), *minima[len(rivals):]]
        best, rest, most_steps = ranked[:count], ranked[count:], _FEW_STEPS
    elif between.grid.swirl and between.grid.size < _WORTH_A_STAGE * plain.grid.size:
        best = list(plan.merged(relaxed([onward(minimum, between) for minimum in best]), 1e-3 * plan.unit))
    found = relaxed([onward(minimum, plain, most_steps) for minimum in best])
    if plan.has_patterns:  # the rough grid's error differs from one pattern to the next
        bar = best[0].energy + _ROUGH_ERRORS * abs(found[0].energy - best[0].energy)
        rivals = [minimum for minimum in rest[: max(_LEAST_RIVALS - count, 0)] if minimum.energy < bar]
        found, rest = found + relaxed([onward(minimum, plain) for minimum in rivals]), rest[len(rivals) :]
    distinct = plan.merged(found, (RESOLUTION if plan.has_lattice else 1e-3) * plan.unit)
    return (*distinct, *(minimum for minimum in rest if minimum.energy > distinct[-1].energy))[:LISTED]
