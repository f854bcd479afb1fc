"""The terms and the parts of the energy in words. One that is not listed here is named after its class or its key."""

import re

from becflow.solver.physics.terms import COMMON_PARTS, CONTACT_GAS, TERMS, parts_of
from becflow.solver.physics.terms.term import Term
from becflow.solver.settings.settings import Settings

# The built-in terms beyond a contact gas, by the setting that is their strength.
BY_STRENGTH = {term.uses[0]: term for term in TERMS if term not in CONTACT_GAS}
_TITLES = {"beta_lhy": "quantum fluctuations", "rabi": "Rabi coupling", "recoil": "spin–orbit coupling"}
_PARTS = {"lhy": "LHY", "rabi_coupling": "Rabi", "spin_orbit": "spin–orbit"}


def term_title(term: Term | type[Term]) -> str:
    """Such as "dipoles" or "unequal masses"."""
    kind = term if isinstance(term, type) else type(term)
    return _TITLES.get(kind.uses[0]) or re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind.__name__).lower()


def part_label(part: str) -> str:
    return _PARTS.get(part, part)


def further_parts(settings: Settings) -> dict[str, str]:
    """The parts of the energy that a contact gas does not have, with their labels."""
    return {part: part_label(part) for part in parts_of(settings) if part not in COMMON_PARTS}
