"""Refuses problems that have no ground state, and says why."""

import math

import numpy as np

from becflow.solver.physics.models import Model, model_of
from becflow.solver.physics.terms import further_terms, terms_of
from becflow.solver.physics.terms.term import COLLAPSE_2D
from becflow.solver.physics.traps import (
    atom_mass,
    bounded_axes,
    fixed_box,
    flat_axes,
    landscapes_of,
    physics_of,
    ready_made,
)
from becflow.solver.settings.potentials import POTENTIALS
from becflow.solver.settings.settings import SETTINGS, Settings

# In a round harmonic trap with γ = 1, the attraction beyond which no local minimum is left: −4π · 0.575.
COLLAPSE_3D = -7.22
_FAR = 1e9


def check_existence(settings: Settings, model: Model) -> None:
    terms = terms_of(settings)
    for term in terms:
        term.check()
    if not any(term.prevents_collapse or np.any(term.beta_range) for term in terms):
        _check_collapse(settings, model)
    for trap in model.traps:
        if getattr(settings, trap[0]) in POTENTIALS:
            _check_confinement(settings, trap)
    for trap, landscape in landscapes_of(settings).items():
        if landscape.falls and fixed_box(settings) is None:
            SETTINGS[trap[0]].refuse(
                f"{'less Ω²ρ²/2 ' * bool(settings.omega)}has no well out to ±{landscape.reach:g}, and still falls "
                "there, so no ground state is in sight. If its well lies further out, give half_width. If a box is to "
                "hold the cloud, give half_width and walls.")


def softest_model(settings: Settings, *, at_a_point: bool = True) -> Model:
    """The contact gas with the β that a shrinking lump feels, or else the softest wave of the density."""
    added = sum(term.beta_at_a_point if at_a_point else term.beta_range[0] for term in further_terms(settings))
    if not np.any(added):
        return model_of(settings)
    return model_of(Settings(**dict(physics_of(settings)) | {"beta": np.atleast_1d(np.add(settings.beta, added))}))


def can_collapse(settings: Settings) -> bool:
    """Whether the energy has no lower bound, so that any minimum is a local one."""
    return (not any(term.prevents_collapse for term in terms_of(settings))
            and softest_model(settings).weakest < {1: -math.inf, 2: COLLAPSE_2D, 3: -1e-12}[settings.dim])


def _check_collapse(settings: Settings, model: Model) -> None:
    """In 2D collapse leaves no minimum at all. In 3D a local one may be left, which only a run can tell."""
    if settings.dim != 2 or model.weakest > COLLAPSE_2D:
        return
    if settings.atoms is not None:
        most = math.ceil(settings.atoms * COLLAPSE_2D / model.weakest) - 1
        SETTINGS["scattering_length"].refuse("lets the atoms attract, so the cloud collapses and there is no ground "
                                             f"state. This trap holds at most {most} such atoms.")
    found = f"is {model.weakest:g}" if len(model.names) == 1 else (
        f"lets the atoms attract as one component with β = {model.weakest:.4g} would, given their shares and masses")
    SETTINGS["beta"].refuse(f"{found}, so the cloud collapses and there is no ground state. "
                            f"In 2D β must be above {COLLAPSE_2D}.")


def _check_confinement(settings: Settings, trap: tuple[str, str]) -> None:
    """Far away, V − ½Ω²ρ² must grow. A well of finite depth is let through: it may still hold the cloud."""
    flat = flat_axes(settings, trap) if "gamma" in POTENTIALS[getattr(settings, trap[0])].constants else ()
    if flat and settings.half_width is None and not any(term.prevents_collapse for term in terms_of(settings)):
        SETTINGS["half_width"].refuse("must be given, as with γ = 0 only the box holds the cloud. For an endless "
                                      "lattice let 2L be a multiple of its period π/q, and set periodic.")
    for number, axis in enumerate(np.eye(settings.dim)[:2]):
        if number in bounded_axes(settings) or (number in flat and not settings.omega):
            continue
        if number in flat:
            _refuse_rotation(settings, 0.0)
        near, far = ready_made(settings, trap, tuple(np.outer(axis, [_FAR / 2, _FAR])))
        frequency_squared = 2 * far / _FAR**2 / atom_mass(settings, trap)
        if near == far and far > 0:
            continue
        if far <= 0:
            name = "theta" if settings.uses("theta") and settings.kappa == 0 else "kappa"
            SETTINGS[name].refuse("leaves a trap that does not rise far from the centre, so there is no ground state. "
                                  "Make κ positive.")
        if settings.omega**2 >= frequency_squared * (1 - 1e-10):
            _refuse_rotation(settings, frequency_squared**0.5)


def _refuse_rotation(settings: Settings, frequency: float) -> None:
    """In the units in which the rotation was given."""
    name, trap, given, symbol = "omega", f"γ = {frequency:.6g}", f"{settings.omega:g}", "Ω"
    if settings.atoms is not None:
        hertz = settings.per_axis("trap_hz")[0]
        name, symbol = "rotation_hz", "it"
        trap, given = f"of {frequency * hertz:.6g} Hz", f"{settings.rotation_hz:g} Hz"
    SETTINGS[name].refuse(f"must be smaller in size than the trap frequency {trap}, not {given}: the cloud would fly "
                          f"apart, so there is no ground state. Lower {symbol}, or take the quartic trap.")
