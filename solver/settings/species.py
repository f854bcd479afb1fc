"""The atoms that can be named: their masses and magnetic moments."""

import math
import re

from becflow.solver.base.errors import InputError, shown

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
# Magnetic moments in Bohr magnetons. They give the usual dipolar lengths, such as 130.8 Bohr radii for Dy164.
_MOMENTS = {"Cr": 6.0, "Dy": 9.933, "Er": 6.983}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def is_dipolar(species: str) -> bool:
    return species[:2] in _MOMENTS


def dipole_length_of(species: str) -> float:
    """a_dd = μ₀μ²m/(12πħ²) in Bohr radii. It is taken as 0 for all atoms but Cr, Dy and Er."""
    from scipy import constants

    moment = _MOMENTS.get(species[:2], 0.0) * constants.value("Bohr magneton")
    mass = SPECIES.get(species, 0.0) * constants.atomic_mass
    return constants.mu_0 * moment**2 * mass / (12 * math.pi * constants.hbar**2) / constants.value("Bohr radius")


def isotope(setting: str, typed: str) -> str:
    """Rb87 from rb-87, 87Rb, ⁸⁷Rb or rubidium 87. The number may be left out where only one isotope is listed."""
    text = typed.translate(_RAISED).lower()
    letters, number = re.sub(r"[\d\s_^-]", "", text), re.sub(r"\D", "", text)
    element = [name for name in SPECIES if name.rstrip("0123456789").lower() == _ELEMENTS.get(letters, letters)]
    matches = [name for name in element if not number or re.sub(r"\D", "", name) == number]
    if len(matches) != 1:
        hint = "For another atom give " + ("atom_mass." if setting == "species" else "mass_ratio.")
        hint = "Name a mixture's other atom in species_2." if "," in typed else hint
        raise InputError(f"{setting} must be one of {', '.join(element or SPECIES)}, not {shown(typed)}. {hint}",
                         setting)
    return matches[0]
