"""The damping η and the multiplier's rate ξ, as functions of the flow's time."""

import math

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.settings.kinds import formula_in_t, value_at_start
from becflow.solver.settings.settings import SETTINGS, Settings

# Before a run, a formula is tried at each of the first steps and at a sample of the later ones: about a millisecond.
_FIRST_STEPS, _LATER_STEPS = 20_000, 2_000


def at_steps(settings: Settings, name: str, steps: np.ndarray) -> np.ndarray:
    """`eta` or `xi` at the times `steps` · τ. One that is infinite at t = 0, as α/t is, counts as 0 there."""
    schedule, t = getattr(settings, name), np.asarray(steps, dtype=float) * settings.tau
    if schedule is None:
        return np.divide(settings.alpha or 0.0, t, out=np.zeros(t.shape), where=t > 0)
    if not isinstance(schedule, str):
        return np.full(t.shape, schedule)
    values = np.empty(t.shape)
    values[t == 0] = value_at_start(schedule) or 0.0
    try:
        values[t > 0] = formula_in_t(schedule)((t[t > 0],))
    except InputError as error:
        SETTINGS[name].refuse(f"cannot be used for as long as this run may last. {error}")
    if (values < 0).any():
        SETTINGS[name].refuse(f"is negative at t = {t[values < 0].min():.4g}. Write max(0, …), or end the run "
                              "before that with end_time.")
    return values


def rate_at(settings: Settings, name: str, step: float) -> float:
    """`eta` or `xi` at one step, for judging a run. They default to α/t and to b."""
    if name == "xi" and settings.xi is None:
        return float(settings.b)
    return float(at_steps(settings, name, np.array([step]))[0])


def erases_velocity(settings: Settings) -> bool:
    """Whether the damping is infinite at t = 0."""
    return settings.uses("eta") and (settings.eta is None or value_at_start(settings.eta) is None)


def check_schedules(settings: Settings) -> None:
    """Refuse now a formula that would fail in the middle of the run. `settings` has its τ."""
    for name in ("eta", "xi"):
        if isinstance(getattr(settings, name), str) and settings.uses(name):
            count = max(1, min(settings.max_steps, steps_to_end(settings, 0)))
            later = np.geomspace(1, count, _LATER_STEPS).astype(int) - 1
            at_steps(settings, name, np.union1d(np.arange(min(count, _FIRST_STEPS)), later))


def steps_to_end(settings: Settings, t: float) -> float:
    """How many steps from time `t` reach the end time; infinitely many without one."""
    if settings.end_time is None or not settings.uses("end_time"):
        return math.inf
    # t is a rounded sum of steps, so a millionth of a step is no reason for another.
    return math.ceil((settings.end_time - t) / settings.tau - 1e-6)
