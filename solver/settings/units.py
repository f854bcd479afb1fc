"""The laboratory's units of length and energy, as multiples of µm and of Hz."""

import re

_PLANCK, _BOLTZMANN = 6.62607015e-34, 1.380649e-23  # exact in SI

LENGTHS = {"µm": 1.0, "nm": 1e-3, "mm": 1e3, "cm": 1e4, "m": 1e6}
ENERGIES = {"Hz": 1.0, "kHz": 1e3, "nK": 1e-9 * _BOLTZMANN / _PLANCK, "µK": 1e-6 * _BOLTZMANN / _PLANCK,
            "J": 1 / _PLANCK}
TRAP_UNITS = re.compile(r"^(1|-|[xyz, ]*)$|ho|ħ|hbar|trap|osc|dimensionless|arb|a\.u", re.IGNORECASE)
_SPELLINGS = {"micron": "um", "micrometer": "um", "micrometre": "um", "meter": "m", "metre": "m", "hertz": "hz",
              "joule": "j"}


def factor(unit: str, units: dict[str, float]) -> float | None:
    """The size of a unit as people spell it, or None if it is not among `units`."""
    def plain(name: str) -> str:
        name = name.strip().lower().replace("µ", "u").replace("μ", "u")
        return _SPELLINGS.get(name.removesuffix("s"), name)

    return next((size for name, size in units.items() if plain(name) == plain(unit)), None)
