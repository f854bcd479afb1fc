"""Laboratory units, both ways. The trap along x sets the scales: ω₀ = 2π fx, and lengths in √(ħ/mω₀).

Without a trap along x, lengths are in µm and ω₀ = ħ/(m µm²).
"""

import math
import re
from collections.abc import Iterator, Mapping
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
_THICK = 3  # μ/ħωz from which the Thomas–Fermi radius along z is over twice the oscillator's length
_DIPOLAR = ("Cr", "Dy", "Er")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_NEEDED = {
    "atoms": "the number of atoms, unless mu or mu_hz is given",
    "scattering_length": "in Bohr radii, about 100 for Rb87",
    "trap_hz": "the frequencies along x, y and z, such as 20,20,400",
}
# The settings that are another in µm or in Hz.
IN_TRAP_UNITS = {"radius_um": "radius", "wall_width_um": "wall_width", "half_width_um": "half_width",
                 "kappa_hz": "kappa", "zeeman_hz": "zeeman", "mu_hz": "mu",
                 "potential_units": "potential_scale"}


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
        "gamma": gamma if len(set(gamma)) > 1 else gamma[0],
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
    if values.get("reduction") == "thomas-fermi":
        factor = _thomas_fermi_factor(experiment, values, derived["beta"])
        derived |= {name: _times(factor, derived[name]) for name in ("beta", "beta_spin") if name in derived}
    derived |= _converted(values, experiment.units)
    for name, value in derived.items():
        if values.get(name, value) != value:
            sources = {"omega": "rotation_hz", "gamma": "trap_hz"} | {to: of for of, to in IN_TRAP_UNITS.items()}
            instead = sources.get(name, "atoms and scattering_length")
            _refuse(name, f"follows from the laboratory units. Leave it out, and set {instead}.")
    return derived


def _converted(values: Mapping[str, Any], scale: Units) -> dict[str, Any]:
    if values.get("kappa_hz") is not None and "quartic" in (values.get("potential"), values.get("potential_2")):
        _refuse("kappa_hz", "is a height, and the quartic trap's κ is none. Give kappa, or a formula in µm and Hz.")
    converted = {to: _times(1 / (scale.length_um if name.endswith("_um") else scale.energy_hz), values[name])
                 for name, to in IN_TRAP_UNITS.items() if name != "potential_units" and values.get(name) is not None}
    if values.get("potential_units") == "lab":
        converted["potential_scale"] = (scale.length_um, scale.energy_hz)
    return converted


def _thomas_fermi_factor(experiment: "_Experiment", values: Mapping[str, Any], beta: Any) -> float:
    """What turns the Gaussian reduction's β into the one whose Thomas–Fermi μ and radius are those of the 3D cloud.

    In 3D, β₃ = (4√2/3γz) ∫ (μ − V)^(3/2) dx dy over the plane z = 0, and in 2D β = ∫ (μ − V) dx dy.
    """
    if experiment.dim != 2:
        _refuse("reduction", "can be thomas-fermi only in 2D.")
    first, second = values.get("masses") or (1, 0)
    mean = first**2 * beta[0] + 2 * first * second * beta[1] + second**2 * beta[2] if isinstance(beta, tuple) else beta
    if mean <= 0:
        _refuse("reduction", "can be thomas-fermi only for a repulsive gas.")
    x, y, z = experiment.gamma
    beta_3d = mean / math.sqrt(z / (2 * math.pi))
    if values.get("potential") == "box":
        radius = _converted(values, experiment.units).get("radius") or values.get("radius")
        area = math.pi * (radius or _refuse("radius_um", "is needed for the Thomas–Fermi reduction of a box.")) ** 2
        return area * (3 * z * beta_3d / (4 * math.sqrt(2) * area)) ** (2 / 3) / mean
    if not x * y:
        _refuse("reduction", "can be thomas-fermi for the box, or with trap frequencies along x and y.")
    mu = (15 * beta_3d * x * y * z / (4 * math.pi)) ** (2 / 5) / 2
    return math.pi * mu**2 / (x * y) / mean


