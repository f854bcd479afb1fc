"""Changing settings as a person means it: what belonged to the old trap, dimension or method goes with it."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from becflow.solver import PHYSICAL_GROUPS, SETTINGS, STARTS, InputError, Sampled, Settings, further_terms, outputs
from becflow.solver.inputs import IN_TRAP_UNITS

SetAside = Mapping[Hashable, Mapping[str, Any]]


def group(*groups: str) -> tuple[str, ...]:
    return tuple(name for name, setting in SETTINGS.items() if setting.group in groups)


PROBLEM = group(*PHYSICAL_GROUPS)
TUNING = tuple(name for name in group("method") if name not in ("method", "multigrid", "effort"))
_SHAPE = tuple(name for name in group("trap") if name not in ("gamma", "constants"))
_FITTED_TO_THE_PROBLEM = (*TUNING, "half_width", "points")
_FROM_THE_LABORATORY = ("beta", "gamma", "omega")
_CAUSES = {"method": "method", "potential": "potential", "dim": "number of dimensions", "model": "model"}
_MAKING_A_MODEL = {"masses": "mixture", "rabi": "coupled", "rabi_hz": "coupled", "spin": "spinor"}
# The laboratory's settings that need two components.
_OF_TWO = ("species_2", "trap_hz_2", *(twin for twin, name in IN_TRAP_UNITS.items() if name in group("components")))
_PER_COMPONENT = ("beta", "scattering_length", "beta_dipole", "dipole_length")
_THICKNESS = 0.5  # of a trap four times as stiff along z


def edited(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """`settings` with `changes`, which may be text. What they make unfit returns to its default.

    This is how a link changes a preset, whose constants and grid suit its own trap alone.
    """
    changes, new = _cleaned(settings, changes)
    unfit = [name for names in _unfit(settings, changes, new).values() for name in names]
    # The scattering length is an experiment's β, and like that it leaves the constants alone.
    if new.keys() & {"potential", *group("laboratory")} - {"scattering_length"} or _changes_model(settings, changes):
        unfit += [name for name in _FITTED_TO_THE_PROBLEM if name != "half_width" or not _keeps_box(settings)]
    return _replaced(settings, unfit, changes) if new else settings


@dataclass(frozen=True)
class Revision:
    settings: Settings
    aside: SetAside
    remark: str = ""


def revised(settings: Settings, changes: Mapping[str, Any], aside: SetAside, *, restore: bool = True) -> Revision:
    """As `edited`, for values that a person has typed: as few as possible go, and none is lost.

    They are kept in `aside` under the choice that they belong to, and come back with it.
    """
    changes, new = _cleaned(settings, changes)
    if not new:
        return Revision(settings, aside)
    given, unfit = settings.to_dict(), _unfit(settings, changes, new)
    result = _replaced(settings, [name for names in unfit.values() for name in names], changes)
    kept, remarks = dict(aside), []
    returning: dict[str, Any] = {}
    for cause, names in unfit.items():
        leaving = {name: given[name] for name in names if name in given and name not in changes}
        kept[cause, getattr(settings, cause)] = leaving
        back = kept.pop((cause, getattr(result, cause)), {})
        returning |= back
        # A value whose field goes with it, or gives way to one typed earlier, needs no remark.
        if noticed := {name: value for name, value in leaving.items() if name not in back and result.uses(name)}:
            remarks.append(f"Set aside until you return to the former {_CAUSES[cause]}: {listed(noticed)}.")
    for _ in ("a term's strength", "the settings that act only with it"):
        idle = {name: value for name, value in result.to_dict().items()
                if settings.uses(name) and not result.uses(name)}
        for name in SETTINGS:
            if name in idle:
                kept["idle", name] = {name: idle[name]}
            elif result.uses(name) and not settings.uses(name):
                returning |= kept.pop(("idle", name), {})
        result = _replaced(result, idle, {name: value for name, value in returning.items()
                                          if restore and name not in changes and name not in derived(result)})
        returning = {}
    if result.uses("thickness") and result.thickness is None and "thickness" not in changes:
        gamma = settings.per_axis("gamma")[2] if settings.dim == 3 and settings.uses("gamma") else 0
        result = result.replace(thickness=float(f"{gamma**-0.5:.6g}") if gamma else _THICKNESS)
        remarks.append(f"Dipoles in 2D need the cloud's thickness, so now l = {result.thickness:g}.")
    remarks += _terms_left_out(settings, result, changes)
    if result.start == "tf" and np.min(result.beta) <= 0:
        if "start" in changes:
            raise InputError("The Thomas–Fermi start needs β > 0.", "start")
        result = result.replace(start=SETTINGS["start"].default)
        remarks.append("The Thomas–Fermi start needs β > 0, so the start is now automatic.")
    if settings.atoms is not None and result.atoms is None and "atoms" not in changes:
        remarks.append("Laboratory units are now off, since they would set this value themselves.")
    return Revision(result, kept, " ".join(remarks))


def _terms_left_out(old: Settings, new: Settings, changes: Mapping[str, Any]) -> list[str]:
    """A remark on the terms that have stopped acting, although nobody asked for that."""
    still = {type(term) for term in further_terms(new)}
    gone = [f"{outputs.term_title(term)} ({listed({name: getattr(old, name)})})" for term in further_terms(old)
            if type(term) not in still and (name := term.uses[0]) not in changes and getattr(old, name) is not None]
    return [f"Now left out: {', '.join(gone)}."] * bool(gone)


def listed(values: Mapping[str, Any]) -> str:
    """Settings in the page's labels: "τ = 0.1, L = 8"."""
    return ", ".join(f"the file {value.name}" if isinstance(value, Sampled)
                     else f"{SETTINGS[name].label} = {as_text(name, value)}" for name, value in values.items())


