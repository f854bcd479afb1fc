"""What a state's place in its trap means for the result: is it held, is it the lowest, does the box matter?"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from becflow.solver.physics.existence import can_collapse
from becflow.solver.physics.landscape import Landscape
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import one_body_terms
from becflow.solver.physics.traps import centrifugal, landscapes_of
from becflow.solver.settings.potentials import POTENTIALS

_NOT_HELD = ("If it stays so further out, this trap has no ground state, and this state is at best metastable. "
             "If the box is part of the problem, name its axes in periodic or walls.")


class Caveat(NamedTuple):
    text: str
    is_metastable: bool = False


def caveats_of(problem: Problem, chemical: np.ndarray, parts: Mapping[str, float]) -> list[Caveat]:
    """`chemical` holds each component's μ."""
    landscapes, found = landscapes_of(problem.settings), []
    for number, trap in enumerate(problem.model.traps):
        given, mu = getattr(problem.settings, trap[0]), chemical[number] - problem.model.offsets[number]
        if not problem.model.amplitudes[number]:
            continue
        if trap in landscapes:
            found += _from_afar(problem, landscapes[trap], mu, number)
        elif given not in POTENTIALS or given == "box":
            found += _from_the_edge(problem, number, mu)
    if can_collapse(problem.settings):
        gas = "An attractive gas in 3D" if problem.model.weakest < 0 and problem.grid.dim == 3 else (
            "A gas whose attraction outweighs its repulsion")
        found.append(Caveat(f"{gas} has no ground state, so this state is at best metastable: it lasts until it "
                            "collapses.", True))
    if problem.is_free_droplet and _gains_by_spreading(problem, parts):
        found.append(Caveat("This droplet has more energy than its atoms would have far apart, so it is metastable.",
                            True))
    return list(dict.fromkeys(found))


def _gains_by_spreading(problem: Problem, parts: Mapping[str, float]) -> bool:
    """Spread out, a free cloud keeps only its one-body energies. Where a term gives it momentum, we cannot tell."""
    terms = one_body_terms(problem.settings)
    kept = {"potential", *(term.part for term in terms)}
    return not any(np.any(term.wavenumber) for term in terms) and sum(parts[name] for name in parts.keys() - kept) > 0


def missed_wells(problem: Problem, landscape: Landscape, mu: float) -> np.ndarray:
    """Which wells lie outside the box, and low enough to take atoms."""
    return (np.abs(landscape.wells) > problem.grid.half_width).any(axis=1) & (landscape.levels < mu)


def _from_afar(problem: Problem, landscape: Landscape, mu: float, number: int) -> list[Caveat]:
    found, basin = [], landscape.basin
    felt = "V − Ω²ρ²/2" if problem.settings.omega else "V"
    if (missed := missed_wells(problem, landscape, mu)).any():
        place = landscape.wells[missed][landscape.levels[missed].argmin()]
        where = ", ".join(f"{name} = {round(value, 2):z.3g}" for name, value in zip("xyz", place, strict=False))
        found.append(Caveat(f"The box leaves out a well at {where} that lies below μ, so the ground state may lie "
                            "lower. Leave half_width open, or widen it."))
    if basin and mu < basin.rim:
        found.append(Caveat(f"The trap is open beyond a rim at {felt} = {basin.rim:.4g}, so it has no ground state, "
                            "and a state that it holds is at best metastable. The trap was taken as level beyond the "
                            "rim.", True))
    elif basin or (landscape.leaks and landscape.far_level < problem.potential[number].min() - 1e-3 * abs(mu)):
        found.append(Caveat("The trap is open and does not hold this cloud: the atoms spill over its rim. This is "
                            "neither a ground state nor a metastable one, and its numbers depend on the box. Take "
                            "fewer atoms or a deeper trap."))
    elif landscape.reach < max(problem.grid.half_width) and not problem.cloud.bound_widths:
        found += _from_the_edge(problem, number, mu)
    elif landscape.falls:
        found.append(Caveat(f"{felt} has no well, and still falls at a distance of {landscape.reach:g}. This trap has "
                            "no ground state, and only the box holds the cloud. If the box is part of the problem, "
                            "name its axes in walls."))
    elif landscape.far_level < mu and not problem.cloud.bound_widths:
        found.append(Caveat(f"As far out as {landscape.reach:g}, {felt} still has places below μ. {_NOT_HELD}"))
    return found


def _from_the_edge(problem: Problem, number: int, mu: float) -> list[Caveat]:
    grid, omega = problem.grid, problem.settings.omega
    felt = problem.potential[number] - problem.model.offsets[number] - (
        problem.model.atom_masses[number] * centrifugal(omega, grid))
    profiles = {axis: felt.min(axis=tuple(set(range(grid.dim)) - {axis})) for axis in np.flatnonzero(~grid.is_bounded)}
    is_low = any(min(profile[0], profile[-1]) < mu for profile in profiles.values())
    falls = omega and any(axis < 2 and (profile[0] < profile[1] or profile[-1] < profile[-2])
                          for axis, profile in profiles.items())
    text = f"At the edge of the box V − Ω²ρ²/2 is falling or lies below μ. {_NOT_HELD}"
    return [Caveat(text, not is_low)] if is_low or falls else []
