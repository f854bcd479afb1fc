"""Laboratory units, both ways. The trap along x sets the scales: ω₀ = 2π fx, and lengths in √(ħ/mω₀)."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

from becflow.solver.base.errors import InputError, shown

if TYPE_CHECKING:
    from becflow.solver.settings.settings import Settings

# Atomic masses in u, of the isotopes that are commonly condensed.
SPECIES = {
    "H1": 1.007825, "He4": 4.002603, "Li7": 7.016003, "Na23": 22.989769, "K39": 38.963706, "K41": 40.961825,
    "Ca40": 39.962591, "Cr52": 51.940505, "Sr84": 83.913419, "Rb85": 84.911790, "Sr86": 85.909261, "Rb87": 86.909181,
    "Sr88": 87.905612, "Cs133": 132.905452, "Dy162": 161.926805, "Dy164": 163.929181, "Er166": 165.930301,
    "Er168": 167.932378, "Yb170": 169.934767, "Yb174": 173.938868,
}
_ELEMENTS = {
    "hydrogen": "h", "helium": "he", "lithium": "li", "sodium": "na", "potassium": "k", "calcium": "ca",
    "chromium": "cr", "strontium": "sr", "rubidium": "rb", "caesium": "cs", "cesium": "cs", "dysprosium": "dy",
    "erbium": "er", "ytterbium": "yb",
}
_DIPOLAR = ("Cr", "Dy", "Er")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_NEEDED = {
    "atoms": "the number of atoms",
    "scattering_length": "in Bohr radii, about 100 for Rb87",
    "trap_hz": "the frequencies along x, y and z, such as 20,20,400",
}


@dataclass(frozen=True, kw_only=True)
class Units:
    """What one unit of length and of energy is in the laboratory."""

    length_um: float
    energy_hz: float
    energy_nk: float


def units(settings: "Settings") -> Units | None:
    """The scales of a problem given in laboratory units, and None for any other."""
    return None if settings.atoms is None else _Experiment(settings.to_dict()).units


def dimensionless(values: Mapping[str, Any]) -> dict[str, Any]:
    """β, γ and Ω from the checked settings that were given; for spin 1 with two scattering lengths βₛ too."""
    experiment = _Experiment(values)
    lengths = experiment.scattering_lengths
    gamma = experiment.gamma[: experiment.dim]
    derived: dict[str, Any] = {
        "gamma": gamma if len(set(gamma)) > 1 else 1.0,
        "omega": (values.get("rotation_hz") or 0.0) / experiment.units.energy_hz,
    }
    if derived["omega"] and experiment.dim == 1:
        _refuse("rotation_hz", "must be 0 in 1D, where nothing can rotate.")
    if len(lengths) == 1:
        derived["beta"] = experiment.beta(lengths[0])
    elif len(lengths) == 2 and values.get("spin"):
        a0, a2 = lengths
        derived |= {"beta": experiment.beta((a0 + 2 * a2) / 3), "beta_spin": experiment.beta((a2 - a0) / 3)}
    elif len(lengths) == 3 and values.get("masses"):
        derived["beta"] = tuple(map(experiment.beta, lengths))
    else:
        _refuse("scattering_length", "takes one number; or a₁₁, a₁₂, a₂₂ for a mixture; or a₀, a₂ for spin 1. "
                                     "Write decimals with a point.")
    for name, value in derived.items():
        if values.get(name, value) != value:
            instead = {"omega": "rotation_hz", "gamma": "trap_hz"}.get(name, "atoms and scattering_length")
            _refuse(name, f"follows from the laboratory units. Leave it out, and set {instead}.")
    return derived


def warnings(settings: "Settings", mu: float) -> tuple[str, ...]:
    """Where the reduction to fewer dimensions, or the model itself, does not hold for this experiment."""
    if settings.atoms is None:
        return ()
    experiment, found = _Experiment(settings.to_dict()), []
    length, frozen = max(map(abs, experiment.scattering_lengths)), experiment.gamma[settings.dim :]
    if frozen and abs(mu) > min(frozen) / 2:
        hertz = experiment.units.energy_hz
        found.append(f"The {settings.dim}D reduction needs μ well below the tight trap frequency, but μ is "
                     f"{mu * hertz:.4g} Hz and that frequency {min(frozen) * hertz:.4g} Hz. Solve in 3D.")
    if frozen and (ratio := length * math.sqrt(max(frozen))) > 0.1:
        found.append(f"The scattering length is {ratio:.2g} of the tight trap's length, so the confinement changes "
                     f"the scattering and the {settings.dim}D β is not accurate.")
    # Both estimates take the peak density from μ ≈ g n.
    if (gas := abs(mu) * length**2 / (4 * math.pi)) > 1e-3:
        found.append(f"The gas is not dilute (n a³ ≈ {gas:.2g}), so terms beyond the mean field matter.")
    if settings.dim == 1 and (experiment.beta(length) / settings.atoms) ** 2 > 0.1 * abs(mu):
        found.append("This 1D gas is strongly correlated (its Lieb–Liniger parameter exceeds 0.1), "
                     "so the mean field is not accurate.")
    if experiment.species.startswith(_DIPOLAR):
        found.append(f"{experiment.species} is strongly dipolar, and dipolar interactions are not included.")
    return tuple(found)


class _Experiment:
    """The laboratory settings, complete, with lengths and frequencies in the units of the trap along x."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        from scipy import constants

        self.dim = values.get("dim", 2)
        self.species = "" if values.get("species") is None else _isotope(values["species"])
        if bool(self.species) == (values.get("atom_mass") is not None):
            _refuse("species", "or atom_mass is needed for laboratory units: one of the two, not both.")
        for name, meaning in _NEEDED.items():
            if values.get(name) is None:
                _refuse(name, f"is needed for laboratory units: {meaning}.")
        hertz = _as_tuple(values["trap_hz"])
        hertz = hertz * 3 if len(hertz) == 1 and self.dim == 3 else hertz
        if len(hertz) != 3:
            _refuse("trap_hz", "takes three frequencies, along x, y and z, such as 20,20,400. "
                               "In 1D and 2D the tight ones set β.")
        if not 1e-6 <= min(hertz) <= max(hertz) <= 1e4 * min(hertz):
            _refuse("trap_hz", "must be at least 1e-6 Hz, and within a factor of 10000 of each other.")
        mass = SPECIES[self.species] if self.species else values["atom_mass"]
        if mass < 1e-9:
            _refuse("atom_mass", f"is in atomic mass units, such as 86.909, not in kilograms ({mass:g}).")
        metres = math.sqrt(constants.hbar / (mass * constants.atomic_mass * 2 * math.pi * hertz[0]))
        bohr_radii = _as_tuple(values["scattering_length"])
        if any(0 < abs(length) < 1e-6 for length in bohr_radii):
            _refuse("scattering_length", "is in Bohr radii, such as 100.4, not in metres.")
        self.atoms = values["atoms"]
        self.gamma = tuple(frequency / hertz[0] for frequency in hertz)
        self.scattering_lengths = [length * constants.value("Bohr radius") / metres for length in bohr_radii]
        self.units = Units(length_um=metres * 1e6, energy_hz=hertz[0],
                           energy_nk=constants.h * hertz[0] / constants.k * 1e9)

    def beta(self, scattering_length: float) -> float:
        """4πNa, times ∫|χ|⁴ of the oscillator's ground state χ along each axis that is frozen out."""
        overlap = math.prod(math.sqrt(gamma / (2 * math.pi)) for gamma in self.gamma[self.dim :])
        return 4 * math.pi * self.atoms * scattering_length * overlap


def _isotope(typed: str) -> str:
    """Rb87 from rb-87, 87Rb, ⁸⁷Rb or rubidium 87. The number may be left out where only one isotope is listed."""
    text = typed.translate(_RAISED).lower()
    letters, number = re.sub(r"[\d\s_^-]", "", text), re.sub(r"\D", "", text)
    element = [name for name in SPECIES if name.rstrip("0123456789").lower() == _ELEMENTS.get(letters, letters)]
    matches = [name for name in element if not number or re.sub(r"\D", "", name) == number]
    if len(matches) != 1:
        _refuse("species", f"must be one of {', '.join(element or SPECIES)}, not {shown(typed)}. "
                           "For another atom give atom_mass.")
    return matches[0]


def _as_tuple(value: Any) -> tuple[float, ...]:
    return value if isinstance(value, tuple) else (value,)


def _refuse(name: str, reason: str) -> NoReturn:
    raise InputError(f"{name} {reason}", name)