def as_text(name: str, value: Any) -> str:
    """A value as it was typed. One that was computed, and so has all of a float's digits, gets seven."""
    if isinstance(value, tuple):
        return ",".join(as_text(name, item) for item in value)
    text = str(SETTINGS[name].text(value))
    return f"{value:.7g}" if isinstance(value, float) and len(text) > 15 else text


def _cleaned(settings: Settings, changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The checked changes, and those among them that differ from `settings`.

    None leaves a term's setting to follow from the laboratory units, or else to its default.
    """
    given, opened = settings.to_dict(), [name for name in group("interactions") if changes.get(name, "") is None]
    changes = {name: None if name in opened else SETTINGS[name].clean(value) for name, value in changes.items()}
    return changes, {name: value for name, value in changes.items()
                     if (name in given if name in opened else value != getattr(settings, name))}


def _models(values: Mapping[str, Any]) -> set[str]:
    """The models that these values ask for."""
    return {model for name, model in _MAKING_A_MODEL.items()
            if values.get(name, SETTINGS[name].default) != SETTINGS[name].default}


def _changes_model(settings: Settings, changes: Mapping[str, Any]) -> bool:
    given = settings.to_dict()
    return _models(given) != _models(given | ({"rabi_hz": None} if "rabi" in changes else {}) | dict(changes))


def _keeps_box(settings: Settings) -> bool:
    return bool(settings.periodic or settings.walls)


def _unfit(settings: Settings, changes: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    """For each choice that changes, the settings that belong to its old value."""
    unfit = {}
    if "method" in new:
        unfit["method"] = TUNING
    if "potential" in new:
        unfit["potential"] = _SHAPE
    if "dim" in new:
        unfit["dim"] = (*_FITTED_TO_THE_PROBLEM, *_unfit_for_dimension(settings, new["dim"]))
    if _changes_model(settings, changes):
        unfit["model"] = (*TUNING, *group("components"), *_OF_TWO, "start", "mu", "mu_hz",
                          *["dipole_length"] * bool(new.get("spin")))
    return unfit


def _unfit_for_dimension(settings: Settings, dim: int) -> list[str]:
    unfit = [name for name in ("gamma", "gamma_2", "q") if isinstance(getattr(settings, name), tuple)]
    unfit += [name for name in ("potential", "potential_2", "start") if isinstance(getattr(settings, name), Sampled)]
    unfit += ["periodic", "walls"]  # they need the box, which goes too
    if dim == 1:
        unfit += ["omega", "rotation_hz", "dipole_length"]
        if settings.start in STARTS and STARTS[settings.start].has_vortices:
            unfit.append("start")
    return unfit


def derived(settings: Settings) -> tuple[str, ...]:
    """The settings whose values follow from laboratory units."""
    if settings.atoms is None:
        return ()
    given = settings.to_dict()
    converted = [name for twin, name in IN_TRAP_UNITS.items() if getattr(settings, twin) not in (None, "trap")]
    others = [name for name, setting in SETTINGS.items() if setting.group != "laboratory" and name not in given
              and getattr(settings, name) != setting.default]
    return tuple(dict.fromkeys([*_FROM_THE_LABORATORY, *converted, *others]))


def _replaced(settings: Settings, unfit: Iterable[str], changes: Mapping[str, Any]) -> Settings:
    given = settings.to_dict()  # without what follows from laboratory units, which is left to follow
    values = {name: SETTINGS[name].default for name in unfit if name in given}
    if "eta" in changes and changes["eta"] is None and settings.eta is not None:
        values["kick"] = SETTINGS["kick"].default
    if _changes_model(settings, changes):
        # Between the two models of two components, only a dipolar length for each has no meaning.
        stays_two = settings.components == 2 and _models(changes) & {"mixture", "coupled"}
        values |= {name: given[name][0] for name in (("dipole_length",) if stays_two else _PER_COMPONENT)
                   if isinstance(given.get(name), tuple) and name not in values}
        if changes.get("scattering_length") is not None:
            values.pop("beta", None)
    for source, name in (("species_2", "mass_ratio"), ("trap_hz_2", "gamma_2")):
        if changes.get(source) and name in given:  # the laboratory's value takes its place
            settings = settings.replace(**{name: SETTINGS[name].default})
    # A strength that is given as 0 would overrule the laboratory's, so these are left out rather than set.
    opened = {name for name in group("interactions") if changes.get(name, "") is None
              or (name in values and name not in changes)}
    result = settings.replace(**{name: value for name, value in (values | dict(changes)).items() if name not in opened})
    if opened.isdisjoint(result.to_dict()):
        return result
    return Settings(**{name: value for name, value in result.to_dict().items() if name not in opened})


def differences(old: Settings, new: Settings) -> dict[str, Any]:
    """The changes that turn `old` into `new`. Values that follow from laboratory units are left to follow."""
    before, after, following = old.to_dict(), new.to_dict(), derived(new)
    return {name: getattr(new, name) for name in SETTINGS if name not in following
            and (before.get(name) != after.get(name) or getattr(old, name) != getattr(new, name))}


def problem_of(settings: Settings) -> Settings:
    """The physics alone, without grid, start and method."""
    values, names = settings.to_dict(), PROBLEM
    if any(isinstance(trap, Sampled) and trap.axes is None for trap in map(values.get, names)):
        names += ("half_width",)  # such values are spread over the box, so the box is part of the trap
    if _keeps_box(settings):
        names += ("half_width", "periodic", "walls")
    return Settings(**{name: value for name, value in values.items() if name in names})


def resolved(settings: Settings) -> Settings:
    """`settings.resolved()`, remembered: a whole class asks for the same few."""
    has_arrays = any(isinstance(value, Sampled) for value in settings.to_dict().values())
    return settings.resolved() if has_arrays else _remembered(settings)


_remembered = lru_cache(maxsize=256)(Settings.resolved)
