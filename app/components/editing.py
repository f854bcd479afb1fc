"""Changing settings as a person means it: what belonged to the old trap, dimension or method goes with it."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from becflow.solver import SETTINGS, STARTS, Sampled, Settings


def group(*groups: str) -> tuple[str, ...]:
    return tuple(name for name, setting in SETTINGS.items() if setting.group in groups)


TUNING = ("tau", "alpha", "eta", "kick", "sigma", "b", "penalty")
_SHAPE = ("kappa", "q", "theta", "radius")
_FITTED_TO_THE_PROBLEM = (*TUNING, *group("grid"))


def edited(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """`settings` with `changes`, which may be text. What they make unfit returns to its default."""
    changes = {name: SETTINGS[name].clean(value) for name, value in changes.items()}
    new = {name: value for name, value in changes.items() if value != getattr(settings, name)}
    if not new:
        return settings
    unfit: list[str] = []
    implied: dict[str, Any] = {}
    if "method" in new:
        unfit += TUNING
    if "potential" in new:
        unfit += [*_FITTED_TO_THE_PROBLEM, *_SHAPE]
    if "dim" in new:
        unfit += [*_FITTED_TO_THE_PROBLEM, *_unfit_for_dimension(settings, new["dim"])]
    if "spin" in new or ("masses" in new and None in (new["masses"], settings.masses)):
        unfit += [*_FITTED_TO_THE_PROBLEM, *group("components"), "start"]
        if isinstance(settings.beta, tuple):
            implied["beta"] = settings.beta[0]
    if "eta" in new and new["eta"] is None:
        unfit.append("kick")
    if any(name in new for name in group("laboratory")):
        unfit += _FITTED_TO_THE_PROBLEM
    defaults = {name: SETTINGS[name].default for name in unfit if getattr(settings, name) != SETTINGS[name].default}
    return settings.replace(**defaults | implied | changes)


def _unfit_for_dimension(settings: Settings, dim: int) -> list[str]:
    unfit = [name for name in ("gamma", "gamma_2", "q") if isinstance(getattr(settings, name), tuple)]
    unfit += [name for name in ("potential", "potential_2", "start") if isinstance(getattr(settings, name), Sampled)]
    if dim == 1:
        unfit.append("omega" if settings.atoms is None else "rotation_hz")
        if settings.start in STARTS and STARTS[settings.start].has_vortices:
            unfit.append("start")
    return unfit


def differences(old: Settings, new: Settings) -> dict[str, Any]:
    """The changes that turn `old` into `new`. Values that follow from laboratory units are left to follow."""
    before, after = old.to_dict(), new.to_dict()
    derived = ("beta", "gamma", "omega") if new.atoms is not None else ()
    return {name: getattr(new, name) for name in SETTINGS if name not in derived
            and (before.get(name) != after.get(name) or getattr(old, name) != getattr(new, name))}


def resolved(settings: Settings) -> Settings:
    """`settings.resolved()`, remembered: a whole class asks for the same few."""
    has_arrays = any(isinstance(value, Sampled) for value in settings.to_dict().values())
    return settings.resolved() if has_arrays else _remembered(settings)


_remembered = lru_cache(maxsize=256)(Settings.resolved)
