"""The pieces of work that a sweep sends to its workers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Progress
from becflow.solver.settings.settings import Settings

_NOISE = 1e-3
_TRIAL_TOLERANCE = 1e-5
_TRIAL_STEPS = 3000


class Cancelled(Exception):
    """The sweep was stopped, and this piece of work with it."""


@dataclass(frozen=True)
class Solver:
    """`solve`, under a sweep's limits."""

    progress: Callable[[Progress], bool] | None
    memory_limit: int | None

    def __call__(self, settings: Settings) -> Result:
        from becflow.solver.solving.api import solve

        result = solve(settings, progress=self.progress, memory_limit=self.memory_limit, warn=False)
        if result.status == "cancelled":
            raise Cancelled
        return result


def modes_of(solver: Solver, result: Result, count: int) -> dict[str, Any]:
    """The numbers alone: u and v would outweigh all the states."""
    from becflow.solver.spectra.api import spectrum

    found = spectrum(result, count, progress=solver.progress, memory_limit=solver.memory_limit)
    if found.status == "cancelled":
        raise Cancelled
    return found.summary()


def is_lower(energy: float, than: float) -> bool:
    """By more than two runs to the same minimum differ."""
    return energy < than - 1e-7 * max(1, abs(than))


def descending_from(settings: Settings, start: Sampled | str, grid: Grid | None = None) -> Settings:
    """Settings that go downhill from `start`, and do not search."""
    fixed = {"half_width": grid.half_width, "points": grid.points} if grid else {}
    method = "pcg" if settings.method == "auto" else settings.method
    return settings.replace(start=start, method=method, multigrid=False, **fixed)


def follow(solver: Solver, settings: Settings, previous: Sampled) -> Result:
    """Without a little noise, symmetry would hold a state on a branch that is no longer stable."""
    rng, state = np.random.default_rng(settings.seed), previous.values
    noise = (rng.normal(size=state.shape) + 1j * rng.normal(size=state.shape)) * np.linalg.norm(state, axis=0)
    return solver(descending_from(settings, Sampled(state + _NOISE * noise, previous.axes, name="the point before")))


def improve(solver: Solver, settings: Settings, grid: Grid, energy: float, starts: Sequence[Sampled]) -> Result | None:
    """A converged result below `energy` from one of `starts`, if there is one."""
    trials = [descending_from(settings, start, grid) for start in starts]
    if settings.method == "auto":
        rough = {"tol": max(settings.tol, _TRIAL_TOLERANCE), "max_steps": min(settings.max_steps, _TRIAL_STEPS)}
        trials = [trial.replace(**rough) for trial in trials]
    lower = [result for result in map(solver, trials) if is_lower(result.energy, energy)]
    best = min(lower, key=lambda result: result.energy, default=None)
    if best is not None and settings.method == "auto":
        # The search refines and checks it as it does its own states.
        best = solver(settings.replace(start=Sampled(best.state, best.grid.axes, name="a neighbour"), effort=0))
    return best if best is not None and best.converged and is_lower(best.energy, energy) else None
