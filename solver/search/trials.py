"""One try of a search: make a start, and relax it until it settles or has no hope left."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.physics.collapse import has_collapsed, has_dissolved
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.survey import survey
from becflow.solver.results.snapshot import Minimum, Snapshot
from becflow.solver.results.vortices import rough_vortices
from becflow.solver.running import patterns
from becflow.solver.running.run import Run
from becflow.solver.running.supervisor import REPORT_SECONDS
from becflow.solver.search import candidates
from becflow.solver.search.descent import Descended, histories_of
from becflow.solver.search.signature import positions_in
from becflow.solver.search.swirling import SwirlingRun
from becflow.solver.settings.settings import Settings

AnyRun = Run | SwirlingRun
Watch = Callable[[Any], bool]
# Long enough to even out the uneven gains of single pcg steps.
_WINDOW = 20
# With the second level, a try that gains less than this many times `settled` is at its minimum, to five decimals.
_NEARLY_SETTLED = 25


@dataclass(frozen=True, kw_only=True)
class Trial:
    """`origin` says how to make the start from `seed` and `parent`. With no seed the parent itself is relaxed.
    A suggested start has its vortices at `positions`. A try that `locates` hands in those of its end too.

    The try steps on the grid of `problem`, and hands in its state on the plain grid of `settings`. It is dropped if its
    present rate of descent would not take it to `bar`, the energy to beat, within `horizon` steps. It has settled when
    two windows of steps gain less energy than `settled`.

    On a swirling grid it may step in `single` precision. Once it is `close` both to the bar and to settling, the
    preconditioner gets its second level, which costs too much before that; from then on one window decides.
    """

    settings: Settings
    problem: Problem
    origin: str
    seed: tuple[int, ...] = ()
    parent: Minimum | None = None
    positions: np.ndarray | None = None
    locates: bool = False
    bar: float = np.inf
    settled: float
    most_steps: int
    horizon: int = 0
    single: bool = False
    close: float = 0.0


def step_on(run: AnyRun, steps: int, watch: Watch | None) -> None:
    """Advance by exactly `steps`, in slices between which `watch` may pause or cancel the run."""
    last = run.steps + steps
    while run.status == "running" and run.steps < last:
        run.advance(last - run.steps, REPORT_SECONDS)
        if watch and watch(run):
            run.cancel()


def relax(trial: Trial, watch: Watch | None = None) -> tuple[Minimum, int]:
    """Where the try ended, and the steps that it took."""
    start = _start(trial)
    run: AnyRun = (SwirlingRun(trial.problem, trial.settings, start, single=trial.single) if trial.problem.grid.swirl
                   else Run(trial.settings, state=start))
    before, gain, has_second_level, is_hopeless = np.inf, np.inf, False, False
    while run.status == "running" and run.steps < trial.most_steps:
        earlier, before = before, run.latest[0]
        step_on(run, min(_WINDOW, trial.most_steps), watch)
        now = run.latest[0]
        if isinstance(run, SwirlingRun) and not has_second_level and max(now - trial.bar, before - now) < trial.close:
            run.add_second_level()
            has_second_level = True
            continue
        gain = before - now if has_second_level else earlier - now
        if gain < trial.settled or (is_hopeless := now - (before - now) * trial.horizon / _WINDOW > trial.bar):
            break
    found = minimum_of(run, trial.origin, None if trial.seed else trial.parent)
    at_rest = gain < trial.settled * (_NEARLY_SETTLED if has_second_level else 1)
    locates = trial.locates and found.energy < np.inf
    positions = positions_in(*_own_state(run), trial.settings.omega) if locates else None
    return replace(found, dropped=is_hopeless and not at_rest, at_rest=at_rest, positions=positions), run.steps


def minimum_of(run: AnyRun, origin: str, relaxed: Minimum | None = None) -> Descended:
    """`relaxed` is the minimum that the run went on from, unchanged."""
    snapshot = run.snapshot()
    vortices = rough_vortices(snapshot.state, snapshot.grid)
    energy = np.inf if run.status == "diverged" or _is_false_rest(snapshot) else snapshot.measures["energy"]
    return Descended(energy=energy, vortices=sum(found.count for found in vortices),
                     hits=relaxed.hits if relaxed else 1, origin=origin, grid=snapshot.grid, state=snapshot.state,
                     histories=(*histories_of(relaxed), snapshot.history))


def _own_state(run: AnyRun) -> tuple[np.ndarray, Grid]:
    return run.own_state() if isinstance(run, SwirlingRun) else (run.snapshot().state, run.grid)


def _is_false_rest(snapshot: Snapshot) -> bool:
    """A state that has collapsed or dissolved is no minimum, however low it lies."""
    if not survey(snapshot.settings).attracts:
        return False
    problem = Problem(snapshot.settings, snapshot.grid)
    return has_collapsed(problem, snapshot.state.view) or has_dissolved(problem, snapshot.state.view)


def _start(trial: Trial) -> np.ndarray:
    parent, problem = trial.parent, trial.problem
    if trial.positions is not None:
        return problem.divided(patterns.cloud_with(problem, trial.positions))
    if parent and not trial.seed:
        return interpolated(parent.state, parent.grid, problem.grid)
    rng = np.random.default_rng(trial.seed)
    if parent:
        return candidates.changed(problem, trial.origin, parent, rng)
    return candidates.fresh(problem, trial.origin, rng)
