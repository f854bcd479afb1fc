"""Laboratory units, both ways. The trap along x sets the scales: ω₀ = 2π fx, and lengths in √(ħ/mω₀).

Without a trap along x, lengths are in µm and ω₀ = ħ/(m µm²).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

from becflow.solver.base.errors import InputError
from becflow.solver.settings.species import SPECIES, dipole_length_of, is_dipolar, isotope

if TYPE_CHECKING:
    from becflow.solver.settings.settings import Settings

_THICK = 3  # μ/ħωz from which the Thomas–Fermi radius along z is over twice the oscillator's length
_NEEDED = {
    "atoms": "the number of atoms, unless mu or mu_hz is given",
    "scattering_length": "in Bohr radii, about 100 for Rb87",
    "trap_hz": "the frequencies along x, y and z, such as 20,20,400",
}
# The settings that are another in µm or in Hz.
IN_TRAP_UNITS = {"radius_um": "radius", "wall_width_um": "wall_width", "half_width_um": "half_width",
                 "kappa_hz": "kappa", "zeeman_hz": "zeeman", "mu_hz": "mu",
                 "rabi_hz": "rabi", "detuning_hz": "detuning", "recoil_per_um": "recoil",
                 "potential_units": "potential_scale"}


@dataclass(frozen=True, kw_only=True)
class Units:
    """What one unit of length and of energy is in the laboratory."""

    length_um: float
    energy_hz: float
    energy_nk: float


def units(settings: "Settings") -> Units | None:
    """The scales of a problem given in laboratory units, and None for any other."""
    return None if settings.atoms is None else Experiment(settings.to_dict()).units


def dimensionless(experiment: "Experiment") -> dict[str, Any]:
    """β, γ and Ω, and what else the contact gas of this experiment has: βₛ, m₂ and γ₂."""
    values, lengths = experiment.values, experiment.scattering_lengths
    gamma, gamma_2 = (_one_if_equal(own[: experiment.dim]) for own in experiment.gammas)
    derived: dict[str, Any] = {"gamma": gamma, "omega": (values.get("rotation_hz") or 0.0) / experiment.units.energy_hz}
    derived |= {"gamma_2": gamma_2} if values.get("trap_hz_2") else {}
    derived |= {"mass_ratio": experiment.masses[1]} if values.get("species_2") else {}
    has_two = any(values.get(name) is not None for name in ("masses", "rabi", "rabi_hz"))
    if derived["omega"] and experiment.dim == 1:
        _refuse("rotation_hz", "must be 0 in 1D, where nothing can rotate.")
    if len(lengths) in (1, 3) and has_two:
        pairs = zip((lengths * 3)[:3], ((0, 0), (0, 1), (1, 1)), strict=True)
        beta = tuple(experiment.beta(length, j, k) for length, (j, k) in pairs)
        derived["beta"] = beta if len(lengths) == 3 else _one_if_equal(beta)
    elif len(lengths) == 1:
        derived["beta"] = experiment.beta(lengths[0])
    elif len(lengths) == 2 and values.get("spin"):
        a0, a2 = lengths
        derived |= {"beta": experiment.beta((a0 + 2 * a2) / 3), "beta_spin": experiment.beta((a2 - a0) / 3)}
    else:
        _refuse("scattering_length", "takes one number; or a₁₁, a₁₂, a₂₂ for a mixture; or a₀, a₂ for spin 1. "
                                     "Write decimals with a point.")
    if values.get("reduction") == "thomas-fermi":
        factor = _thomas_fermi_factor(experiment, values, derived["beta"])
        derived |= {name: _times(factor, derived[name]) for name in ("beta", "beta_spin") if name in derived}
    derived |= _converted(values, experiment.units)
    for name, value in derived.items():
        if values.get(name, value) != value:
            sources = {"omega": "rotation_hz", "gamma": "trap_hz", "gamma_2": "trap_hz_2", "mass_ratio": "species_2"}
            sources |= {to: of for of, to in IN_TRAP_UNITS.items()}
            instead = sources.get(name, "atoms and scattering_length")
            _refuse(name, f"follows from the laboratory units. Leave it out, and set {instead}.")
    return derived


def _converted(values: Mapping[str, Any], scale: Units) -> dict[str, Any]:
    if values.get("kappa_hz") is not None and "quartic" in (values.get("potential"), values.get("potential_2")):
        _refuse("kappa_hz", "is a height, and the quartic trap's κ is none. Give kappa, or a formula in µm and Hz.")
    converted = {to: _times(1 / _unit_of(name, scale)[0], values[name])
                 for name, to in IN_TRAP_UNITS.items() if name != "potential_units" and values.get(name) is not None}
    if values.get("potential_units") == "lab":
        converted["potential_scale"] = (scale.length_um, scale.energy_hz)
    return converted


def _unit_of(twin: str, scale: Units) -> tuple[float, str]:
    """The trap's unit of this setting, in the laboratory's."""
    if twin.endswith("_per_um"):
        return 1 / scale.length_um, "1/µm"
    return (scale.length_um, "µm") if twin.endswith("_um") else (scale.energy_hz, "Hz")


def _thomas_fermi_factor(experiment: "Experiment", values: Mapping[str, Any], beta: Any) -> float:
    """What turns the Gaussian reduction's β into the one whose Thomas–Fermi μ and radius are those of the 3D cloud.

    In 3D, β₃ = (4√2/3γz) ∫ (μ − V)^(3/2) dx dy over the plane z = 0, and in 2D β = ∫ (μ − V) dx dy.
    """
    if experiment.dim != 2:
        _refuse("reduction", "can be thomas-fermi only in 2D.")
    if experiment.has_two_species or values.get("trap_hz_2"):
        _refuse("reduction", "can be thomas-fermi only where both components have the same mass and trap.")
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
            size, unit = _unit_of(twin, scale)
            if not (name == "kappa" and settings.potential == "quartic"):
                yield (f"{name} is in trap units, so {given[name]:g} means {given[name] * size:.4g} {unit}. "
                       f"For {unit}, give {twin}.")
    if fixed := [name for name in ("beta_dipole", "beta_lhy") if given.get(name) and settings.uses(name)]:
        yield (f"{' and '.join(fixed)}, given in trap units, will not follow the atoms, the scattering length or the "
               "trap. For that, give dipole_length and fluctuations.")
    if settings.reduction == "thomas-fermi" and settings.potential not in ("harmonic", "box"):
        yield "reduction thomas-fermi takes the cloud's thickness from trap_hz alone, without this potential's shape."


def warnings(settings: "Settings", mu: float, *, is_estimate: bool = False) -> tuple[str, ...]:
    """Where the reduction to fewer dimensions, or the model itself, does not hold for this experiment."""
    if settings.atoms is None:
        return ()
    experiment, found = Experiment(settings.to_dict()), []
    length, frozen = max(map(abs, experiment.scattering_lengths)), experiment.gamma[settings.dim :]
    hertz, is_thick = experiment.units.energy_hz, settings.reduction == "thomas-fermi"
    if frozen and (mu < _THICK * frozen[0] if is_thick else abs(mu) > min(frozen) / 2):
        has_other = settings.dim == 2 and not (settings.beta_dipole or settings.beta_lhy or experiment.has_two_species)
        other = f", or try reduction {'gaussian' if is_thick else 'thomas-fermi'}" * has_other
        found.append(f"The {settings.dim}D reduction needs μ well {'above' if is_thick else 'below'} the tight trap "
                     f"frequency, but μ is {'about ' * is_estimate}{mu * hertz:.4g} Hz and "
                     f"that frequency {min(frozen) * hertz:.4g} Hz. Solve in 3D{other}.")
    if frozen and not is_thick and (ratio := length * math.sqrt(max(frozen))) > 0.1:
        found.append(f"The scattering length is {ratio:.2g} of the tight trap's length, so the confinement changes "
                     f"the scattering and the {settings.dim}D β is not accurate.")
    # Both estimates take the peak density from μ ≈ g n.
    if (gas := abs(mu) * length**2 / (4 * math.pi)) > 1e-3:
        beyond = "Lee, Huang and Yang's" if settings.beta_lhy else "the mean field"
        found.append(f"The gas is not dilute (n a³ ≈ {gas:.2g}), so terms beyond {beyond} matter.")
    if settings.dim == 1 and (experiment.beta(length) / settings.atoms) ** 2 > 0.1 * abs(mu):
        found.append("This 1D gas is strongly correlated (its Lieb–Liniger parameter exceeds 0.1), "
                     "so the mean field is not accurate.")
    dipolar = next(filter(is_dipolar, experiment.species), None)
    if dipolar and not settings.beta_dipole:
        found.append(f"{dipolar} is strongly dipolar, and dipolar interactions are not included." + (
            "" if experiment.takes_dipoles else " They need 3D, or 2D with the Gaussian reduction, and no spin."))
    return tuple(found)


class Experiment:
    """The laboratory's checked `values`, complete, with lengths and frequencies in the units of the trap along x.

    `species`, `masses`, `gammas` and `dipole_lengths` have two entries, which are alike but for some mixtures.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        from scipy import constants

        self.values, self.dim = values, values.get("dim", 2)
        first, second = (isotope(name, values[name]) if values.get(name) else "" for name in ("species", "species_2"))
        self.species = first, second or first
        if first and values.get("atom_mass") is not None:
            _refuse("species", "or atom_mass is needed for laboratory units: one of the two, not both.")
        if not first and values.get("atom_mass") is None:
            _refuse("species", "or atom_mass is needed for laboratory units, with atoms, scattering_length and "
                               "trap_hz. Any setting in Hz, µm or Bohr radii asks for those units.")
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
        mass = SPECIES[first] if first else values["atom_mass"]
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
        hertz_2 = _as_tuple(values.get("trap_hz_2") or hertz)
        if len(hertz_2 := hertz_2 * 3 if len(hertz_2) == 1 and self.dim == 3 else hertz_2) != 3:
            _refuse("trap_hz_2", "takes three frequencies, along x, y and z, as trap_hz does.")
        self.gammas = self.gamma, tuple(frequency / unit_hz for frequency in hertz_2)
        self.masses = 1.0, SPECIES[second] / mass if second else values.get("mass_ratio", 1.0)
        self.has_two_species = self.masses[1] != 1
        self.scattering_lengths = [length * constants.value("Bohr radius") / metres for length in bohr_radii]
        self.takes_dipoles = self.dim > 1 and not values.get("spin") and values.get("reduction") != "thomas-fermi"
        self.dipole_lengths = [length * constants.value("Bohr radius") / metres for length in self._dipole_lengths()]
        self.units = Units(length_um=metres * 1e6, energy_hz=unit_hz,
                           energy_nk=constants.h * unit_hz / constants.k * 1e9)

    def beta(self, scattering_length: float, j: int = 0, k: int = 0) -> float:
        """2πNa (1/m_j + 1/m_k) between two components, times their overlap."""
        inverse_masses = 1 / self.masses[j] + 1 / self.masses[k]
        return 2 * inverse_masses * math.pi * self.atoms * scattering_length * self.overlap(j, k)

    def widths(self, component: int) -> list[float]:
        """Along each axis that is frozen out, the l of the oscillator's ground state, |χ|² ∝ exp(−z²/l²)."""
        return [(self.masses[component] * gamma) ** -0.5 for gamma in self.gammas[component][self.dim :]]

    def overlap(self, j: int, k: int) -> float:
        """∫|χ_j|²|χ_k|² over those axes."""
        ours, theirs = ([self.masses[c] * gamma for gamma in self.gammas[c][self.dim :]] for c in (j, k))
        return math.prod(math.sqrt(a / (math.pi * (1 + a / b))) for a, b in zip(ours, theirs, strict=True))

    def _dipole_lengths(self) -> tuple[float, ...]:
        """In Bohr radii."""
        if self.values.get("dipole_length") is None:
            return tuple(dipole_length_of(species) * self.takes_dipoles for species in self.species)
        given = _as_tuple(self.values["dipole_length"])
        if any(given) and not self.takes_dipoles:
            _refuse("dipole_length", "needs 3D, or 2D with the Gaussian reduction, and no spin.")
        needs_two = self.has_two_species and any(given)
        if not 1 + needs_two <= len(given) <= 1 + bool(self.values.get("masses")):
            _refuse("dipole_length", "takes one number, or one for each component of a mixture; two species need two.")
        if any(0 < length < 1e-6 for length in given):
            _refuse("dipole_length", "is in Bohr radii, such as 130.8, not in metres.")
        return (given * 2)[:2]


def _as_tuple(value: Any) -> tuple[float, ...]:
    return value if isinstance(value, tuple) else (value,)


def _one_if_equal(values: tuple[float, ...]) -> Any:
    return values if len(set(values)) > 1 else values[0]


def _times(factor: float, value: Any) -> Any:
    return tuple(factor * item for item in value) if isinstance(value, tuple) else factor * value


def _refuse(name: str, reason: str) -> NoReturn:
    raise InputError(f"{name} {reason}", name)
