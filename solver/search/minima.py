"""One of a search's minima as a result of its own."""

from dataclasses import replace

from becflow.solver.base.errors import InputError
from becflow.solver.grids.sampled import Sampled
from becflow.solver.results.result import Result
from becflow.solver.running.defaults import on_grid
from becflow.solver.running.devices import where_possible
from becflow.solver.running.run import Run
from becflow.solver.search.descent import histories_of, joined


def minimum_result(searched: Result, number: int) -> Result:
    """The minimum of that number, counted from 1, measured as it stands. Resuming the result polishes it."""
    if number == 1:
        return searched
    if not 1 < number <= len(searched.minima):
        raise InputError(f"There is no minimum {number}: this result lists {max(len(searched.minima), 1)}.")
    minimum = searched.minima[number - 1]
    start = Sampled(minimum.state, minimum.grid.axes, name=f"minimum {number}")
    result = Run(on_grid(where_possible(searched.settings), minimum.grid).replace(start=start)).result()
    if earlier := histories_of(minimum):
        history = joined([*earlier, result.history])
        result = replace(result, history=history, steps=int(history["step"][-1]), t=float(history["t"][-1]), memory={})
    advice = f"This is minimum {number} of a search, which polishes only its lowest. Resume it to converge."
    return result if result.converged else replace(result, advice=advice)
