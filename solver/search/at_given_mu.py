"""A search at a given μ: searches at a fixed β take turns with runs that adjust β."""

from collections.abc import Callable
from dataclasses import replace

from becflow.solver.physics.terms import has_one_minimum
from becflow.solver.results.result import Result
from becflow.solver.running.defaults import on_grid
from becflow.solver.running.given_mu import amount_name, with_amount, with_first_guess
from becflow.solver.running.run import Run
from becflow.solver.running.supervisor import Supervisor
from becflow.solver.search.descent import joined
from becflow.solver.settings.settings import Settings

_MOST_SEARCHES = 5
# A relative change of β this small keeps a search's grid, error and order of minima.
_SAME_AMOUNT = 1e-3
_JUMPS = ("This state has the given μ, but may not be the lowest at its β: the lowest state changes near here, and its "
          "μ jumps.")


def search_at_given_mu(settings: Settings, search: Callable[[Settings, Result | None], Result], supervisor: Supervisor,
                       memory_limit: int | None, resume: Result | None) -> Result:
    """`search` solves at the amount that its settings hold."""
    guess, steps, seconds = with_first_guess(settings), 0, 0.0
    name = amount_name(guess)
    # The first guess is some percent off, so it is not worth many starts.
    is_thorough = resume is not None or has_one_minimum(guess) or not settings.effort
    asked = guess if is_thorough else guess.replace(effort=0)
    for _ in range(_MOST_SEARCHES):
        found = result = search(asked, resume)
        steps, seconds, resume = steps + found.steps, seconds + found.seconds, None
        if found.status not in ("converged", "stalled"):
            result = found if is_thorough else replace(found, memory={})
            break
        adjusting = Run(on_grid(guess, found.grid, method="pcg"), state=found.state, memory_limit=memory_limit)
        result = replace(supervisor.finish(adjusting), memory={})
        steps, seconds = steps + result.steps, seconds + result.seconds
        before, amount = getattr(guess, name), getattr(result.settings, name)
        guess = with_amount(guess, amount)
        if result.status not in ("converged", found.status):
            break
        if is_thorough and abs(amount - before) <= _SAME_AMOUNT * abs(amount) + settings.tol:
            result = _with_findings(result, found)
            break
        asked, is_thorough = guess.replace(start=result.as_start()), True
    else:
        result = replace(result, warnings=(*result.warnings, _JUMPS))
    return replace(result, settings=guess, steps=steps, seconds=seconds)


def _with_findings(result: Result, found: Result) -> Result:
    """The adjusted state, with what the search learnt at very nearly its β."""
    shift = result.energy - found.energy
    lowest, *others = (replace(minimum, energy=minimum.energy + shift) for minimum in found.minima)
    # E moves with μ, whose own error is that of the grid once more, the residual, and what is left to the given one.
    error = found.error and 2 * found.error + result.residual + abs(result.mu - result.settings.mu)
    return replace(result, error=error, curvature=found.curvature, warnings=found.warnings,
                   remedies=found.remedies, history=joined([found.history, result.history]),
                   minima=(replace(lowest, energy=result.energy, state=result.state), *others))
