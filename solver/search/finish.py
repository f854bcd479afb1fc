"""Turns the best rough state into an answer: converged, no saddle, and on a grid where the energy has settled."""

from dataclasses import replace

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.grids.resolution import CREEP_SHARE, WALL_SHARE, spectrum_shares, wall_shares
from becflow.solver.physics.collapse import has_collapsed, has_dissolved
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.survey import survey
from becflow.solver.results.history import History
from becflow.solver.results.remedy import Remedy
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Minimum, Snapshot
from becflow.solver.running.defaults import on_grid
from becflow.solver.running.grid_advice import grid_remedies
from becflow.solver.running.memory import runs_that_fit
from becflow.solver.running.run import Run
from becflow.solver.running.saddles import saddle_margin
from becflow.solver.search.curvature import lowest_curvature
from becflow.solver.search.descent import histories_of, joined
from becflow.solver.search.grids import FINER, can_test_wider, enlarged, freedom
from becflow.solver.search.runner import Runner
from becflow.solver.search.trials import step_on
from becflow.solver.search.unresolved import error_from_levelling, error_from_missed_wells, error_from_sharp_features
from becflow.solver.settings.potentials import POTENTIALS
from becflow.solver.settings.settings import Settings

# Eight enlargements make a grid four times finer, far more than the estimate of a smooth trap has been seen to lack.
_MOST_ENLARGEMENTS, _MOST_SADDLES = 8, 4
# A state that is moved to a larger grid gives up most of its energy within this many steps, in a smooth trap.
_TEST_STEPS, _MOST_TEST_ROUNDS = 30, 10
# On more points than this, the test's steps are a noticeable part of a search.
_LARGE = 100_000
# The residual of pcg wanders between its restarts, so that progress shows only over some three of them.
_SPELL, _MOST_IDLE_SPELLS = 1100, 20
# The same for pcg2, whose residual falls at least fourfold in such a spell unless something holds it.
_SHORT_SPELL, _JUST_ABOVE = 150, 100
# A spectrum this faint at k_max cannot pull on the pattern.
_SMOOTH_SHARE = 1e-14
# The sums that make up E hold to about this share of it.
_ROUND_OFF = 1e-13
# Beyond the ready-made traps an error may fall as slowly as h². A grid this much finer still shows half of it.
_FAR_FINER = 1.5
# In 1D, where points are cheap, a grid doubles up to this k_max. Beyond it round-off nears the default tolerance.
_DOUBLE_UP_TO = 1000
# At a high step of V the steps of pcg grow with the points. Past this many (times the dimension⁻²) refining ends.
_MOST_STEPS_TO_REFINE = 6000
# The error of a step falls only as the spacing does. These sizes keep such a search to some seconds.
_MOST_POINTS_FOR_A_STEP = {1: 5000, 2: 20_000, 3: 200_000}


