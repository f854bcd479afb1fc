"""The estimate of a cloud with terms beyond a contact gas, which are seen only from outside.

It begins as that of the contact gas that is as stiff. A Gaussian lump then tells how the terms stretch or bind it, and
what they declare tells how fine and how stiff its droplets can be.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.space import Space
from becflow.solver.physics.existence import softest_model
from becflow.solver.physics.lump import Lump, Profile
from becflow.solver.physics.models import model_of
from becflow.solver.physics.terms import further_terms
from becflow.solver.physics.terms.term import COLLAPSE_2D, DensityTerm, Term
from becflow.solver.physics.traps import (
    Physics,
    bounded_axes,
    centrifugal,
    fixed_box,
    physics_of,
    potential_on,
)
from becflow.solver.settings.settings import Settings

_PROBE_POINTS = {1: 256, 2: 64, 3: 32}
# Each round goes halfway in log β, and a box grows only as a small root of β.
_ROUNDS = 4
# A contact gas beyond its collapse would ask for an endless grid, though a further term may hold it up.
_NEAR_COLLAPSE = 0.95 * COLLAPSE_2D
# A Thomas–Fermi cloud ends at so many widths of the Gaussian with its rms size. The amplitude then falls by e^-decay.
_EDGE, _DECAY, _ROUGH_DECAY = 1.7, 9.0, 3.5
# A tail that no trap cuts off also thins out as it spreads, by this much more for each further dimension.
_SPREADING = 0.7
# k_max times a lump's width, and over the κ = √(2 · binding) of a droplet's surface. Fitted to leave about 1e-9 of the
# mass near k_max for free droplets from Ñ = 20 to 3000, and for arrays in a cigar and a pancake.
_PER_WIDTH, _PER_SURFACE, _ROUGH_SHARE = 11.3, 3.5, 0.5
# Along the dipoles a droplet tapers, and needs this share of the k_max across them.
_TAPERED = 0.45
# The droplets of an array have been seen to reach this many times the peak of the single lump.
_DENSEST = 2.5


def surveyed_with_terms(settings: Settings, contact_survey: Callable[[Physics], Any]) -> Any:
    terms = further_terms(settings)
    for term in terms:
        term.check()
    of_density = [term for term in terms if isinstance(term, DensityTerm)]
    least = _NEAR_COLLAPSE if settings.dim == 2 and of_density else -math.inf
    least = 0.0 if any(term.prevents_collapse for term in terms) else least

    def with_more(added: float) -> Any:
        beta = tuple(np.maximum(np.atleast_1d(settings.beta) + added, least).tolist())
        return contact_survey(tuple((name, beta if name == "beta" else value) for name, value in physics_of(settings)))

    added = 0.0
    for _ in range(_ROUNDS if of_density else 0):
        found = max(_stiffness(settings, of_density, with_more(added)), 0.0)
        added = float(f"{math.sqrt(found * added) or found:.2g}")
    cloud = replace(with_more(added), added_beta=added)
    if of_density:
        cloud = _with_lump(settings, of_density, cloud)
    return _with_linear_parts(settings, terms, cloud)


def _felt(settings: Settings, grid: Grid) -> np.ndarray:
    model = model_of(settings)
    return (potential_on(settings, model, grid) - centrifugal(settings.omega, grid, model)).min(axis=0)


def _stiffness(settings: Settings, terms: list[DensityTerm], cloud: Any) -> float:
    """∫ρ² dW/dρ over ∫ρ² in the Thomas–Fermi cloud, which for a contact term is its β."""
    space = Space(Grid(cloud.rough_half_width, (_PROBE_POINTS[settings.dim],) * settings.dim))
    felt = _felt(settings, space.grid)
    total = np.maximum(max(cloud.mu, felt.min() + cloud.zero_point) - felt, 1e-300)
    total /= space.integral(total)
    rho, change = np.multiply.outer(model_of(settings).amplitudes**2, total), 0.0
    for term in terms:
        term.place_on(space)
        change += space.integral(rho * (term.potential(1.01 * rho) - term.potential(rho)))
    return change / 0.01 / space.integral(total**2)


def _with_lump(settings: Settings, terms: list[DensityTerm], cloud: Any) -> Any:
    model, dim = model_of(settings), settings.dim
    grid = Grid(cloud.half_width, (_PROBE_POINTS[dim],) * dim)
    felt = _felt(settings, grid)
    lowest = [felt.min(axis=tuple(set(range(dim)) - {axis})) - felt.min() for axis in range(dim)]
    is_flat = np.array([not values.any() and axis not in bounded_axes(settings) for axis, values in enumerate(lowest)])
    centre = np.array([x[values.argmin()] * values.any() for x, values in zip(grid.axes, lowest, strict=True)])
    profiles = [Profile(x - middle, values, flat)
                for x, middle, values, flat in zip(grid.axes, centre, lowest, is_flat, strict=True)]
    lump = Lump(model, terms, profiles, np.array(cloud.rough_half_width) / 3)
    attracts = softest_model(settings, at_a_point=False).weakest < 0
    if is_flat.any() and not lump.binds:
        if any(term.prevents_collapse for term in terms) and (attracts or fixed_box(settings) is None):
            raise InputError("No trap holds the cloud, and no droplet is bound: the attraction is too weak. Make it "
                             "stronger, take more atoms, or add a trap. For a gas that fills its box, name the axes in "
                             "periodic.", "potential")
        return replace(cloud, attracts=attracts)

    binding, stiffness = _droplet_energies(settings, terms, lump)
    k_max = np.maximum(_PER_WIDTH / lump.widths * (binding > 0),
                       _PER_SURFACE * math.sqrt(2 * binding) * np.maximum(np.sqrt(1 - lump.along**2), _TAPERED))
    reach, rough_reach = np.abs(centre) + np.transpose(
        [_reaches(profile, width, lump.mu, dim) for profile, width in zip(profiles, lump.widths, strict=True)])
    if not (cloud.confined or lump.binds):  # no box will do, so the first one stays
        reach = rough_reach = np.zeros(dim)
    if box := fixed_box(settings):
        reach, rough_reach = np.minimum(reach, box), np.minimum(rough_reach, box)

    def at_least(ours: np.ndarray, contact: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(np.where(is_flat, ours, np.maximum(ours, contact)).tolist())

    # The contact gas leaves out all attraction, and the lump all but the trap's lowest well.
    cloud = replace(cloud, mu=min(cloud.mu if cloud.confined else math.inf, lump.mu + float(felt.min())))
    if lump.binds:
        cloud = replace(cloud, confined=True, bound_widths=tuple(lump.widths.tolist()), depth=binding,
                        zero_point=float(np.mean(0.5 / lump.widths**2)))
    return replace(cloud, half_width=at_least(reach, cloud.half_width), k_max=at_least(k_max, cloud.k_max),
                   rough_half_width=at_least(rough_reach, cloud.rough_half_width),
                   rough_k_max=at_least(_ROUGH_SHARE * k_max, cloud.rough_k_max),
                   attracts=attracts,
                   stiffness=max(stiffness, binding, cloud.depth))


def _droplet_energies(settings: Settings, terms: list[DensityTerm], lump: Lump) -> tuple[float, float]:
    """How deeply a droplet can bind an atom, and the most that ρ dW/dρ comes to for any wave within it."""
    softest = softest_model(settings, at_a_point=False)
    binding, density = 0.0, 0.6 * lump.peak  # a flat top lies below a Gaussian's
    weakest = min(softest.weakest, softest.mean_coupling)
    if weakest < 0 and any(term.prevents_collapse for term in terms):
        densities = lump.peak * np.geomspace(0.02, _DENSEST, 16)
        mu = [weakest * rho + lump.local_potential(rho) for rho in densities]
        # A droplet is half as dense again as where μ is lowest.
        binding = max(-min(mu), 0.0)
        density = max(density, min(1.55 * densities[np.argmin(mu)], densities[-1]))
    hardest = model_of(settings).coupling.max() + sum(np.max(term.beta_range[1]) for term in terms)
    local = (lump.local_potential(1.01 * density) - lump.local_potential(density)) / 0.01
    return float(binding), float(hardest * density + local)


def _reaches(profile: Profile, width: float, mu: float, dim: int) -> np.ndarray:
    """Where the WKB tail beyond the lump's edge has decayed enough for an answer, and for a rough grid."""
    x = _EDGE * width + width * np.linspace(0, 12, 241)
    # Even a droplet that is about to dissolve falls off within its own width.
    rate = np.sqrt(np.maximum(2 * (np.minimum(profile.at(x), profile.at(-x)) - mu), 1 / width**2))
    decay = _DECAY - _SPREADING * (dim - 1) * profile.is_flat
    return np.interp([decay, _ROUGH_DECAY], np.cumsum(rate) * (x[1] - x[0]), x)


def _with_linear_parts(settings: Settings, terms: list[Term], cloud: Any) -> Any:
    """What the terms do to a single atom: they shift its energy, give it momentum, and push it aside."""
    dim = settings.dim
    least, most = np.sum([term.energy_range for term in terms], axis=0).tolist()
    wavenumber = np.max([np.broadcast_to(term.wavenumber, dim) for term in terms], axis=0)
    shift = np.sum([np.broadcast_to(term.force, dim) for term in terms], axis=0) / (2 * cloud.zero_point) ** 2
    shift = np.minimum(shift, cloud.half_width) * (cloud.confined and fixed_box(settings) is None)

    def plus(values: tuple[float, ...], added: np.ndarray) -> tuple[float, ...]:
        return tuple((values + added).tolist())

    return replace(cloud, mu=cloud.mu + least, stiffness=max(cloud.stiffness, cloud.depth) + (most - least) / 2,
                   k_max=plus(cloud.k_max, wavenumber), rough_k_max=plus(cloud.rough_k_max, wavenumber),
                   half_width=plus(cloud.half_width, shift), rough_half_width=plus(cloud.rough_half_width, shift))
