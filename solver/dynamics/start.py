"""The course with which a run begins."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.dynamics.course import Course
from becflow.solver.dynamics.drive import Drive
from becflow.solver.dynamics.options import DISTURBANCES, OPTIONS, is_in_ms, plan_of
from becflow.solver.dynamics.quench import Quench, is_written_harmonic, is_zero, may_change
from becflow.solver.dynamics.room import Room, moved
from becflow.solver.dynamics.step_size import StepSize
from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.physics.notices import on_settings
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import further_terms
from becflow.solver.results.in_laboratory import scales_of
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.settings.plugins import check_loaded
from becflow.solver.settings.potentials import POTENTIALS
from becflow.solver.settings.settings import SETTINGS, Settings

# In the trap's unit of time. The first stretch corrects it.
_FIRST_STEP = 0.05


def first_course(source: Snapshot, state: np.ndarray | None, given: Mapping[str, Any],
                 check_room: Callable[[Settings, Grid], None]) -> Course:
    if not isinstance(source, Snapshot):
        raise InputError(f"A run in real time begins from a result or its file, not from {shown(source)}.")
    if source.status == "diverged":
        raise InputError("This state has diverged, so there is nothing to carry on.")
    check_loaded(source.settings)
    changes = {name: value for name, value in given.items() if name not in (*OPTIONS, *DISTURBANCES)}
    plan = plan_of(source.settings, given)
    quench = Quench(_without_method(source.settings)).changed(changes, 0.0)
    for term in further_terms(quench.settings):
        term.check()
    check_room(quench.settings, source.grid)
    still = np.zeros(source.grid.dim)
    pattern = Drive(quench, source.grid, still, 0.0, None).pattern
    if state is None:  # a coupling that is switched on finds all atoms in the first component
        empty = np.zeros((quench.settings.components - len(source.state), *source.grid.points))
        state = np.concatenate([source.unchirped, empty])
    state = _normalised(pattern.problem, state)
    rates = np.array(source.chirp[0]) if source.chirp else still

    has_box, has_points = (any(SETTINGS[name].clean(changes.get(name)) is not None for name in names)
                           for names in (("half_width", "half_width_um"), ("points",)))
    grid = _grid(source.grid, quench.settings, has_box, has_points)
    check_room(quench.settings, grid)
    room = Room.of(state, source.grid, plan.tolerance, [has_box or has_points, has_points])
    course = Course(quench, plan, grid, state if grid == source.grid else moved(state, source.grid, grid), rates,
                    np.ones(grid.dim), StepSize(_FIRST_STEP), room)
    course.notes = {text: text for text in _notices(source, course, given)}
    if plan.time:  # a formula that fails at the end should say so now
        quench.settings_at(plan.time)
        Drive(quench, grid, still, 0.0, None).potentials(np.array([plan.time]))
    return course


def _without_method(settings: Settings) -> Settings:
    """How the state was found plays no further part. A β that was found for a given μ stays."""
    kept = {name: value for name, value in settings.replace(mu=None).to_dict().items()
            if may_change(name) or SETTINGS[name].group not in ("start", "method", "stopping")}
    return Settings(**kept)


def _normalised(problem: Problem, state: Any) -> np.ndarray:
    state = np.asarray(state)
    if state.dtype.kind not in "iufc":
        raise InputError("A state must hold numbers.", "start")
    return problem.normalised(state[None] if state.ndim == problem.grid.dim else state).astype(complex)


def _grid(saved: Grid, settings: Settings, has_box: bool, has_points: bool) -> Grid:
    """The saved one, or what was given. Another box gets the same spacing, or a little finer."""
    box = settings.per_axis("half_width") if has_box else saved.half_width
    if any(new != old for new, old in np.array([box, saved.half_width]).T[saved.is_bounded]):
        SETTINGS["half_width"].refuse("cannot change along a periodic axis or between walls.")
    points = settings.per_axis("points") if has_points else tuple(
        count if new == old else fast_size(min(count * new / old, 1e9))
        for count, new, old in zip(saved.points, box, saved.half_width, strict=True))
    return saved.resized(box, points)


def _notices(source: Snapshot, course: Course, given: Mapping[str, Any]) -> list[str]:
    settings, time = course.quench.settings, course.plan.time
    found = [text for text in on_settings(settings, [name for name in given if name not in (*OPTIONS, "seed")])
             if text not in on_settings(source.settings, ())
             and not text.startswith(("trap_hz along", "constants has t,", "gamma has no effect"))]
    found += _on_frequencies(source.settings, settings, given)
    if (step := course.plan.step) and (interval := course.plan.interval) and step > interval * (1 + 1e-9):
        found.append(f"step is cut from {step:g} to {interval:.4g}, the time between samples. Give fewer samples.")
    scales = scales_of(settings)
    if scales_of(source.settings) and not scales:
        found.append("These changes leave the laboratory units behind, so the result is in trap units.")
    if scales and given.get("time") is not None and time and not is_in_ms(given["time"]):
        found.append(f"time is in trap units, so {time:g} means {time * scales['time_unit_ms']:.4g} ms. For ms, give "
                     "time_ms.")
    if scales and settings.potential == "0" and settings.dim < 3 and source.settings.potential != "0":
        found.append(f"In {settings.dim}D the tight trap stays on, so this is an expansion in a "
                     f"{'plane' if settings.dim == 2 else 'guide'}. For a free fall, solve in 3D.")
    return found


def _on_frequencies(old: Settings, new: Settings, given: Mapping[str, Any]) -> Iterator[str]:
    """Those that do not reach the trap. One that equals the saved value looks like no change, but was meant as one."""
    is_own = new.potential not in POTENTIALS
    is_written = is_written_harmonic(new.potential) or (
        new.potential == "0" and given.get("potential", old.potential) != "0" and not is_zero(given.get("potential")))
    cure = "For a harmonic trap, give potential harmonic too."
    if given.get("gamma") is not None and not is_written and not new.uses("gamma"):
        yield f"gamma has no effect with this potential. {cure}"
    if given.get("trap_hz") is not None and not is_written and not new.uses("gamma"):
        yield f"trap_hz is not part of this potential. It only sets the units and, along frozen axes, β. {cure}"
    had_own = old.gamma_2 is not None and old.potential in POTENTIALS and new.potential != "0"
    if is_own and new.potential_2 is None and new.gamma_2 is not None and (had_own or "gamma_2" in given):
        yield ("gamma_2 has no effect, as both components feel this potential. To give the second its own trap, "
               "give potential_2, such as harmonic.")
