"""Form fields made from the description of the settings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from becflow.app.components.editing import edited, group, resolved
from becflow.app.components.form import Field, Form
from becflow.solver import METHODS, POTENTIALS, SETTINGS, STARTS, InputError, Sampled, Settings

_SPIN = ("beta_spin", "magnetisation", "zeeman")
PHYSICS = ("dim", "potential", *group("trap"), "beta", *_SPIN, "omega")
GRID = group("grid")
START = group("start")
COMPONENTS = tuple(name for name in group("components") if name not in _SPIN)
STOPPING = ("tol", "tol_constraint", "max_steps")

_FOLDS = {name: title for title, names in (("Grid", GRID), ("Start", START), ("Components", COMPONENTS),
                                           ("Stopping", group("stopping"))) for name in names}
_REGISTRIES: dict[str, Mapping[str, Any]] = {
    "potential": POTENTIALS, "potential_2": POTENTIALS, "start": STARTS, "method": METHODS,
}
_BY_RATIO = ("tau", "alpha", "b")
_COUPLINGS = ("β₁₁", "β₁₂", "β₂₂")
_MODELS = {"1": "One component", "2": "Mixture of two", "3": "Spin 1"}
_OWN = "own"


def fields_of(settings: Settings, name: str) -> list[Field]:
    """The fields of one setting: none if it has no effect, three for a mixture's β."""
    if not settings.uses(name) or name == "spin":
        return []
    field = _field(settings, name)
    if name == "masses":
        model = Field("components", "Model", str(settings.components), kind="select", choices=_MODELS,
                      doc="One condensate, a mixture of two, or a spin-1 condensate of three components.")
        return [model, field] if settings.masses else [model]
    if name == "beta" and settings.components == 2:
        couplings = _couplings(settings)
        return [replace(field, name=f"beta:{i}", label=label, value=SETTINGS[name].text(value),
                        slider=(min(0, *couplings), max(2000 if max(couplings) > 500 else 500, *couplings)))
                for i, (label, value) in enumerate(zip(_COUPLINGS, couplings, strict=True))]
    return [field]


def changes_of(settings: Settings, name: str, value: Any) -> dict[str, Any]:
    """What setting a field of `fields_of` means."""
    if name == "components":
        beta = _couplings(settings)[0]
        if value == "2":
            return {"masses": (0.5, 0.5), "spin": 0, "beta": (beta, 0.8 * beta, beta)}
        return {"masses": None, "spin": int(value == "3")}
    if name.startswith("beta:"):
        couplings = list(_couplings(settings))
        couplings[int(name[-1])] = value
        return {"beta": couplings}
    return {} if name in _REGISTRIES and value == _OWN else {name: value}


def _couplings(settings: Settings) -> tuple[float, ...]:
    return settings.beta if isinstance(settings.beta, tuple) else (settings.beta,) * 3


def _field(settings: Settings, name: str) -> Field:
    setting, value = SETTINGS[name], getattr(settings, name)
    field = Field(name, setting.label, doc=setting.doc)
    if isinstance(value, bool):
        return replace(field, kind="switch", value=value)
    if setting.choices:
        registry = _REGISTRIES.get(name)
        choices = {str(key): registry[key].label if registry else str(key) for key in setting.choices}
        if setting.default is None:
            choices = {"auto": "Same as the first" if registry else "Automatic"} | choices
        if value is None or value in setting.choices:
            return replace(field, kind="select", choices=choices, value=setting.text(value))
        own = f"File: {value.name}" if isinstance(value, Sampled) else f"V = {value}"
        return replace(field, kind="select", choices=choices | {_OWN: own[:60]}, value=_OWN)
    automatic = None if value is not None else _chosen(settings, name)
    slider = None if isinstance(value, tuple) or setting.group == "grid" else _slider(settings, name)
    return replace(field, value="" if value is None else setting.text(value), automatic=automatic, slider=slider,
                   log=name in _BY_RATIO, whole=getattr(setting, "whole", False))


def _chosen(settings: Settings, name: str) -> str | None:
    """The value that a setting gets when left empty, or None if it then has no effect."""
    traps = [POTENTIALS[trap] for trap in (settings.potential, settings.potential_2) if trap in POTENTIALS]
    if constants := [trap.constants[name] for trap in traps if name in trap.constants]:
        return f"{constants[0]:.3g}"
    try:
        value = getattr(resolved(settings), name)
    except InputError:
        return ""
    if value is None:
        return None
    values = value if isinstance(value, tuple) else (value,)
    return ",".join(f"{item:.4g}" if item >= 100 else f"{item:.2g}"
                    for item in (values if len(set(values)) > 1 else values[:1]))


def _slider(settings: Settings, name: str) -> tuple[float, float] | None:
    if (bounds := SETTINGS[name].softbounds) is None:
        return None
    low, high = bounds
    if name == "omega":
        high = 5 if settings.potential in ("quartic", "box", "ring") else high * min(settings.per_axis("gamma")[:2])
    value = getattr(settings, name)
    return (low, high) if value is None else (min(low, value), max(high, value))


class SettingsForm(Form):
    """The fields of `names`. `apply(new_settings)` may raise `InputError`, and then the old settings stay."""

    def __init__(self, settings: Settings, apply: Callable[[Settings], None], *, names: Sequence[str] = PHYSICS,
                 **params: Any) -> None:
        super().__init__(lambda name, value: self.submit(changes_of(self.settings, name, value)), **params)
        self._apply, self._names = apply, names
        self._followers: list[Callable[[Settings], None]] = []
        self.show_settings(settings)

    def submit(self, changes: Mapping[str, Any]) -> None:
        """Apply changes as if they had been typed. Raises `InputError`."""
        settings = edited(self.settings, changes)
        if settings != self.settings:
            self._apply(settings)
            self.show_settings(settings)

    def show_settings(self, settings: Settings) -> None:
        if settings == getattr(self, "settings", None):
            return
        self.settings: Settings = settings
        self.show(replace(field, fold=_FOLDS.get(name, ""))
                  for name in self._names for field in fields_of(settings, name))
        for follower in self._followers:
            follower(settings)

    def watch(self, follower: Callable[[Settings], None]) -> None:
        self._followers.append(follower)