class Finisher:
    """`settings` are the search's own, with the box and the grid left open if the user left them open."""

    def __init__(self, settings: Settings, runner: Runner, threads: int, memory_limit: int | None,
                 has_lattice: bool) -> None:
        self._method = "pcg2" if has_lattice else "pcg"
        self._settings, self._runner, self._threads, self._memory_limit = settings, runner, threads, memory_limit
        cloud = survey(settings)
        self._scale = cloud.depth + cloud.zero_point
        # Walls that turn make the sine series converge only as h³.
        digits = 1e-5 if settings.omega and {0, 1} & set(settings.axes_in("walls")) else 1e-9
        self._wanted = max(digits * self._scale, settings.tol / 10)
        self._may_widen, self._may_refine = freedom(settings)
        self._tests_wider = False
        self._free_axes: tuple[int, ...] = ()
        self._is_smooth = settings.wall_width is None and all(
            trap is None or trap in POTENTIALS for trap in (settings.potential, settings.potential_2))
        self._test_factor = FINER if self._is_smooth or settings.dim == 3 else _FAR_FINER
        self._enlargements, self._largest = 0, 0
        self.run: Run | None = None
        self.histories: list[History] = []  # of the runs that led to `run`

    def finish(self, winner: Minimum) -> Result:
        self._largest = max(3 * winner.grid.size, {1: 2**15, 2: 2**18, 3: 2**19}[winner.grid.dim])
        self.histories = list(histories_of(winner))
        self._free_axes = Problem(self._settings, winner.grid).free_axes
        run, saddles, curvature = self._fitted(winner), 0, None
        coarser: Run | None = None
        while True:
            run = self._polished(run)
            if coarser is not None and run.status != "converged":  # round-off at a high wall bars the finer grid
                run = self._run_on(coarser.grid, coarser.snapshot().state, coarser.grid)
                self._enlargements, coarser = _MOST_ENLARGEMENTS, None
                continue
            if not self._is_smooth and not self._settings.omega and run.steps > _MOST_STEPS_TO_REFINE / run.grid.dim**2:
                self._enlargements = _MOST_ENLARGEMENTS
            end = run.snapshot()
            error, larger = self._test(end) if run.status in ("converged", "stalled", "running") else (None, None)
            if larger is not None and run.status != "running":
                coarser = run if run.status == "converged" and not self._is_smooth else None
                run = self._run_on(larger, end.state, end.grid)
                continue
            coarser = None
            if run.status == "converged":
                curvature, downhill = self._curvature(end)
                if downhill is not None and saddles < _MOST_SADDLES:
                    run, saddles = self._run_on(end.grid, downhill.snapshot().state, end.grid), saddles + 1
                    continue
            result = run.result()
            if run.status == "running":
                cause = f"E has settled, but the pattern's nearly free motion keeps e_r at {result.residual:.0e}."
                looser = Remedy(cause, {"tol": float(f"{5 * result.residual:.0e}")}, restart=False)
                result = replace(result, status="stalled", remedies=(looser,), advice=(
                    f"{cause} The state is as good as this grid allows; to converge, raise tol or give more points."))
            elif result.converged:  # the run does not know which of L and M the user left open
                result = replace(result, remedies=grid_remedies(self._settings, result.state, result.grid))
            doubts = self._doubts(end, error, curvature)
            if error is not None:
                problem = Problem(end.settings, end.grid)
                error += error_from_levelling(problem, end.state) + error_from_missed_wells(problem, result.mu)
            return replace(result, error=error, curvature=curvature, history=joined([*self.histories, result.history]),
                           warnings=result.warnings + doubts)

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
            problem = Problem(run.settings, run.grid)
            if run.status == "diverged" or has_collapsed(problem, state.view) or has_dissolved(problem, state.view):
                return run
            # The spectrum of a step in V fits no grid, so there it is the error that decides.
            may_refine = self._is_smooth or self._enlargements < 1
            larger = self._larger(run.grid, wall_shares(state, run.grid) > WALL_SHARE,
                                  (spectrum_shares(state, run.grid) > CREEP_SHARE) & may_refine)
            if larger is None:
                return run
            run = self._run_on(larger, state, run.grid)

    def _polished(self, run: Run) -> Run:
        """A run that has ended, or that has gained nothing for long.

        Where a lattice or one of its rings can turn freely, the grid's faint pull on it keeps the residual up.
        That pull falls off exponentially on a finer grid, which is worth its cost only once the residual levels off.
        """
        idle = 0
        turns_freely = self._settings.omega or self._settings.components > 1
        while run.status == "running" and idle < (_MOST_IDLE_SPELLS if turns_freely or self._is_smooth else 3):
            before = run.latest[0]
            is_held = self._spell(run)
            if run.status != "running":
                break
            now = run.snapshot()
            idle = idle + 1 if before - run.latest[0] < self._wanted / 10 and _has_levelled_off(now.history) else 0
            if is_held or (idle == 1 and (turns_freely or self._is_smooth)):
                finer = self._larger(run.grid, np.array(False), spectrum_shares(now.state, run.grid) > _SMOOTH_SHARE)
                if finer is not None:
                    run, idle = self._run_on(finer, now.state, run.grid), 0
        return run

    def _spell(self, run: Run) -> bool:
        """Polish for a while. True as soon as `pcg2`, which has no long plateaus, is held just above the tolerance."""
        if self._method == "pcg" or not self._may_refine or self._enlargements >= _MOST_ENLARGEMENTS:
            self._advance(run, "polishing the lowest", _SPELL)
            return False
        for _ in range(_SPELL // _SHORT_SPELL):
            self._advance(run, "polishing the lowest", _SHORT_SPELL)
            is_near = run.latest[1] < _JUST_ABOVE * run.settings.tol
            if is_near and _has_levelled_off(run.snapshot().history, _SHORT_SPELL):
                return True
        return False

    def _test(self, end: Snapshot) -> tuple[float | None, Grid | None]:
        """How far the energy moves on a finer grid in a wider box, and the grid to go on with if that is too far."""
        problem, energy = Problem(end.settings, end.grid), end.measures["energy"]
        # Nothing is gained by knowing the energy of a leaking state far better than it is defined.
        self._wanted = max(self._wanted, error_from_levelling(problem, end.state) / 100)
        self._tests_wider = can_test_wider(self._settings, end.grid, end.measures["mu"])
        trial = enlarged(end.grid, self._tests_wider, True, self._test_factor)
        if not self._fits(trial):
            return None, None
        run = self._run_on(trial, end.state, end.grid, keep=False)
        # What is left for a smooth trap's larger grid to do lies at its highest wavenumbers, and goes in a few steps.
        third = _TEST_STEPS // (6 if self._is_smooth and end.grid.size > _LARGE else 3)
        for _ in range(_MOST_TEST_ROUNDS * _TEST_STEPS // (3 * third)):
            self._advance(run, "testing a larger grid", 2 * third)
            before = run.latest[0]
            self._advance(run, "testing a larger grid", third)
            if before - run.latest[0] < max(abs(run.latest[0] - energy) / 50, self._wanted / 1000):
                break
        error = abs(run.latest[0] - energy) + _ROUND_OFF * (self._scale + abs(energy))
        if not self._is_smooth:
            sharp = error_from_sharp_features(problem, end.state)
            if sharp > error / 3 and end.grid.size > _MOST_POINTS_FOR_A_STEP[end.grid.dim]:
                self._enlargements = _MOST_ENLARGEMENTS
            error += sharp
        if error <= self._wanted and end.status == "converged":
            return error, None
        walls, spectrum = wall_shares(end.state, end.grid), spectrum_shares(end.state, end.grid)
        worst = max(walls.max(), spectrum.max())
        return error, self._larger(end.grid, walls > worst / 100, spectrum > worst / 100) if worst > 1e-20 else None

    def _curvature(self, end: Snapshot) -> tuple[float, Run | None]:
        """The lowest curvature, and if it is negative, a run that has left the saddle downhill."""
        self._runner.stage = "checking for a saddle"
        problem = Problem(end.settings, end.grid)
        curvature, mode = lowest_curvature(problem, end.state, self._threads, self._method == "pcg2",
                                           self._runner.report)
        if curvature < -saddle_margin(problem):
            for size in (0.3, 0.03):
                run = self._run_on(end.grid, end.state + size * mode(), end.grid, keep=False)
                self._advance(run, "leaving a saddle", 10 * _TEST_STEPS)
                if run.latest[0] < end.measures["energy"] and (run.status != "diverged" or size < 0.1):
                    self._go_on_with(run)
                    return curvature, run
        return curvature, None

    def _doubts(self, end: Snapshot, error: float | None, curvature: float | None) -> tuple[str, ...]:
        doubts = []
        if error is not None and error > 100 * self._wanted:
            doubts.append(f"The energy may move by {error:.1e} on a finer grid{' in a wider box' * self._tests_wider}. "
                          "Give more points, or a larger half_width; a sharp step in the potential also causes this.")
        if error is not None and not self._tests_wider and wall_shares(end.state, end.grid).max() > WALL_SHARE:
            doubts.append("The error of E covers the grid alone. The potential is not known to hold the cloud in any "
                          "wider box, so this periodic box counts as part of the problem.")
        if curvature is not None and curvature < -saddle_margin(Problem(end.settings, end.grid)):
            doubts.append("This state is a saddle that the search could not leave. Try another seed or more effort.")
        return tuple(doubts)

    def _larger(self, grid: Grid, wider: np.ndarray, finer: np.ndarray) -> Grid | None:
        doubles = grid.dim == 1 and not self._is_smooth and grid.k_max[0] < _DOUBLE_UP_TO
        factor = 2 if doubles else FINER if grid.dim == 1 else self._test_factor
        larger = enlarged(grid, wider & self._may_widen, finer & self._may_refine, factor)
        if larger == grid or self._enlargements >= _MOST_ENLARGEMENTS or larger.size > self._largest:
            return None
        self._enlargements += 1
        return larger if self._fits(larger, "auto") else None

    def _fits(self, grid: Grid, method: str = "pcg") -> bool:
        return runs_that_fit(on_grid(self._settings, grid, method=method), self._memory_limit) > 0

    def _run_on(self, grid: Grid, state: np.ndarray, source: Grid, *, keep: bool = True) -> Run:
        state = interpolated(_centred(state, self._free_axes), source, grid)
        run = Run(on_grid(self._settings, grid, threads=self._threads, method=self._method if keep else "pcg"),
                  state=state)
        if keep:
            self._go_on_with(run)
        return run

    def _go_on_with(self, run: Run) -> None:
        if self.run is not None:
            self.histories.append(self.run.snapshot().history)
        self.run = run

    def _advance(self, run: Run, stage: str, steps: int) -> None:
        self._runner.stage, counted = stage, run.steps

        def watch(run: Run) -> bool:
            nonlocal counted
            self._runner.steps, counted = self._runner.steps + run.steps - counted, run.steps
            self._runner.fraction += (1 - self._runner.fraction) / 500
            return self._runner.watch(run)

        step_on(run, steps, watch)


def _centred(state: np.ndarray, free_axes: tuple[int, ...]) -> np.ndarray:
    """A lump that could lie anywhere along these axes, such as a soliton, is put in the middle of the box."""
    for axis in free_axes:
        profile = np.square(np.abs(state)).sum(axis=tuple(set(range(state.ndim)) - {axis + 1}))
        if profile.min() < profile.max() / 2:
            state = np.roll(state, len(profile) // 2 - profile.argmax(), axis=axis + 1)
    return state


def _has_levelled_off(history: History, spell: int = _SPELL) -> bool:
    """Whether the last spell failed to halve the least residual of the one before. Shorter windows are too noisy."""
    steps, residual = history["step"], history["e_r"]
    begin, middle = np.searchsorted(steps, [steps[-1] - 2 * spell, steps[-1] - spell])
    return steps[-1] >= 2 * spell and bool(np.nanmin(residual[middle:]) > np.nanmin(residual[begin:middle]) / 2)
