"""The settings that take over at the start of a run, some of which may be formulas in t."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from becflow.solver.base.errors import InputError, shown, suggestion
from becflow.solver.inputs.options import with_files
from becflow.solver.physics.terms import further_terms
from becflow.solver.results.in_laboratory import scales_of
from becflow.solver.settings.formula import Formula
from becflow.solver.settings.formula_words import TIME
from becflow.solver.settings.kinds import Number
from becflow.solver.settings.laboratory import units
from becflow.solver.settings.own_traps import Function, constants_in, constants_of
from becflow.solver.settings.plugins import own_term_settings
from becflow.solver.settings.potentials import POTENTIALS
from becflow.solver.settings.settings import SETTINGS, Settings

# These say what the state is, or only how it was found.
_FIXED = ("dim", "masses", "spin", "magnetisation", "species", "atom_mass", "reduction", "periodic", "walls", "mu",
          "mu_hz", "species_2", "mass_ratio")
# What can be ramped, and the quantity that it sets.
_RAMPED = {"beta": "beta", "scattering_length": "beta", "omega": "omega", "rotation_hz": "omega",
           "rabi": "rabi", "rabi_hz": "rabi", "detuning": "detuning", "detuning_hz": "detuning",
           "dipole_tilt": "dipole_tilt"}
_IN_HERTZ = {"omega": "rotation_hz", "rabi": "rabi_hz", "detuning": "detuning_hz"}
_COUPLINGS = ("rabi", "rabi_hz")
_TRAPS = ("potential", "potential_2")
# A harmonic trap as `_with_harmonic_formulas` writes it.
_WRITTEN = re.compile(r"[\d.e+-]+ \(\(\(.+\) [xyz]\)\^2\)")


class Ramp(NamedTuple):
    """A setting as `factor` times formulas in t, one for each of its numbers. Their t is `clock` times the run's."""

    texts: tuple[str, ...]
    factor: float
    clock: float

    def at(self, times: np.ndarray, settings: Settings) -> np.ndarray:
        """[time, number]."""
        return self.factor * np.column_stack(
            [_in_time(text, settings.constants)((self.clock * times,)) for text in self.texts])


@dataclass(frozen=True)
class Quench:
    """`settings`, in which `ramps` replace some. If it `is_timed`, the traps' constant t is the run's clock."""

    settings: Settings
    ramps: Mapping[str, Ramp] = field(default_factory=dict)
    is_timed: bool = False

    @property
    def trap_clock(self) -> float:
        """A potential in µm and Hz has its t in ms."""
        return scales_of(self.settings)["time_unit_ms"] if self.settings.potential_units == "lab" else 1.0

    def ramped(self, t: float) -> dict[str, float | tuple[float, ...]]:
        """The settings that vary. In laboratory units, further terms may follow the scattering length."""
        values = self._ramps_at(t)
        if "beta" in values and self.settings.atoms is not None and (terms := further_terms(self.settings)):
            now = self.settings.replace(**_in_own_units(self.settings, values))
            values |= {name: getattr(now, name) for term in terms for name in term.uses}
        return values

    def _ramps_at(self, t: float) -> dict[str, float | tuple[float, ...]]:
        rows = {name: ramp.at(np.array([t]), self.settings)[0].tolist() for name, ramp in self.ramps.items()}
        return {name: tuple(row) if len(row) > 1 else row[0] for name, row in rows.items()}

    def settings_at(self, t: float) -> Settings:
        values: dict[str, Any] = dict(self._ramps_at(t))
        if self.is_timed:
            values["constants"] = constants_of(self.settings) | {"t": t * self.trap_clock}
        return self.settings.replace(**_in_own_units(self.settings, values))

    def changed(self, given: Mapping[str, Any], t: float) -> "Quench":
        """With these changes, made at the time t."""
        old, changes = self.settings, with_files(given, self.settings)
        for name, value in given.items():
            if name not in SETTINGS:
                raise InputError(f"There is no setting {shown(name)}.{suggestion(name, SETTINGS)}", name)
            if not may_change(name) and SETTINGS[name].clean(value) != getattr(old, name):
                SETTINGS[name].refuse("cannot be changed in real time: it belongs to the state, or to its solve.")
        changes = _with_harmonic_formulas(old, {name: value for name, value in changes.items() if may_change(name)})
        own_constants = constants_in(changes.get("constants"))
        is_timed = "t" not in own_constants and (any(_names_t(changes.get(trap)) for trap in _TRAPS) or any(
            self.is_timed and trap not in changes and _names_t(getattr(old, trap)) for trap in _TRAPS))
        if is_timed or own_constants:
            changes["constants"] = constants_of(old) | own_constants | ({"t": 0.0} if is_timed else {})
        holds_second = changes.get("potential_2") is not None and not is_zero(changes["potential_2"])
        if is_zero(changes.get("potential")) and not holds_second and not set(old.axes_in("walls")) & {0, 1}:
            changes = _released(changes)

        ramps = {name: ramp for name, ramp in self.ramps.items() if name not in map(_RAMPED.get, changes)}
        formulas = {name: changes.pop(name) for name in _RAMPED if _is_formula(name, changes.get(name))}
        for name, value in changes.items():
            if isinstance(SETTINGS[name], Number) and any(map(_names_t, _parts(value))):
                SETTINGS[name].refuse(f"cannot hold t{' along a frozen axis' * (name == 'trap_hz')}. A formula in t "
                                      f"can stand for a trap and its frequencies, and for {', '.join(_RAMPED)}.")
        changes |= {name: 1.0 for name in _COUPLINGS if name in formulas}  # until the ramp gives its value
        if old.masses and any(changes.get(name) is not None and not is_zero(changes[name]) for name in _COUPLINGS):
            changes["masses"] = None  # the atoms now pass from one component to the other
        new = old.replace(**_in_own_units(old, changes))
        if new.components < old.components:
            SETTINGS["rabi"].refuse("cannot be left open, as the state has two components. To switch it off, give 0.")
        if (before := units(old)) and (after := units(new)) and before != after:
            SETTINGS["trap_hz"].refuse("along x sets the units, and so can change only in a harmonic trap. Give the "
                                       "new potential as a formula.")
        ramps |= {_RAMPED[name]: _ramp(new, name, text) for name, text in formulas.items()}
        if "detuning" in ramps and new.model != "coupled":
            SETTINGS["detuning"].refuse("can be ramped only beside rabi. Without that it only turns a phase.")
        if "omega" in ramps:
            new.replace(omega=1.0)  # refuses where nothing can rotate
        return Quench(Quench(new, ramps, is_timed).settings_at(t), ramps, is_timed)


