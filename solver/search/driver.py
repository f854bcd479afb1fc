"""The search from beginning to end."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from becflow.solver.base.interruption import Interrupted, listening
from becflow.solver.grids.grid import Grid
from becflow.solver.physics.problem import Problem
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Minimum
from becflow.solver.running.defaults import grid_of, on_grid
from becflow.solver.running.given_mu import without_mu
from becflow.solver.running.memory import check_memory, runs_that_fit
from becflow.solver.running.run import STOPPED_EARLY, Run
from becflow.solver.running.supervisor import Supervisor
from becflow.solver.running.workers import Pool, pool, threads_for
from becflow.solver.search.at_given_mu import search_at_given_mu
from becflow.solver.search.descent import histories_of, joined
from becflow.solver.search.finish import Finisher
from becflow.solver.search.grids import box_fitted, rough_grid
from becflow.solver.search.plan import Plan, SearchState
from becflow.solver.search.refining import LISTED, refined
from becflow.solver.search.runner import Cancelled, Runner
from becflow.solver.search.trials import minimum_of
from becflow.solver.settings.settings import Settings

# Of the progress bar; refining and checking the winner take the rest.
_SHARE_OF_ROUNDS = 0.7
_STILL_ROUGH = ("The search was still comparing starts on a rough grid of its own, where E holds to about three "
                "decimals and may lie below the true value. Several of the minima listed may yet settle into one, and "
                "their energies are those of their tries, on yet another grid.")
_CUT_SHORT = "max_steps ended the tries early, so a lower state may well exist. Raise it, or lower effort instead."


def search(settings: Settings, supervisor: Supervisor, *, memory_limit: int | None = None, scheduler: Any = None,
           resume: Result | None = None) -> Result:
    """The lowest state found. It depends on the seed, but not on where or how many workers do the tries."""
    def at_fixed_amount(settings: Settings, resume: Result | None) -> Result:
        return _searched(settings, supervisor, memory_limit, scheduler, resume)

    settings = settings.replace(multigrid=False)
    if settings.mu is None:
        return at_fixed_amount(settings, resume)
    return search_at_given_mu(settings, at_fixed_amount, supervisor, memory_limit, resume)


def _searched(settings: Settings, supervisor: Supervisor, memory_limit: int | None, scheduler: Any,
              resume: Result | None) -> Result:
    check_memory(settings, memory_limit)
    # Each local worker holds a run of its own.
    affordable = max(1, runs_that_fit(settings, memory_limit))
    with pool(scheduler, threads_for(settings, scheduler)) as probe:
        threads = min(probe.size, affordable) if probe.local else settings.threads or 1
        with pool(None, threads) as local, threadpool_limits(1, "blas"):
            return _Search(settings, supervisor, local if probe.local else probe, local, memory_limit, resume).run()


def _plan_for(problem: Problem, fine: Grid) -> Plan:
    plan = Plan(problem, fine)
    if not (plan.signature and problem.grid.dim == 2 and problem.settings.effort):
        return plan
    # These import much of SciPy, which takes longer than a small search.
    from becflow.solver.search.guided_plan import GuidedPlan
    from becflow.solver.search.round_cloud import has_model

    return GuidedPlan(problem, fine) if has_model(problem) else plan


class _Search:
    def __init__(self, settings: Settings, supervisor: Supervisor, workers: Pool, local: Pool,
                 memory_limit: int | None, resume: Result | None) -> None:
        # A checkpoint must still say which μ is wanted.
        self._asked, settings = settings, settings if settings.mu is None else without_mu(settings)
        self._settings, self._fine = settings, grid_of(settings.resolved())
        rough = rough_grid(settings)
        self._plan = _plan_for(Problem(on_grid(settings, rough, threads=1), rough), self._fine)
        if self._plan.is_single:
            self._plan = Plan(Problem(on_grid(settings, self._fine, threads=1), self._fine), self._fine)
        self._search = SearchState.restored(resume.memory, self._plan.problem) if resume else SearchState()
        # This first run also loads the compiled code, which is no part of the time spent solving.
        self._runner = Runner(workers, local, supervisor, Run(self._plan.problem.settings), self._so_far)
        self._began = time.perf_counter() - (resume.seconds if resume else 0)
        self._finisher = Finisher(settings, self._runner, local.size, memory_limit, self._plan.has_lattice)

    def run(self) -> Result:
        try:
            finalists = self._finalists()
            result = self._finisher.finish(finalists[0])
        except (Cancelled, Interrupted):
            return self._so_far()
        winner = Minimum(energy=result.energy, vortices=result.vortex_count, hits=finalists[0].hits,
                         origin=finalists[0].origin, grid=result.grid, state=result.state)
        if self._plan.was_cut_short(self._search):
            result = replace(result, warnings=(*result.warnings, _CUT_SHORT))
        rest = [other for other in finalists[1:] if winner.energy < other.energy < np.inf]
        return self._stamped(result, self._plan.merged([winner, *rest], 1e-4 * self._plan.unit), {})

    def _explore(self) -> None:
        runner, plan = self._runner, self._plan
        while True:
            runner.minima, runner.steps = self._search.minima, self._search.steps
            runner.fraction = max(runner.fraction, _SHARE_OF_ROUNDS * min(plan.fraction(self._search), 1))
            if plan.fraction(self._search) >= 1 and self._search.minima:
                return
            runner.stage = f"trying starts ({self._search.tries} done)"
            outcomes = runner.relax_all(plan.next_round(self._search))
            with listening(runner.report):
                self._search = plan.after(self._search, outcomes)

    def _finalists(self) -> tuple[Minimum, ...]:
        """The best minima, settled on the fine grid, where their order may differ; then the others as they are."""
        runner, plan = self._runner, self._plan
        if plan.is_single:
            return (minimum_of(runner.shown, "cloud" if self._settings.start == "auto" else "given"),)
        self._explore()
        runner.stage = "refining the best"
        self._fine = box_fitted(self._settings, self._search.minima)
        runner.minima = refined(plan, self._search.minima, on_grid(self._settings, self._fine, threads=1), runner)
        runner.fraction = 0.8
        return runner.minima

    def _so_far(self) -> Result:
        """The best state yet. Its memory is the search after the last whole round, from which a resume goes on."""
        run, minima = self._finisher.run, self._runner.minima
        if run is None and minima:
            run = Run(on_grid(self._settings, minima[0].grid), state=minima[0].state)
        result = replace((run or self._runner.shown).result(), status="cancelled", advice=STOPPED_EARLY)
        earlier = self._finisher.histories if self._finisher.run else histories_of(minima[0] if minima else None)
        result = replace(result, history=joined([*earlier, result.history]))
        if self._finisher.run is None and result.grid != self._fine:
            result = replace(result, warnings=(_STILL_ROUGH,))
        return self._stamped(result, minima[:LISTED], self._search.memory())

    def _stamped(self, result: Result, minima: tuple[Minimum, ...], memory: dict[str, np.ndarray]) -> Result:
        return replace(result, settings=self._asked, minima=minima, memory=memory, steps=self._runner.steps,
                       seconds=time.perf_counter() - self._began, warnings=result.warnings + self._runner.warnings)
