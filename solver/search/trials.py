"""One try of a search: make a start, and relax it until it settles or has no hope left."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.physics.problem import Problem
from becflow.solver.results.snapshot import Minimum
from becflow.solver.running.defaults import grid_of
from becflow.solver.running.run import Run
from becflow.solver.running.supervisor import REPORT_SECONDS
from becflow.solver.search import candidates
from becflow.solver.search.descent import Descended, histories_of
from becflow.solver.settings.settings import Settings

Watch = Callable[[Run], bool]
# Long enough to even out the uneven gains of single pcg steps.
_WINDOW = 40
# A try is dropped if its present rate of descent could not reach the best so far in this many windows.
_HOPE = 25


@dataclass(frozen=True, kw_only=True)
class Trial:
    """`origin` says how to make the start from `seed` and `parent`. With no seed the parent itself is relaxed.

    The try has settled when a window of steps gains less energy than `settled`. `bar` is the energy to beat.
    """

    settings: Settings
    origin: str
    seed: tuple[int, ...] = ()
    parent: Minimum | None = None
    bar: float = np.inf
    settled: float
    most_steps: int


def step_on(run: Run, steps: int, watch: Watch | None) -> None:
    """Advance by exactly `steps`, in slices between which `watch` may pause or cancel the run."""
    last = run.steps + steps
    while run.status == "running" and run.steps < last:
        run.advance(last - run.steps, REPORT_SECONDS)
        if watch and watch(run):
            run.cancel()


def relax(trial: Trial, watch: Watch | None = None) -> tuple[Minimum, int]:
    """Where the try ended, and the steps that it took."""
    run = Run(trial.settings, state=_start(trial, grid_of(trial.settings)))
    while run.status == "running" and run.steps < trial.most_steps:
        before = run.latest[0]
        step_on(run, _WINDOW, watch)
        gain = before - run.latest[0]
        if gain < trial.settled or run.latest[0] - _HOPE * gain > trial.bar:
            break
    return minimum_of(run, trial.origin, None if trial.seed else trial.parent), run.steps


def minimum_of(run: Run, origin: str, relaxed: Minimum | None = None) -> Minimum:
    """`relaxed` is the minimum that the run went on from, unchanged."""
    snapshot = run.snapshot()
    # A collapsed state is no minimum, however low it lies.
    energy = np.inf if run.status == "diverged" else snapshot.measures["energy"]
    return Descended(energy=energy, vortices=sum(found.count for found in snapshot.vortices),
                     hits=relaxed.hits if relaxed else 1, origin=origin, grid=snapshot.grid, state=snapshot.state,
                     histories=(*histories_of(relaxed), snapshot.history))


def _start(trial: Trial, grid: Grid) -> np.ndarray:
    if trial.parent and not trial.seed:
        return interpolated(trial.parent.state, trial.parent.grid, grid)
    problem, rng = Problem(trial.settings, grid), np.random.default_rng(trial.seed)
    if trial.parent:
        return candidates.changed(problem, trial.origin, trial.parent.state, rng)
    return candidates.fresh(problem, trial.origin, rng)