def may_change(name: str) -> bool:
    return name in ("seed", "backend", "device", *own_term_settings()) or (
        name not in _FIXED and SETTINGS[name].group not in ("start", "method", "stopping"))


def is_written_harmonic(potential: Any) -> bool:
    """Whether this is the formula that an earlier change of a harmonic trap's frequencies left."""
    return isinstance(potential, str) and _WRITTEN.fullmatch(potential) is not None


def is_zero(potential: Any) -> bool:
    try:
        return isinstance(potential, str | int | float) and float(potential) == 0
    except ValueError:
        return False


def _released(changes: dict[str, Any]) -> dict[str, Any]:
    """With the trap gone nothing turns, so the frame stops: what follows is seen from the laboratory."""
    for name in ("omega", "rotation_hz"):
        if changes.get(name) is not None and not is_zero(changes.pop(name)):
            SETTINGS[name].refuse("must be left out when the trap is switched off: a released cloud is followed in "
                                  "the laboratory frame.")
    return {"omega": 0.0, "potential_2": None} | changes | {"potential": "0"}


def _with_harmonic_formulas(old: Settings, changes: dict[str, Any]) -> dict[str, Any]:
    """A harmonic trap as a formula, where its frequencies hold t, are 0, or would take the laboratory units away."""
    name = next((name for name in ("gamma", "trap_hz") if changes.get(name) is not None), None)
    if name and is_written_harmonic(old.potential):
        written_too = {"potential_2": None} if is_written_harmonic(old.potential_2) else {}
        changes = {"potential": "harmonic"} | written_too | changes
    if name is None or changes.get("potential", old.potential) != "harmonic" or (name == "trap_hz" and not units(old)):
        return changes
    texts = _parts(changes[name])
    texts *= (old.dim if name == "gamma" else 3) if len(texts) == 1 else 1
    keeps_units = units(old) is None if name == "gamma" else texts[0] == _parts(old.trap_hz)[0]
    if len(texts) != (old.dim if name == "gamma" else 3) or (
            keeps_units and not _is_formula(name, changes[name]) and not any(map(is_zero, texts))):
        return changes
    for text in texts:
        _checked(name, text, SETTINGS["constants"].clean(constants_of(old) | constants_in(changes.get("constants"))))
    changes = {key: value for key, value in changes.items() if key != name}
    scales, is_hertz = scales_of(old), name == "trap_hz"
    in_lab = SETTINGS["potential_units"].clean(changes.get("potential_units", old.potential_units)) == "lab"
    # The formula is in the units that potentials have here, and the t of a frequency in Hz is in ms.
    clock = scales.get("time_unit_ms", 1.0) ** (is_hertz - in_lab)
    hertz, length = scales.get("energy_unit_hz", 1.0), scales.get("length_um", 1.0)
    own_scale = SETTINGS["potential_scale"].clean((old.to_dict() | changes).get("potential_scale"))
    length, energy = (length, hertz) if in_lab else own_scale or (1.0, 1.0)
    factor = 0.5 / (hertz**2 if is_hertz else 1) * energy / length**2
    scaled = [text if clock == 1 else re.sub(r"(?<![A-Za-z_])t\b", f"({clock!r}*t)", text) for text in texts]
    squares = " + ".join(f"(({text}) {axis})^2" for text, axis in zip(scaled, "xyz"[: old.dim], strict=False))
    changes["potential"] = f"{factor!r} ({squares})"
    if is_hertz:  # the frozen axes' frequencies set β, and that along x goes on setting the units
        changes["trap_hz"] = ",".join((_parts(old.trap_hz) * 3)[: old.dim] + texts[old.dim :])
    second = _second_trap(old, changes, name)
    if old.mass_ratio != 1 and (second is None or is_written_harmonic(second)):  # formulas are not scaled by the mass
        second = f"{factor * old.mass_ratio!r} ({squares})"
    if all(map(is_zero, texts[: old.dim])):
        return changes | {"potential": "0", "potential_2": None if is_written_harmonic(second) else second}
    return changes if second is changes.get("potential_2", old.potential_2) else changes | {"potential_2": second}


