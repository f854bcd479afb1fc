"""Turns the best rough state into an answer: converged, no saddle, and on a grid where the energy has settled."""

from dataclasses import replace

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.resolution import CREEP_SHARE, WALL_SHARE, spectrum_shares, wall_shares
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.survey import survey
from becflow.solver.results.history import History
from becflow.solver.results.remedy import Remedy
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Minimum, Snapshot
from becflow.solver.running.defaults import on_grid
from becflow.solver.running.grid_advice import grid_remedies
from becflow.solver.running.memory import memory_free
from becflow.solver.running.multigrid import moved
from becflow.solver.running.run import Run
from becflow.solver.search.crew import Crew
from becflow.solver.search.descent import histories_of, joined
from becflow.solver.search.grids import can_test_wider, enlarged, freedom
from becflow.solver.search.hessian import Hessian
from becflow.solver.search.trials import step_on
from becflow.solver.settings.settings import Settings

_MOST_ENLARGEMENTS, _MOST_SADDLES = 8, 4
_TEST_STEPS = 30
_SPELL, _MOST_IDLE_SPELLS = 1100, 20
# A spectrum this faint at k_max cannot pull on the pattern.
_SMOOTH_SHARE = 1e-14


class Finisher:
    """`settings` are the search's own, with the box and the grid left open if the user left them open."""

    def __init__(self, settings: Settings, crew: Crew, threads: int, memory_limit: int | None) -> None:
        self._settings, self._crew, self._threads, self._memory_limit = settings, crew, threads, memory_limit
        cloud = survey(settings)
        self._scale = cloud.depth + cloud.zero_point
        self._wanted = max(1e-9 * self._scale, settings.tol / 10)
        self._may_widen, self._may_refine = freedom(settings)
        self._tests_wider = can_test_wider(settings)
        self._enlargements, self._largest = 0, 0
        self.run: Run | None = None
        self.histories: list[History] = []  # of the runs that led to `run`

    def finish(self, winner: Minimum) -> Result:
        self._largest = max(3 * winner.grid.size, {1: 2**15, 2: 2**18, 3: 2**19}[winner.grid.dim])
        self.histories = list(histories_of(winner))
        run, saddles, curvature = self._fitted(winner), 0, None
        while True:
            run = self._polished(run)
            end = run.snapshot()
            error, larger = self._test(end) if run.status in ("converged", "stalled", "running") else (None, None)
            if larger is not None and run.status != "running":
                run = self._run_on(larger, end.state, end.grid)
                continue
            if run.status == "converged":
                curvature, downhill = self._curvature(end)
                if downhill is not None and saddles < _MOST_SADDLES:
                    run, saddles = downhill, saddles + 1
                    continue
            result = run.result()
            if run.status == "running":
                cause = f"E has settled, but the pattern's nearly free motion keeps e_r at {result.residual:.0e}."
                looser = Remedy(cause, {"tol": float(f"{5 * result.residual:.0e}")}, restart=False)
                result = replace(result, status="stalled", remedies=(looser,), advice=(
                    f"{cause} The state is as good as this grid allows; to converge, raise tol or give more points."))
            elif result.converged:  # the run does not know which of L and M the user left open
                result = replace(result, remedies=grid_remedies(self._settings, result.state, result.grid))
            return replace(result, error=error, curvature=curvature, history=joined([*self.histories, result.history]),
                           warnings=result.warnings + self._doubts(end, error, curvature))

    def _fitted(self, winner: Minimum) -> Run:
        """A run on a grid that the state's own tails say is large enough, found before the costly polish."""
        run = self._run_on(winner.grid, winner.state, winner.grid)
        while True:
            # A fresh start's tails say nothing until it has nearly relaxed.
            for _ in range(20):
                self._advance(run, "fitting the grid", _TEST_STEPS)
                if run.latest[1] < 1e-4 * self._scale:
                    break
            state = run.snapshot().state
            larger = self._larger(run.grid, wall_shares(state, run.grid) > WALL_SHARE,
                                  spectrum_shares(state, run.grid) > CREEP_SHARE)
            if larger is None:
                return run
            run = self._run_on(larger, state, run.grid)

    def _polished(self, run: Run) -> Run:
        """A run that has ended, or that has gained nothing for long.

        Where a lattice or one of its rings can turn freely, the grid's faint pull on it keeps the residual up.
        That pull falls off exponentially on a finer grid, which is worth its cost only once the residual levels off.
        """
        idle = 0
        while run.status == "running" and idle < _MOST_IDLE_SPELLS:
            before = run.latest[0]
            self._advance(run, "polishing the lowest", _SPELL)
            if run.status != "running":
                break
            now = run.snapshot()
            idle = idle + 1 if before - run.latest[0] < self._wanted / 10 and _has_levelled_off(now.history) else 0
            if idle == 1:
                finer = self._larger(run.grid, np.array(False), spectrum_shares(now.state, run.grid) > _SMOOTH_SHARE)
                if finer is not None:
                    run, idle = self._run_on(finer, now.state, run.grid), 0
        return run

    def _test(self, end: Snapshot) -> tuple[float | None, Grid | None]:
        """How far the energy moves on a finer grid in a wider box, and the grid to go on with if that is too far."""
        trial = enlarged(end.grid, self._tests_wider, True)
        if not self._fits(trial):
            return None, None
        run = self._run_on(trial, end.state, end.grid, keep=False)
        self._advance(run, "testing a larger grid", _TEST_STEPS)
        error = abs(run.latest[0] - end.measures["energy"]) + 1e-15 * (self._scale + abs(run.latest[0]))
        if error <= self._wanted and end.status == "converged":
            return error, None
        walls, spectrum = wall_shares(end.state, end.grid), spectrum_shares(end.state, end.grid)
        worst = max(walls.max(), spectrum.max())
        return error, self._larger(end.grid, walls > worst / 100, spectrum > worst / 100) if worst > 1e-20 else None

    def _curvature(self, end: Snapshot) -> tuple[float, Run | None]:
        """The lowest curvature, and if it is negative, a run that has left the saddle downhill."""
        self._crew.stage = "checking for a saddle"
        problem = Problem(end.settings, end.grid)
        most_steps = int(np.clip(5e7 / end.state.size, 100, 600))
        curvature, mode = Hessian(problem, end.state, self._threads).lowest(most_steps, self._crew.report)
        if self._is_saddle(curvature):
            for size in (0.3, 0.03):
                run = self._run_on(end.grid, end.state + size * mode, end.grid, keep=False)
                self._advance(run, "leaving a saddle", 10 * _TEST_STEPS)
                if run.latest[0] < end.measures["energy"]:
                    self._go_on_with(run)
                    return curvature, run
        return curvature, None

    def _is_saddle(self, curvature: float | None) -> bool:
        """A continuous family of minima, as spinors have, gives a curvature of zero within this margin."""
        return curvature is not None and curvature < -max(1e-6 * self._scale, 100 * self._settings.tol)

    def _doubts(self, end: Snapshot, error: float | None, curvature: float | None) -> tuple[str, ...]:
        doubts = []
        if error is not None and error > 100 * self._wanted:
            doubts.append(f"The energy moves by {error:.1e} on a finer grid{' in a wider box' * self._tests_wider}. "
                          "Give more points, or a larger half_width; a sharp step in the potential also causes this.")
        if error is not None and not self._tests_wider and wall_shares(end.state, end.grid).max() > WALL_SHARE:
            doubts.append("The error of E covers the grid alone. The potential is not known to hold the cloud in any "
                          "wider box, so this periodic box counts as part of the problem.")
        if self._is_saddle(curvature):
            doubts.append("This state is a saddle that the search could not leave. Try another seed or more effort.")
        return tuple(doubts)

    def _larger(self, grid: Grid, wider: np.ndarray, finer: np.ndarray) -> Grid | None:
        larger = enlarged(grid, wider & self._may_widen, finer & self._may_refine)
        if larger == grid or self._enlargements >= _MOST_ENLARGEMENTS or larger.size > self._largest:
            return None
        self._enlargements += 1
        return larger if self._fits(larger, "auto") else None

    def _fits(self, grid: Grid, method: str = "pcg") -> bool:
        return on_grid(self._settings, grid, method=method).memory_needed() <= memory_free(self._memory_limit)

    def _run_on(self, grid: Grid, state: np.ndarray, source: Grid, *, keep: bool = True) -> Run:
        run = Run(on_grid(self._settings, grid, threads=self._threads), state=moved(state, source, grid))
        if keep:
            self._go_on_with(run)
        return run

    def _go_on_with(self, run: Run) -> None:
        if self.run is not None:
            self.histories.append(self.run.snapshot().history)
        self.run = run

    def _advance(self, run: Run, stage: str, steps: int) -> None:
        self._crew.stage, counted = stage, run.steps

        def watch(run: Run) -> bool:
            nonlocal counted
            self._crew.steps, counted = self._crew.steps + run.steps - counted, run.steps
            self._crew.fraction += (1 - self._crew.fraction) / 500
            return self._crew.watch(run)

        step_on(run, steps, watch)


def _has_levelled_off(history: History) -> bool:
    """Whether the last spell failed to halve the least residual of the one before. Shorter windows are too noisy."""
    steps, residual = history["step"], history["e_r"]
    begin, middle = np.searchsorted(steps, [steps[-1] - 2 * _SPELL, steps[-1] - _SPELL])
    return steps[-1] >= 2 * _SPELL and bool(np.nanmin(residual[middle:]) > np.nanmin(residual[begin:middle]) / 2)
