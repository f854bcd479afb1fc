"""Estimates the cloud's size and finest detail from the physics alone, before any run.

The cloud fills the Thomas–Fermi region of V − ½Ω²ρ² and tunnels a little beyond. Its wavenumbers come from the
rotation, the vortex cores, the edge layer and the trap's curvature.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from becflow.solver.base.interruption import check_in, remembered
from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.physics.existence import COLLAPSE_3D
from becflow.solver.physics.further import surveyed_with_terms
from becflow.solver.physics.models import model_of
from becflow.solver.physics.terms import further_terms
from becflow.solver.physics.terms.term import COLLAPSE_2D
from becflow.solver.physics.traps import (
    Physics,
    atom_mass,
    centrifugal,
    fixed_box,
    grid_with,
    landscapes_of,
    physics_of,
    potential_on,
    strongest_coupling,
)
from becflow.solver.settings.settings import Settings
from becflow.solver.settings.starts import STARTS

_PROBE_POINTS = {1: 1024, 2: 128, 3: 40}
_MOST_POINTS = {1: 2**15, 2: 1024, 3: 160}
_FIRST_BOXES = (8.0, 6.0, 4.0, 2.0)
# The amplitude falls by e^-decay between the cloud's edge and the box's.
_DECAY, _ROUGH_DECAY = 10.0, 4.0
# A box that reaches a far well is probed with up to this many times the points.
_MOST_STRETCH = {1: 16, 2: 4, 3: 2}
# k_max in units of the inverse length of a vortex core (also at a wall), of the edge layer and of the oscillator.
# Each was fitted so that harmonic and quartic traps, at rest and rotating, leave about 1e-9 of the mass near k_max.
_PER_CORE, _PER_EDGE, _PER_OSCILLATOR = 4.6, 6.0, 6.2


@dataclass(frozen=True)
class Survey:
    """Per axis, a box and a k_max for the answer, and `rough_…` ones that are good enough to compare candidates.

    `depth` is the peak of β|φ|², `zero_point` the energy of confinement per axis, and `mu` the chemical potential.
    `trap_k` is what the trap's slopes and bends alone ask of k_max in the plane.

    Terms beyond a contact gas count as `added_beta` more of β. They may give some wave a `stiffness` above the depth,
    and hold the cloud together where no trap does, as a Gaussian of the `bound_widths`.
    """

    half_width: tuple[float, ...]
    k_max: tuple[float, ...]
    rough_half_width: tuple[float, ...]
    rough_k_max: tuple[float, ...]
    confined: bool
    depth: float
    zero_point: float
    mu: float
    added_beta: float = 0.0
    trap_k: float = 0.0
    attracts: bool = False
    stiffness: float = 0.0
    bound_widths: tuple[float, ...] = ()


def survey(settings: Settings) -> Survey:
    swirling = settings.start in STARTS and STARTS[settings.start].has_vortices
    if kinds := tuple(map(type, further_terms(settings))):
        return _with_terms(physics_of(settings), swirling or settings.omega != 0, kinds)
    return _survey(physics_of(settings), swirling or settings.omega != 0)


def grid_for(settings: Settings, half_width: tuple[float, ...], k_max: tuple[float, ...]) -> Grid:
    """A grid with this box that reaches these wavenumbers, except where the settings prescribe it."""
    box = fixed_box(settings) or tuple(_rounded_up(half) for half in half_width)
    if settings.points is not None:
        return grid_with(settings, box, settings.per_axis("points"))
    wanted = (min(2 * half * k / math.pi, _MOST_POINTS[settings.dim]) for half, k in zip(box, k_max, strict=True))
    return grid_with(settings, box, tuple(fast_size(max(count, 32 if axis in settings.axes_in("walls") else 16))
                                          for axis, count in enumerate(wanted)))


def thomas_fermi_level(potential: np.ndarray, coupling: float, cell: float) -> float:
    """The μ for which ∫ max(μ − V, 0) = β."""
    values = np.sort(potential, axis=None)
    return float(((max(coupling, 0) / cell + np.cumsum(values)) / np.arange(1, values.size + 1)).min())


def _rounded_up(value: float) -> float:
    """To two digits, or to three if the first is a 1."""
    digits = 1 - math.floor(math.log10(value / 2))
    return round(math.ceil(value * 10**digits - 1e-6) / 10**digits, digits)


@remembered
def _with_terms(physics: Physics, has_vortices: bool, kinds: tuple[type, ...]) -> Survey:
    """The `kinds` only key the cache, as a user may define a term anew."""
    return surveyed_with_terms(Settings(**dict(physics)), lambda contact: _survey(contact, has_vortices))


@remembered
def _survey(physics: Physics, has_vortices: bool) -> Survey:
    """First the cloud nearest to the centre. Then, if wells beyond it lie low enough, one that fills those too."""
    settings = Settings(**dict(physics))
    landscapes, box = landscapes_of(settings).values(), fixed_box(settings)
    # A row per well: its place, and the μ from which it fills.
    wells = np.concatenate([np.zeros((0, settings.dim + 1)),
                            *(np.column_stack([landscape.wells, landscape.levels]) for landscape in landscapes)])
    if any(landscape.leaks for landscape in landscapes):  # no box will hold it, however far it is grown
        return replace(_fitted(settings, has_vortices, wells[:0], tries=2), confined=False)
    if landscapes and not len(wells) and all(landscape.reach > _FIRST_BOXES[0] for landscape in landscapes):
        return _fitted(settings, has_vortices, wells, np.full(settings.dim, _FIRST_BOXES[0]))  # none in a smaller box
    found = _fitted(settings, has_vortices, wells[:0])
    wells = wells[(np.abs(wells[:, :-1]) < (box or np.inf)).all(axis=1)]
    places = _reached(wells, found.mu, settings.dim * found.zero_point, found.depth)
    if (np.abs(places) > found.rough_half_width).any():
        found = _fitted(settings, has_vortices, wells, np.maximum(found.half_width, np.abs(places).max(axis=0) * 1.5))
    return found


def _fitted(settings: Settings, has_vortices: bool, wells: np.ndarray, first_box: np.ndarray | None = None,
            tries: int = 24) -> Survey:
    """The survey in a box that is grown or shrunk until it suits the cloud."""
    if box := fixed_box(settings):
        found = _probe(settings, box, has_vortices, wells)[0]
        closer = tuple(map(min, box, np.multiply(found.half_width, 1.2)))
        return _probe(settings, closer, has_vortices, wells)[0] if found.confined else found
    best, best_decay = None, -1.0
    for trial in (np.full(settings.dim, half) for half in _FIRST_BOXES) if first_box is None else [first_box]:
        for _ in range(tries):
            found, decay = _probe(settings, tuple(trial), has_vortices, wells)
            if found.confined and (np.array(found.half_width) > trial / 2).all():
                return found
            if not found.confined and decay.min() < best_decay / 2 and best_decay > 1:
                break
            if decay.min() > best_decay + 0.5:
                best, best_decay = found, decay.min()
            trial = np.where(decay < _DECAY, 1.5 * trial, np.minimum(trial, 1.3 * np.array(found.half_width)))
    assert best is not None
    return best


def _probe(settings: Settings, box: tuple[float, ...], has_vortices: bool,
           wells: np.ndarray) -> tuple[Survey, np.ndarray]:
    """The survey as seen within one box, and how far the cloud has decayed at that box's walls."""
    check_in()
    stretch = np.clip(np.array(box) // _FIRST_BOXES[0], 1, _MOST_STRETCH[settings.dim] if len(wells) else 1)
    model = model_of(settings)
    grid = grid_with(settings, box, tuple(int(times) * _PROBE_POINTS[settings.dim] for times in stretch))
    # Where components separate or a spin texture forms, the wall between them is as thin as a vortex core.
    contrast = np.ptp(model.coupling) / max(np.abs(model.coupling).max(), 1e-300)
    potentials = dict(zip(model.traps, potential_on(settings, model, grid), strict=True))
    # Atoms of mass m behave as those of mass 1 do when all energies are m times as large.
    masses = np.array([atom_mass(settings, trap) for trap in potentials])
    found = np.array([_measure(m * trap, grid, m * settings.omega, m * strongest_coupling(model),
                               1.0 if has_vortices else math.sqrt(contrast), wells * [*[1] * settings.dim, m])
                      for m, trap in zip(masses, potentials.values(), strict=True)])
    found[:, 5:8] /= masses[:, None, None]
    half_width, k_max, rough_half_width, rough_k_max, _, depth, zero_point, mu, trap_k = found.max(axis=0)
    decay = found[:, 4].min(axis=0)
    if model.weakest < 0 and settings.dim == 1:
        k_max = np.maximum(k_max, -4.5 * model.weakest)
        depth = np.maximum(depth, model.weakest**2 / 4)
    elif model.weakest < 0 and settings.dim == 2:
        squeeze = max(1 - model.weakest / COLLAPSE_2D, 1e-8) ** -0.25
        k_max, depth = k_max * (3 * squeeze - 2) * 1.3, -model.weakest * zero_point * squeeze**2
    elif model.weakest < 0:
        # On the way to collapse the peak density grows fivefold, and the spectrum twice as wide.
        frequency = 2 * float(np.prod(zero_point)) ** (1 / 3)
        nearness = min(model.weakest * math.sqrt(frequency) / COLLAPSE_3D, 1)
        k_max = k_max * (1.15 + nearness**2)
        depth = np.maximum(depth, -model.weakest * (frequency / math.pi) ** 1.5 * (1 + 4 * nearness**3))
    if model.weakest < 0:
        rough_k_max = k_max * 0.6
    return Survey(tuple(half_width.tolist()), tuple(k_max.tolist()), tuple(rough_half_width.tolist()),
                  tuple(rough_k_max.tolist()), confined=bool(decay.min() >= _DECAY), depth=float(depth[0]),
                  zero_point=float(zero_point.mean()), mu=float(mu[0]), trap_k=float(trap_k[:2].max()),
                  attracts=bool(model.weakest < 0)), decay


def _measure(trap: np.ndarray, grid: Grid, omega: float, coupling: float, core_share: float,
             wells: np.ndarray) -> np.ndarray:
    """A column per axis, with the rows that `_probe` unpacks."""
    felt = trap - centrifugal(omega, grid)
    level = thomas_fermi_level(felt, coupling, grid.cell)
    profiles = [felt.min(axis=tuple(set(range(grid.dim)) - {axis})) for axis in range(grid.dim)]
    zero_points = [_zero_point(profile, step) for profile, step in zip(profiles, grid.spacing, strict=True)]
    is_round = grid.dim > 1 and grid.points[0] == grid.points[1] and np.allclose(profiles[0], profiles[1])
    filled = np.maximum(level - felt, 0)
    inside = felt <= level + sum(zero_points)
    for place in _reached(wells, level + sum(zero_points), sum(zero_points), filled.max()):
        index = tuple(int(np.abs(x - coordinate).argmin()) for x, coordinate in zip(grid.axes, place, strict=True))
        inside[index] = True
        for profile, i in zip(profiles, index, strict=True):
            profile[i] = min(profile[i], level)
    walled = np.minimum(trap, trap[inside].max() + 30 * (filled.max() + sum(zero_points)))
    columns = []
    for axis, (x, step) in enumerate(zip(grid.axes, grid.spacing, strict=True)):
        turning = abs(omega) if axis < 2 and is_round else 0.0
        sides = [_tunnelling(sign * x[::sign], profiles[axis][::sign] - level - zero_points[axis], turning)
                 for sign in (1, -1)]
        reach, rough_reach = (min(max(np.interp(decay, *side) for side in sides), grid.half_width[axis])
                              for decay in (_DECAY, _ROUGH_DECAY))
        slope = np.abs(np.gradient(walled - centrifugal(omega, grid), step, axis=axis))[inside].max() * (coupling > 0)
        bend = np.abs(np.gradient(np.gradient(walled, step, axis=axis), step, axis=axis))[inside].max()
        smooth = max(_PER_EDGE * (2 * slope) ** (1 / 3),
                     _PER_OSCILLATOR * max(bend, 4 * zero_points[axis] ** 2) ** 0.25)
        swirl = np.broadcast_to(np.abs(omega * grid.mesh[1 - axis]) if axis < 2 and omega else 0.0, felt.shape)[inside]
        cores = (1.0 if axis in grid.walls else core_share) * np.sqrt(2 * filled[inside])
        # In a dilute cloud the rotation, not the interaction, sets the size of a core.
        dilute = _PER_CORE * math.sqrt(cores.max() ** 2 + 6 * abs(omega)) + 0.35 * swirl.max()
        k_max = max((swirl + _PER_CORE * cores).max(), dilute if axis < 2 else 0,
                    swirl.max() + smooth * (0.8 if omega else 1))
        rough_k_max = max((swirl + 2.0 * cores).max(), swirl.max() + 0.4 * smooth, 0.55 * smooth)
        decay = min(side[0][-1] for side in sides)
        if grid.is_bounded[axis]:
            reach, rough_reach, decay = grid.half_width[axis], grid.half_width[axis], math.inf
        columns.append((reach, k_max, rough_reach, rough_k_max, decay, filled.max(), zero_points[axis],
                        level + sum(zero_points), smooth))
    return np.array(columns).T


def _reached(wells: np.ndarray, mu: float, zero_point: float, depth: float) -> np.ndarray:
    """The places of the wells that may hold atoms. The margin covers how far the estimate of μ can be too low."""
    return wells[wells[:, -1] < mu + 2 * zero_point + 0.2 * depth, :-1]


def _zero_point(profile: np.ndarray, step: float) -> float:
    """The least sum of a width's potential and kinetic energy; exact for a harmonic well."""
    half_widths = step * np.arange(1, len(profile) + 1) / 2
    return float(((np.sort(profile) - profile.min()) / 2 + 1 / (4 * half_widths**2)).min())


def _tunnelling(x: np.ndarray, excess: np.ndarray, omega: float) -> tuple[np.ndarray, np.ndarray]:
    """The WKB decay exponent beyond the cloud's last point, and the places where it is reached."""
    edge = np.flatnonzero(excess <= 0)[-1]
    outside = x[edge:]
    # In a round trap the atoms outside lag behind the rotation, which confines them further.
    lag = omega * (outside - outside[0]) if outside[0] > 0 else 0.0
    rate = np.sqrt(2 * np.maximum(excess[edge:], 0) + lag**2)
    return np.concatenate([[0], np.cumsum(rate[1:] + rate[:-1]) / 2 * abs(x[1] - x[0])]), outside
