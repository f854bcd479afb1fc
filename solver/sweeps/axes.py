"""What can be swept, and the values that it takes."""

import itertools
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from becflow.solver.base.errors import InputError, shown, suggestion
from becflow.solver.settings.kinds import Number, Start
from becflow.solver.settings.own_traps import constants_of
from becflow.solver.settings.settings import PHYSICAL_GROUPS, SETTINGS, Settings

MAX_POINTS = 10_000
ROTATIONS = ("omega", "rotation_hz")
# Either of these follows from the other.
AMOUNTS, GIVEN_MU = ("beta", "atoms"), ("mu", "mu_hz")


class _Part(NamedTuple):
    """One number of a setting that holds several."""

    setting: str
    place: int
    label: str


_PARTS = {
    "beta_11": _Part("beta", 0, "β₁₁"), "beta_12": _Part("beta", 1, "β₁₂"), "beta_22": _Part("beta", 2, "β₂₂"),
    "mass_1": _Part("masses", 0, "First mass"),
    "gamma_x": _Part("gamma", 0, "γx"), "gamma_y": _Part("gamma", 1, "γy"), "gamma_z": _Part("gamma", 2, "γz"),
}
_NEVER = ("threads", "device", "masses", "trap_hz", "trap_hz_2", "constants", "potential_scale")
# A named constant is swept as w or as constants.w. One named like a setting or a column has only the second form.
CONSTANT = "constants."
_COLUMNS = re.compile(r"(energy|mu|lz|vortices|steps|seconds|residual|status|notes|direction|rms|centre|mass)(_\w+)?")


def sweepable(settings: Settings) -> dict[str, str]:
    """The numbers that can be swept for this problem and method, each with its label."""
    in_laboratory = settings.atoms is not None
    labels = {name: setting.label for name, setting in SETTINGS.items() if isinstance(setting, Number)}
    labels |= {name: part.label for name, part in _PARTS.items()}
    labels |= {CONSTANT + name: name for name in constants_of(settings)}
    return {name: label for name, label in labels.items()
            if name not in _NEVER and why_not(settings, name) is None
            and (SETTINGS[_whole(name)].group != "laboratory" or (in_laboratory and name != "atom_mass"))}


def label_of(name: str) -> str:
    return constant_in(name) or str(_PARTS[name].label if name in _PARTS else SETTINGS[name].label)


def constant_in(name: str) -> str | None:
    """The named constant that this would be, as it is no setting."""
    return None if name in SETTINGS or name in _PARTS else name.removeprefix(CONSTANT)


def spelled_out(settings: Settings, name: str) -> str:
    """The name to sweep, where a constant is named like a setting or like a column of the table."""
    if name not in constants_of(settings) or (constant_in(name) and not _COLUMNS.fullmatch(name)):
        return name
    if not constant_in(name) and why_not(settings, name) is None:
        raise InputError(f"{name} is both a setting and a constant. Sweep {CONSTANT}{name}, or rename the constant.",
                         name)
    return CONSTANT + name


def listed(name: str, text: str) -> list[Any]:
    """The values in FIRST:LAST:COUNT or in a,b,c. Semicolons separate values that hold commas themselves."""
    if ":" in text and not isinstance(SETTINGS.get(name), Start):
        return _range(name, text)
    if ";" in text:
        return [item.strip() for item in text.split(";") if item.strip()]
    text = text.strip()
    depths = list(itertools.accumulate((letter in "([{") - (letter in ")]}") for letter in text))
    if len(text) > 1 and min(depths[:-1]) > 0 == depths[-1]:  # brackets round the whole list
        text, depths = text[1:-1], [depth - 1 for depth in depths[1:-1]]
    commas = [place for place, letter in enumerate(text) if letter == "," and depths[place] <= 0]
    return [text[first + 1 : last].strip() for first, last in itertools.pairwise([-1, *commas, len(text)])]


def sweep_values(name: str, values: str | Iterable[Any]) -> tuple[Any, ...]:
    """The checked values, from a sequence or from text: FIRST:LAST:COUNT, FIRST:LAST:COUNT:log, or a,b,c."""
    if name in _NEVER or (constant_in(name) and not name.startswith(CONSTANT)):
        hint = {"masses": " Sweep mass_1.", "constants": " Sweep one of them by its name."}.get(name, "")
        hint += _nearest(name) if name not in _NEVER else ""
        raise InputError(f"{shown(name)} cannot be swept.{hint}", name)
    if isinstance(values, str):
        values = listed(name, values)
    if not isinstance(values, Iterable):
        raise InputError(f"Give {name} a list of values or a range such as '0:0.9:10', not {shown(values)}.", name)
    given = list(itertools.islice(values, MAX_POINTS + 1))
    if not 1 <= len(given) <= MAX_POINTS:
        raise InputError(f"Give {name} from 1 to {MAX_POINTS} values.", name)
    cleaned = tuple(_cleaned(name, value) for value in given)
    if not all(isinstance(value, float | int | str) for value in cleaned):
        raise InputError(f"Each value of {name} must be one number or one name.", name)
    if len(set(cleaned)) < len(cleaned):
        raise InputError(f"The values of {name} repeat. Write decimals with a point; "
                         "to go there and back, choose the seeding 'hysteresis'.", name)
    return cleaned


