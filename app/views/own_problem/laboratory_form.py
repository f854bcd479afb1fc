"""An experiment's numbers, from which β, γ and Ω follow."""

from typing import Any

from becflow.app.components.editing import derived, group
from becflow.app.components.editor import SidesEditor
from becflow.app.components.form import Field, Form
from becflow.app.components.parts import Text
from becflow.app.components.term_fields import OF_TERMS, is_at_hand
from becflow.app.live.comparison import Comparison
from becflow.app.plotting.drawing import number
from becflow.app.server import Visitor
from becflow.app.views.study.facts import listed
from becflow.solver import SETTINGS, Settings
from becflow.solver.inputs import IN_TRAP_UNITS, SPECIES, units

_NAMES = ("species", "atom_mass", "atoms", "scattering_length", "trap_hz", "rotation_hz")
_LABELS = {"atom_mass": "Mass (u)", "atoms": "Atoms N", "scattering_length": "aₛ (Bohr)",
           "potential_units": "V given in", "reduction": "Along z", "dipole_length": "a_dd (Bohr)",
           "species_2": "Species 2", "trap_hz_2": "Trap 2 (Hz)"}
_MENUS = {"potential_units": {"auto": "Trap units", "lab": "µm and Hz"},
          "reduction": {"auto": "Thin (Gaussian)", "thomas-fermi": "Thick (Thomas–Fermi)"},
          "species_2": {"auto": "Same as the first"} | {name: name for name in SPECIES},
          "fluctuations": {"auto": "With dipoles", "True": "Included", "False": "Left out"}}
_LAST = ("potential_units", "reduction")
_OPTIONAL = (*(name for name in group("laboratory") if name not in (*_NAMES, *_LAST)), *_LAST)
_HERTZ = 20
_TRAPS = {1: f"{_HERTZ},2000,2000", 2: f"{_HERTZ},{_HERTZ},2000", 3: f"{_HERTZ},{_HERTZ},{_HERTZ}"}
_OTHER = "other"


class LaboratoryForm:
    """The values are a draft until they are switched on, since only together do they make a problem."""

    def __init__(self, visitor: Visitor, editor: SidesEditor, comparison: Comparison | None) -> None:
        self._editor, self._typed = editor, {"species": "Rb87", "atom_mass": "86.909"}
        self._fields, self._outcome = Form(self._set, visitor=visitor), Text()
        self.parts = [self._fields, self._outcome]
        if comparison is not None:
            self.parts.append(readings := Text())
            visitor.on_frame(lambda: readings.param.update(text=_readings(comparison)))
        editor.forms.append(self._fields)
        editor.watch(lambda _: self._show())
        self._show()

    @property
    def _draft(self) -> dict[str, str]:
        settings = self._editor.settings
        if settings.atoms is not None:
            values = {name: getattr(settings, name) for name in _NAMES if name != "atoms" or settings.mu is None}
            self._typed |= {name: SETTINGS[name].text(value) for name, value in values.items() if value is not None}
            self._typed |= {"species": _OTHER} if settings.species is None else {}
            self._typed |= {name: _typed(name, getattr(settings, name)) for name in _OPTIONAL}
        lengths = {1: "100.4", 2: "100.4,97.7,95", 3: "101.8,100.4"}[settings.components]
        return {"atoms": "10000", "scattering_length": lengths, "trap_hz": _TRAPS[settings.dim],
                "rotation_hz": f"{_HERTZ * settings.omega:g}", **{name: _typed(name, None) for name in _OPTIONAL},
                **self._typed}

    def _show(self) -> None:
        settings, draft = self._editor.settings, self._draft
        species = {name: name for name in (*SPECIES, draft["species"])} | {_OTHER: "Another atom"}
        unused = {"species", "atom_mass" * (draft["species"] != _OTHER), "rotation_hz" * (settings.dim == 1),
                  "atoms" * (settings.mu is not None)}
        self._fields.show([
            Field("species", "Species", draft["species"], kind="select", choices=species,
                  doc="It sets the mass, and for Cr, Dy and Er the dipoles. The scattering length is yours to give."),
            *(Field(name, _LABELS.get(name, str(SETTINGS[name].label)), draft[name], doc=SETTINGS[name].doc)
              for name in _NAMES if name not in unused),
            *(_optional(name, draft[name]) for name in _OPTIONAL if _is_offered(settings, name)),
            Field("laboratory", "Use laboratory units", settings.atoms is not None, kind="switch",
                  doc="They replace β, γ and Ω, and results come in µm, Hz and nK as well.")])
        self._outcome.text = _outcome(settings)

    def _set(self, name: str, value: Any) -> None:
        settings, draft = self._editor.settings, self._draft
        if name == "laboratory" and not value:
            kept = {key: getattr(settings, key) for key in derived(settings)}
            self._editor.submit(dict.fromkeys(group("laboratory")) | kept)
            return
        if name != "laboratory":
            if name != "species":
                SETTINGS[name].clean(value)
            draft[name] = value
        if name == "laboratory" or settings.atoms is not None:
            unused = ["species" if draft["species"] == _OTHER else "atom_mass", *["rotation_hz"] * (settings.dim == 1)]
            unused += [name for name in _OPTIONAL if not _is_offered(settings, name)]
            has_mu = draft["mu_hz"].strip() or (settings.mu is not None and settings.mu_hz is None)
            unused += ["atoms"] * bool(has_mu)
            stays_coupled = settings.rabi_hz is not None and not draft["rabi_hz"].strip()
            self._editor.submit(draft | dict.fromkeys(unused) | ({"rabi": settings.rabi} if stays_coupled else {}))
        if name != "laboratory":
            self._typed[name] = value
        self._show()
        if name in ("species", "species_2"):
            self._fields.say("scattering_length", "A species does not set the scattering length. Give that here.")


