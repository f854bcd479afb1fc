"""The terms of the energy. A new one is a new file, listed here."""

from typing import Any

from becflow.solver.physics.terms.contact import Contact
from becflow.solver.physics.terms.dipoles import Dipoles
from becflow.solver.physics.terms.exchange import Exchange
from becflow.solver.physics.terms.kinetic import Kinetic
from becflow.solver.physics.terms.lee_huang_yang import LeeHuangYang
from becflow.solver.physics.terms.rabi import Rabi
from becflow.solver.physics.terms.rotation import Rotation
from becflow.solver.physics.terms.spin_orbit import SpinOrbit
from becflow.solver.physics.terms.term import Term
from becflow.solver.physics.terms.trap import Trap
from becflow.solver.physics.terms.unequal_masses import UnequalMasses
from becflow.solver.settings.laboratory import Experiment
from becflow.solver.settings.plugins import OWN_TERMS
from becflow.solver.settings.settings import Settings

TERMS: list[type[Term]] = [Kinetic, Trap, Contact, Exchange, Rotation,
                           Dipoles, LeeHuangYang, UnequalMasses, Rabi, SpinOrbit]
# The terms of a contact gas. The fused kernels and the estimate of the cloud have these built in.
CONTACT_GAS = (Kinetic, Trap, Contact, Exchange, Rotation)
# Every result has these parts, if only as zeros.
COMMON_PARTS = ("kinetic", "potential", "interaction", "rotation")


def terms_of(settings: Settings) -> list[Term]:
    """The terms that act in this problem, users' own included."""
    return [term for term in (kind(settings) for kind in (*TERMS, *OWN_TERMS.values())) if term.acts]


def further_terms(settings: Settings) -> list[Term]:
    """Those beyond a contact gas."""
    return [term for term in terms_of(settings) if type(term) not in CONTACT_GAS]


def from_laboratory(experiment: Experiment) -> dict[str, Any]:
    """The settings of the terms that follow from an experiment."""
    return {name: value for kind in (*TERMS, *OWN_TERMS.values())
            for name, value in kind.from_laboratory(experiment).items()}


def parts_of(settings: Settings) -> tuple[str, ...]:
    """The names of the energy's parts."""
    return tuple(dict.fromkeys([*COMMON_PARTS, *(term.part for term in terms_of(settings))]))


def keeps_real(settings: Settings) -> bool:
    """Whether a real state stays real."""
    return all(term.keeps_real for term in terms_of(settings))


def one_body_terms(settings: Settings) -> list[Term]:
    """Those beyond a contact gas that shift the energy of a single atom, and so E and μ by no interaction."""
    return [term for term in further_terms(settings) if any(term.energy_range)]


def favours_patterns(settings: Settings) -> bool:
    """Whether a term beyond a contact gas may break the cloud up, or set it moving."""
    return not all(term.convex for term in further_terms(settings))


def has_one_minimum(settings: Settings) -> bool:
    """Whether the energy is convex in the density of a single component, so that any minimum is the lowest."""
    return settings.components == 1 and all(term.convex for term in terms_of(settings))