def _second_trap(old: Settings, changes: dict[str, Any], name: str) -> Any:
    """A mixture's second component follows the first one's formula only if it shared that harmonic trap."""
    trap = changes.get("potential_2", old.potential_2)
    if changes.get("gamma_2", old.gamma_2) is not None:
        return "harmonic" if trap is None else trap
    if trap in POTENTIALS and trap != "harmonic" and "gamma" in POTENTIALS[trap].constants:
        SETTINGS[name].refuse(f"cannot change in this way for the second component's {trap} trap. Give that its own "
                              "gamma_2, or write potential_2 as a formula.")
    return None if trap == "harmonic" else trap


def _in_own_units(settings: Settings, changes: dict[str, Any]) -> dict[str, Any]:
    """In the laboratory's terms if the settings are, since setting β or Ω directly leaves those units behind."""
    changes = dict(changes)
    for name, twin in _IN_HERTZ.items():
        if name in changes and twin not in changes and (scale := units(settings)):
            value = SETTINGS[name].clean(changes.pop(name))
            changes[twin] = None if value is None else value * scale.energy_hz
    if "beta" in changes and "scattering_length" not in changes and (per_bohr := _beta_per_bohr(settings)):
        lengths = np.atleast_1d(SETTINGS["beta"].clean(changes.pop("beta"))) / per_bohr
        changes["scattering_length"] = np.where(np.abs(lengths) < 1e-6, 0, lengths)  # less would pass for metres
    return changes


def _beta_per_bohr(settings: Settings) -> Any:
    """Where β is in proportion to a scattering length. Two species have three such factors."""
    if units(settings) is None or settings.reduction == "thomas-fermi" or np.size(settings.scattering_length) == 2:
        return None
    return settings.replace(scattering_length=1.0).beta


def _ramp(settings: Settings, name: str, text: str) -> Ramp:
    texts, scales = tuple(_checked(name, part, settings.constants) for part in _parts(text)), scales_of(settings)
    if len(texts) > 1 and _RAMPED[name] != "beta":
        SETTINGS[name].refuse("takes one number or formula. Write decimals with a point.")
    if name == _RAMPED[name]:
        return Ramp(texts, 1.0, 1.0)
    factor = scales and (1 / scales["energy_unit_hz"] if name.endswith("_hz") else _beta_per_bohr(settings))
    if not factor:
        SETTINGS[name].refuse(f"can be ramped only where it is in proportion to {_RAMPED[name]}, in laboratory units. "
                              f"Ramp {_RAMPED[name]} instead.")
    if isinstance(factor, tuple):
        texts = texts * 3 if len(texts) == 1 else texts
        texts, factor = tuple(f"{each!r} ({text})" for each, text in zip(factor, texts, strict=False)), 1.0
    return Ramp(texts, factor, scales["time_unit_ms"])


def _checked(name: str, text: str, constants: str | None) -> str:
    try:
        _in_time(text, constants)
    except InputError as error:
        SETTINGS[name].refuse(f"must be a number or a formula in t, such as 0.5 min(t/10, 1). {error}")
    return text


@functools.lru_cache(64)
def _in_time(text: str, constants: str | None) -> Formula:
    return Formula(text, TIME, {name: value for name, value in constants_in(constants).items() if name != "t"})


def _is_formula(name: str, value: Any) -> bool:
    if not isinstance(value, str | list | tuple):
        return False
    return any(not re.fullmatch(r"[-+−]?[\d.]*([eE][-+]?\d+)?|nan|inf", part) for part in _parts(value))


def _parts(value: Any) -> list[str]:
    """The numbers or formulas of a list, which in text are set apart by commas outside all brackets."""
    if not isinstance(value, str):
        return [str(item) for item in (value if isinstance(value, list | tuple | np.ndarray) else [value])]
    if re.fullmatch(r"\s*[(\[][-+\d.eE,\s]*[)\]]\s*", value):
        value = value.strip()[1:-1]
    parts, depth = [""], 0
    for character in value:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def _names_t(trap: Any) -> bool:
    if callable(trap):
        return "t" in (trap if isinstance(trap, Function) else Function(trap)).names
    try:
        return isinstance(trap, str) and trap not in POTENTIALS and "t" in Formula(trap, constants=None).names
    except InputError:  # the settings will name the fault
        return False
