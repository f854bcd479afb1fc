"""Form fields made from the parameters of `Settings`: their labels, docs, choices and soft bounds."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from becflow.app.components.editing import as_text, derived, group, resolved
from becflow.app.components.field import Field
from becflow.app.components.term_fields import OF_TERMS, SWITCHES, switch_fields, switched
from becflow.solver import (
    METHODS,
    POTENTIALS,
    SETTINGS,
    STARTS,
    InputError,
    Sampled,
    Settings,
    fastest_rotation,
    further_terms,
    own_term_settings,
)
from becflow.solver.inputs import units

_SPIN = ("beta_spin", "magnetisation", "zeeman")
PHYSICS = ("dim", "potential", *group("trap"), "scattering_length", "beta", *_SPIN, *OF_TERMS, *own_term_settings(),
           "omega")
GRID = group("grid")
START = group("start")
COMPONENTS = (*(name for name in group("components") if name not in (*_SPIN, *OF_TERMS)), *SWITCHES, "mu")
STOPPING = ("tol", "tol_constraint", "max_steps", "end_time")

FOLDS = {name: title for title, names in (("Grid", GRID), ("Start", START), ("Components and dipoles", COMPONENTS),
                                          ("Stopping", group("stopping"))) for name in names}
_REGISTRIES: dict[str, Mapping[str, Any]] = {
    "potential": POTENTIALS, "potential_2": POTENTIALS, "start": STARTS, "method": METHODS,
}
_LEFT_OUT = {"potential_2": "Same as the first", "restart": "Never"}
_BY_RATIO = ("tau", "alpha", "b")
_COUPLINGS = ("β₁₁", "β₁₂", "β₂₂")
_MODELS = {"1": "One component", "2": "Mixture of two", "coupled": "Two, coupled", "3": "Spin 1"}
_RABI = 2.0  # of a newly coupled pair: a few trap quanta
_BOHR = (70, 130)  # the scattering lengths over which dysprosium goes from droplets to a smooth cloud
_MIXING = 0.8  # β₁₂/β₁₁ of a new mixture: below 1, so that it mixes
_OWN = "own"


def fields_of(settings: Settings, name: str, in_use: Settings | None = None) -> list[Field]:
    """The fields of one setting: none if it has no effect, three for a mixture's β, one for each constant.

    `in_use` says what the automatic values are, if they are not those that `settings` would get afresh.
    """
    if name in SWITCHES:
        return switch_fields(settings, name)
    if not settings.uses(name) or name == "spin":
        return []
    if settings.mu is not None and name in ("beta", "mu"):  # a given μ takes the place of β, until it is cleared
        return [_field(settings, "mu", in_use or settings)] * (name == "beta")
    if name == "constants":
        return [Field(f"constants:{constant}", constant, as_text(name, value), slider=_constant_range(value),
                      doc="A constant of the formula", spoken=f"Constant {constant}")
                for constant, value in settings.named_constants().items()]
    if name == "potential_scale" and name not in settings.to_dict():  # left behind by laboratory units, or absent
        return []
    field = _field(settings, name, in_use or settings)
    if name == "masses":
        model = Field("components", "Model", settings.model if settings.model in _MODELS else str(settings.components),
                      kind="select", choices=_MODELS, doc="One condensate, a mixture of two, two states of one atom "
                      "that a Rabi or Raman coupling turns into each other, or a spin-1 condensate.")
        return [model, field] if settings.masses else [model]
    if name in group("interactions") and settings.atoms is not None and name != "dipole_tilt":
        is_derived = name in derived(settings)
        return [replace(field, value="" if is_derived else field.value,
                        automatic=_short(getattr(settings, name)) if is_derived else "")]
    if name == "beta" and settings.components == 2:
        couplings = _couplings(settings)
        return [replace(field, name=f"beta:{i}", label=label, value=as_text(name, value),
                        slider=(min(0, *couplings), max(2000 if max(couplings) > 500 else 500, *couplings)))
                for i, (label, value) in enumerate(zip(_COUPLINGS, couplings, strict=True))]
    return [field]


def changes_of(settings: Settings, name: str, value: Any) -> dict[str, Any]:
    """What setting a field of `fields_of` means."""
    if name == "components":
        changes: dict[str, Any] = {"masses": (0.5, 0.5) if value == "2" else None, "spin": int(value == "3"),
                                   "rabi": _RABI if value == "coupled" else None}
        if value == "coupled" and (scale := units(settings)):
            changes["rabi_hz"] = float(f"{changes.pop('rabi') * scale.energy_hz:.3g}")
        if value in ("2", "coupled") and settings.components != 2:
            strength = "beta" if settings.atoms is None else "scattering_length"
            within = _as_tuple(getattr(settings, strength))[0]
            changes[strength] = within, float(f"{_MIXING * within:.12g}"), within
        return changes
    if name in SWITCHES:
        return switched(settings, name, bool(value))
    if name in group("interactions") and settings.atoms is not None and not str(value).strip():
        return {name: None}
    if name.startswith("constants:"):
        return {"constants": settings.named_constants() | {name.partition(":")[2]: value}}
    if name.startswith("beta:"):
        couplings = list(_couplings(settings))
        couplings[int(name[-1])] = value
        return {"beta": couplings}
    return {} if name in _REGISTRIES and value == _OWN else {name: value}


def _constant_range(value: float) -> tuple[float, float]:
    """Up to a power of ten. That stays 10 down to its first notch, so that dragging does not shrink it."""
    top = 10.0 if value == 0 or 0.05 <= abs(value) <= 10 else 10.0 ** math.ceil(math.log10(abs(value)))
    return -top if value < 0 else 0, top


def _couplings(settings: Settings) -> tuple[float, ...]:
    return settings.beta if isinstance(settings.beta, tuple) else (settings.beta,) * 3


def _as_tuple(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _field(settings: Settings, name: str, in_use: Settings) -> Field:
    setting, value = SETTINGS[name], getattr(settings, name)
    field = Field(name, setting.label, doc=setting.doc)
    if isinstance(value, bool):
        return replace(field, kind="switch", value=value)
    if setting.choices:
        registry = _REGISTRIES.get(name)
        choices = {str(key): registry[key].label if registry else str(key) for key in setting.choices}
        if setting.default is None:
            choices = {"auto": _LEFT_OUT.get(name, "Automatic")} | choices
        if value is None or value in setting.choices:
            return replace(field, kind="select", choices=choices, value=setting.text(value))
        own = f"File: {value.name}" if isinstance(value, Sampled) else f"V = {value}"
        return replace(field, kind="select", choices=choices | {_OWN: own[:60]}, value=_OWN)
    optional = setting.default is None and name not in ("masses", "rabi", "thickness", "scattering_length")
    automatic = _chosen(in_use, name) if value is None else "" if optional else None
    slides = isinstance(value, int | float | None) and setting.group != "grid"
    return replace(field, value="" if value is None else as_text(name, value), automatic=automatic,
                   slider=slider_range(settings, name) if slides else None, log=name in _BY_RATIO,
                   whole=getattr(setting, "whole", False))


def _chosen(settings: Settings, name: str) -> str | None:
    """The value that a setting gets when left empty, or None if it then has no effect."""
    if name == "stabilisation":  # chosen anew at every step
        return ""
    traps = [POTENTIALS[trap] for trap in (settings.potential, settings.potential_2) if trap in POTENTIALS]
    if constants := [trap.constants[name] for trap in traps if name in trap.constants]:
        return f"{constants[0]:.3g}"
    try:
        value = getattr(resolved(settings), name)
    except InputError:
        return ""
    return None if value is None else _short(value)


def _short(value: Any) -> str:
    values = _as_tuple(value)
    return ",".join(f"{item:.4g}" for item in (values if len(set(values)) > 1 else values[:1]))


def slider_range(settings: Settings, name: str) -> tuple[float, float] | None:
    if (bounds := _BOHR if name == "scattering_length" else SETTINGS[name].softbounds) is None:
        return None
    low, high = bounds
    if low == 0 and f"term:{name}" in SWITCHES:
        low = high / 1000  # at 0 the term would end, and take its slider with it
    if name == "kappa" and settings.potential in ("quartic", "box"):
        low = 0.1  # at 0 these traps hold nothing
    if name == "beta" and any(term.prevents_collapse for term in further_terms(settings)):
        low = -high / 2  # an attraction then binds a droplet
    if name == "omega":
        high = round(fastest_rotation(settings), 9) or high
    value = getattr(settings, name)
    if name in _BY_RATIO and value is not None and value >= high:
        high = 10 * value  # room to go further
    return (low, high) if value is None else (min(low, value), max(high, value))