def remarks(settings: "Settings") -> Iterator[str]:
    """What these laboratory settings leave unused or in trap units, and a reduction that freezes the wrong axis."""
    if (scale := units(settings)) is None:
        return
    hertz, given, dim = (_as_tuple(settings.trap_hz) * 3)[:3], settings.to_dict(), settings.dim
    if dim < 3 and min(hertz[dim:]) < max(hertz[:dim]):
        axis = "xyz"[hertz.index(min(hertz[dim:]), dim)]
        yield (f"dim {dim} freezes {axis}, but its trap ({min(hertz[dim:]):g} Hz) is weaker than one that is kept "
               f"({max(hertz[:dim]):g} Hz), so this is no model of that gas. Solve in 3D, with dim 3.")
    felt = {"quartic": "z", "ring": "xz"}.get(settings.potential, "xyz" if settings.uses("gamma") else "")
    if idle := [axis for axis, value in zip("xyz"[:dim], hertz, strict=False) if value and axis not in felt]:
        yield (f"trap_hz along {' and '.join(idle)} is not part of this potential. It only sets the units "
               f"({scale.length_um:.4g} µm and {scale.energy_hz:.4g} Hz){' and, along frozen axes, β' * (dim < 3)}.")
    for twin, name in IN_TRAP_UNITS.items():
        if name in given and settings.uses(name) and twin not in ("half_width_um", "potential_units"):
            size, unit = (scale.length_um, "µm") if twin.endswith("_um") else (scale.energy_hz, "Hz")
            if not (name == "kappa" and settings.potential == "quartic"):
                yield (f"{name} is in trap units, so {given[name]:g} means {given[name] * size:.4g} {unit}. "
                       f"For {unit}, give {twin}.")
    if settings.reduction == "thomas-fermi" and settings.potential not in ("harmonic", "box"):
        yield "reduction thomas-fermi takes the cloud's thickness from trap_hz alone, without this potential's shape."


def warnings(settings: "Settings", mu: float, *, is_estimate: bool = False) -> tuple[str, ...]:
    """Where the reduction to fewer dimensions, or the model itself, does not hold for this experiment."""
    if settings.atoms is None:
        return ()
    experiment, found = _Experiment(settings.to_dict()), []
    length, frozen = max(map(abs, experiment.scattering_lengths)), experiment.gamma[settings.dim :]
    hertz, is_thick = experiment.units.energy_hz, settings.reduction == "thomas-fermi"
    if frozen and (mu < _THICK * frozen[0] if is_thick else abs(mu) > min(frozen) / 2):
        other = "" if settings.dim == 1 else f", or try reduction {'gaussian' if is_thick else 'thomas-fermi'}"
        found.append(f"The {settings.dim}D reduction needs μ well {'above' if is_thick else 'below'} the tight trap "
                     f"frequency, but μ is {'about ' * is_estimate}{mu * hertz:.4g} Hz and "
                     f"that frequency {min(frozen) * hertz:.4g} Hz. Solve in 3D{other}.")
    if frozen and not is_thick and (ratio := length * math.sqrt(max(frozen))) > 0.1:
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
        has_mu = values.get("mu") is not None or values.get("mu_hz") is not None
        for name, meaning in _NEEDED.items():
            if values.get(name) is None and not (name == "atoms" and has_mu):
                _refuse(name, f"is needed for laboratory units: {meaning}.")
        hertz = _as_tuple(values["trap_hz"])
        hertz = hertz * 3 if len(hertz) == 1 and self.dim == 3 else hertz
        if len(hertz) != 3:
            _refuse("trap_hz", "takes three frequencies, along x, y and z, such as 20,20,400. "
                               "In 1D and 2D the tight ones set β.")
        if 0 in hertz[self.dim :]:
            _refuse("trap_hz", f"cannot be 0 along an axis that {self.dim}D freezes out.")
        traps = [frequency for frequency in hertz if frequency] or [1.0]
        if not 1e-6 <= min(traps) <= max(traps) <= 1e4 * min(traps):
            _refuse("trap_hz", "must be 0 or at least 1e-6 Hz, and within a factor of 10000 of each other.")
        mass = SPECIES[self.species] if self.species else values["atom_mass"]
        if mass < 1e-9:
            _refuse("atom_mass", f"is in atomic mass units, such as 86.909, not in kilograms ({mass:g}).")
        hertz_square_metres = constants.hbar / (mass * constants.atomic_mass * 2 * math.pi)
        unit_hz = hertz[0] or hertz_square_metres / 1e-12
        metres = math.sqrt(hertz_square_metres / unit_hz)
        bohr_radii = _as_tuple(values["scattering_length"])
        if any(0 < abs(length) < 1e-6 for length in bohr_radii):
            _refuse("scattering_length", "is in Bohr radii, such as 100.4, not in metres.")
        self.atoms = values.get("atoms") or 1.0
        self.gamma = tuple(frequency / unit_hz for frequency in hertz)
        self.scattering_lengths = [length * constants.value("Bohr radius") / metres for length in bohr_radii]
        self.units = Units(length_um=metres * 1e6, energy_hz=unit_hz,
                           energy_nk=constants.h * unit_hz / constants.k * 1e9)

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


def _times(factor: float, value: Any) -> Any:
    return tuple(factor * item for item in value) if isinstance(value, tuple) else factor * value


def _refuse(name: str, reason: str) -> NoReturn:
    raise InputError(f"{name} {reason}", name)