def _is_offered(settings: Settings, name: str) -> bool:
    """The units of a formula or file can be chosen before there is one."""
    if name == "species_2":  # a coupling keeps the atoms' kind
        return settings.model == "mixture"
    if IN_TRAP_UNITS.get(name) in OF_TERMS and name not in settings.to_dict():
        return settings.model == "coupled" or is_at_hand(settings, IN_TRAP_UNITS[name])
    return settings.uses(name) or name == "potential_units"


def _typed(name: str, value: Any) -> str:
    if name == "species_2":
        return value or "auto"
    if name in _MENUS:
        return str(value) if str(value) in _MENUS[name] else "auto"
    return "" if value is None else SETTINGS[name].text(value)


def _optional(name: str, text: str) -> Field:
    label, doc = _LABELS.get(name, str(SETTINGS[name].label)), SETTINGS[name].doc
    if name not in _MENUS:
        return Field(name, label, text, doc=doc, automatic="")
    # A link may spell a species in another way than the menu does.
    return Field(name, label, text, kind="select", choices=_MENUS[name] | {text: _MENUS[name].get(text, text)}, doc=doc)


def _readings(comparison: Comparison) -> str:
    """E and μ of the runs on show. The other views have them in their results."""
    scene, report = comparison.solving, comparison.player.report
    if report is None or (scale := units(scene.sides[0])) is None:
        return ""
    return "\n".join(
        f"{title}: {symbol} = {number(value * scale.energy_hz, 5)} Hz, {number(value * scale.energy_nk, 4)} nK"
        for title, still in zip(scene.side_titles, report.moment.stills, strict=True)
        for symbol, value in (("E", still.measures["energy"]), ("μ", still.measures["mu"])))


def _outcome(settings: Settings) -> str:
    scale = units(settings)
    if scale is None:
        return ""
    further = "".join(f", {SETTINGS[name].label} = {listed(getattr(settings, name), 5)}" for name in derived(settings)
                      if SETTINGS[name].group in ("interactions", "components"))
    beta = f"β = {listed(settings.beta, 5)}{further}" if settings.mu is None else f"μ = {number(settings.mu, 5)}"
    return (f"This gives {beta}, γ = {listed(settings.gamma, 5)} and "
            f"Ω = {number(settings.omega, 5)}. The unit of length is {scale.length_um:.4g} µm, and that of energy "
            f"{scale.energy_hz:.4g} Hz or {scale.energy_nk:.4g} nK. A result warns if the model does not hold.")