def why_not(settings: Settings, name: str) -> str | None:
    """Why sweeping this would show nothing, or lose something."""
    whole = _whole(name)
    if (constant := constant_in(name)) and constant not in settings.named_constants():
        return f"cannot be swept: it is no setting, and no constant of the potential.{_nearest(name)}".rstrip(".")
    if name in AMOUNTS and settings.mu is not None:
        return "follows from the given μ. Sweep μ instead, or leave it out"
    if (name == "mass_1" and settings.model != "mixture") or (name in _PARTS and whole == "beta"
                                                               and settings.components != 2):
        return "needs a mixture: give masses too"
    if not settings.uses(whole) or (whole == "gamma" and name in _PARTS and _PARTS[name].place >= settings.dim):
        return f"has no effect on this {settings.dim}D problem with the method {settings.method}"
    if name in ("rabi", "rabi_hz") and settings.model != "coupled":
        return "can be swept only where it has made two components: give it any value too"
    is_several = name in SETTINGS and SETTINGS[name].group != "grid" and isinstance(getattr(settings, name), tuple)
    if is_several and name != "half_width_um":
        parts = ", ".join(other for other, part in _PARTS.items() if part.setting == name)
        return "holds several numbers here, which a sweep would make equal" + f". Sweep one of {parts}" * bool(parts)
    return None


def is_physical(name: str) -> bool:
    """Whether it changes the problem smoothly, so that a neighbour's state is a good start."""
    setting = SETTINGS[_whole(name)]
    return bool(constant_in(name)) or (isinstance(setting, Number) and setting.group in PHYSICAL_GROUPS)


def experiment_at(settings: Settings, values: Mapping[str, Any]) -> Settings:
    """With only those of a point's values that are the laboratory's. Setting β, γ or Ω would leave its units behind."""
    return settings.replace(**{name: value for name, value in values.items()
                               if SETTINGS[_whole(name)].group == "laboratory"})


def settings_at(settings: Settings, values: Mapping[str, Any]) -> Settings:
    """The settings of the point of a sweep that has these values."""
    settings = experiment_at(settings, values)
    changes = {name: value for name, value in values.items()
               if name in SETTINGS and SETTINGS[name].group != "laboratory"}
    if constants := {constant_in(name): value for name, value in values.items() if constant_in(name)}:
        changes["constants"] = constants_of(settings) | constants
    for name, value in values.items():
        if name == "mass_1":
            changes["masses"] = (value, 1 - value)
        elif name in _PARTS:
            whole, place, _ = _PARTS[name]
            old = changes.get(whole, getattr(settings, whole))
            numbers = old if isinstance(old, tuple) else (old,) * (3 if whole == "beta" else settings.dim)
            changes[whole] = (*numbers[:place], value, *numbers[place + 1 :])
    return settings.replace(**changes)


def held_fixed(settings: Settings, swept: Collection[str]) -> dict[str, Any]:
    """What all points share: the physics and the method, and whatever else was given.

    Where one of a setting's several numbers is swept, the others appear under their own names, such as beta_11.
    """
    basic = ("dim", "potential", *(("beta", "omega") if settings.atoms is None else ()), "method")
    values = {name: getattr(settings, name) for name in (*basic, *settings.to_dict())
              if settings.uses(name) and name != "threads"}
    split = {_PARTS[name].setting for name in swept if name in _PARTS}
    for name, (whole, place, _) in _PARTS.items():
        if whole in split and why_not(settings, name) is None:
            numbers = getattr(settings, whole)
            values[name] = numbers[place] if isinstance(numbers, tuple) else numbers
    values |= {CONSTANT + name: value for name, value in constants_of(settings).items() if name not in swept}
    found = AMOUNTS if settings.mu is not None or set(swept) & set(GIVEN_MU) else ()
    return {name: value for name, value in values.items() if name not in (*swept, *split, *found, "constants")}


def _whole(name: str) -> str:
    return "constants" if constant_in(name) else _PARTS[name].setting if name in _PARTS else name


def _nearest(name: str) -> str:
    return suggestion(name, [other for other in (*SETTINGS, *_PARTS) if other not in _NEVER])


def _cleaned(name: str, value: Any) -> Any:
    if not constant_in(name):
        return SETTINGS[_whole(name)].clean(value)
    return float(SETTINGS["constants"].clean({constant_in(name): value}).partition("=")[2])


def _range(name: str, text: str) -> list[float]:
    words = [word.strip() for word in text.lower().replace("−", "-").split(":")]
    try:
        first, last, count = float(words[0]), float(words[1]), int(words[2])
        if words[3:] not in ([], ["log"]) or not np.isfinite(last - first):
            raise ValueError
    except (ValueError, IndexError):
        raise InputError(f"The range of {name} must be FIRST:LAST:COUNT, such as 0:0.9:10, with a whole count and "
                         f"perhaps :log after it, not {shown(text)}.", name) from None
    if not 2 <= count <= MAX_POINTS:
        raise InputError(f"The range of {name} ends in the count of points, from 2 to {MAX_POINTS}.", name)
    if words[3:] and min(first, last) <= 0:
        raise InputError(f"A logarithmic range of {name} needs both ends above 0.", name)
    if words[3:]:
        return [float(f"{value:.12g}") for value in np.geomspace(first, last, count)]
    # Rounded, so that 0:0.9:10 holds 0.3 and not 0.30000000000000004.
    digits = 13 - int(np.floor(np.log10(max(abs(first), abs(last), 1e-200))))
    return [round(float(value), digits) for value in np.linspace(first, last, count)]
