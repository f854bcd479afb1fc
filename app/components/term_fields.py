"""Where the terms beyond a contact gas stand in a form: a switch in a fold, and beside β their settings once they act.

All of it follows from each term's `uses`, `formula` and `example`.
"""

from typing import Any

from becflow.app.components.field import Field
from becflow.solver import SETTINGS, Settings, further_terms, outputs

_SWITCH = "term:"
# A strength that may be left out altogether chooses the model, so the Model menu is its switch.
SWITCHES = tuple(_SWITCH + name for name in outputs.BY_STRENGTH if SETTINGS[name].default is not None)
OF_TERMS = tuple(name for term in outputs.BY_STRENGTH.values() for name in term.uses)


def is_at_hand(settings: Settings, name: str) -> bool:
    """Whether a setting belongs beside β. In an experiment, such terms depend most on the scattering length."""
    if name == "scattering_length":
        return settings.atoms is not None and any(SETTINGS[each].group == "interactions" for each in _acting(settings))
    if name in OF_TERMS:
        is_model_left_out = name == "rabi" and settings.rabi is None
        return (name in _acting(settings) and not is_model_left_out) or name in settings.to_dict()
    return True


def switch_fields(settings: Settings, key: str) -> list[Field]:
    """None where the term cannot act, or where the laboratory's own settings say whether it does."""
    name = key.removeprefix(_SWITCH)
    term, setting = outputs.BY_STRENGTH[name], SETTINGS[name]
    if settings.atoms is not None and (setting.group == "interactions" or name == "mass_ratio"):
        return []
    if not settings.uses(name) or (name == "mass_ratio" and settings.model != "mixture"):
        return []
    title = outputs.term_title(term)
    return [Field(key, title[0].upper() + title[1:], term(settings).acts, kind="switch",
                  doc=f"Adds {term.formula} to the energy. Its settings then stand beside β.")]


def switched(settings: Settings, key: str, is_on: bool) -> dict[str, Any]:
    """An interaction begins at half of β: enough to see, and dipoles that weak cannot make the gas collapse."""
    name = key.removeprefix(_SWITCH)
    if not is_on:
        return {name: SETTINGS[name].default}
    contact = min(map(abs, settings.beta)) if isinstance(settings.beta, tuple) else abs(settings.beta)
    half = float(f"{contact / 2:.2g}") if SETTINGS[name].group == "interactions" else 0
    return {name: half or outputs.BY_STRENGTH[name].example[name]}


def _acting(settings: Settings) -> list[str]:
    return [name for term in further_terms(settings) for name in term.uses]
