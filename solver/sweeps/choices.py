"""What differs between a sweep's points unasked: the settings that were left open, and the test that ended a run."""

from typing import Any

from becflow.solver.results.result import Result
from becflow.solver.running.constants import CONSTANTS
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import SETTINGS, Settings


def chosen_for(asked: Settings, result: Result) -> dict[str, Any]:
    """The values, at the end of a single run, of the constants and grid settings that were left open."""
    used = result.settings
    names = [name for name in (*CONSTANTS, "half_width", "points") if getattr(asked, name) is None and used.uses(name)]
    return {name: SETTINGS[name].text(value) if isinstance(value, tuple) else value
            for name in names if asked.method != "auto" and (value := getattr(used, name)) is not None}


def ended_by(result: Result) -> str:
    """The setting whose test was the last to be met. Empty for a search, and for a run that stalled or diverged."""
    settings = result.settings
    if settings.method == "auto":
        return ""
    if result.status == "out of steps":
        return "max_steps" if settings.end_time is None or result.steps >= settings.max_steps else "end_time"
    if not result.converged:
        return ""
    is_augmented = METHODS[settings.method].constraint == "augmented"
    waited_for_norm = is_augmented and len(result.history) > 1 and result.history["e_c"][-2] >= settings.tol_constraint
    return "tol_constraint" if waited_for_norm else "tol"
