"""Turns a snapshot into a result, by measuring its normalised state afresh."""

import math
from dataclasses import fields, replace

import numpy as np
import scipy.fft

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.resolution import grid_faults
from becflow.solver.grids.space import Space
from becflow.solver.physics.notices import on_problem
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.soundness import inconsistent_terms
from becflow.solver.physics.terms import one_body_terms, parts_of
from becflow.solver.physics.traps import landscapes_of, repeating_axes
from becflow.solver.results.caveats import caveats_of
from becflow.solver.results.history import History
from becflow.solver.results.result import Component, Result
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.running.steppers import stepper_for
from becflow.solver.settings import laboratory
from becflow.solver.settings.settings import Settings

_LOOK_ONLY = Settings(method="gflm-fe", tau=1)
# The size of ⟨exp(iπx/L)⟩ above which a cloud is one lump. It is 0 for an even one, and ½ for cos²(πx/2L).
_LUMPED = 0.1
# The residual of a run that stalled on round-off or on its grid, and not of one that is still on its way.
_NEARLY_AT_REST = 1e-4


def measures_of(problem: Problem, state: np.ndarray) -> dict[str, float]:
    """A history's row for this state as it is. Its `chi_k` are the chemical potentials of the constraints."""
    stepper = stepper_for(problem, _LOOK_ONLY, state)
    return dict(zip(stepper.names, stepper.look()[0][0].tolist(), strict=True))


def last_measures(history: History) -> dict[str, float]:
    """The last row, with the residual of the last check."""
    checked = next((float(e_r) for e_r in history["e_r"][::-1] if not math.isnan(e_r)), math.nan)
    return {name: float(values[-1]) for name, values in history.items()} | {"e_r": checked}


def chemical_potentials(problem: Problem, measures: dict[str, float]) -> np.ndarray:
    """Each component's μ, from `measures_of`."""
    return np.array([measures[f"chi_{k + 1}"] for k in range(len(problem.model.targets))]) @ problem.model.charges


def result_of(problem: Problem, snapshot: Snapshot) -> Result:
    grid, model = problem.grid, problem.model
    state = problem.normalised(snapshot.state) if np.isfinite(snapshot.state).all() else snapshot.state
    state.flags.writeable = False
    measures, masses = measures_of(problem, state), problem.masses(state)
    chemical = chemical_potentials(problem, measures)
    moments = [angular_momentum(part, grid) for part in state]
    shown = replace(snapshot, state=state)
    components = tuple(
        Component(name=name, mass=float(mass), mu=float(mu), lz=moment / float(mass) if mass > 1e-14 else 0.0,
                  vortices=found.count)
        for name, mass, mu, moment, found in zip(model.names, masses, chemical, moments, shown.vortices, strict=True))
    centre, rms = centre_and_size(problem, Space(grid).profiles(shown.density[None]))
    parts = {name: measures[name] for name in parts_of(problem.settings)}
    caveats = [] if snapshot.status == "diverged" else caveats_of(problem, chemical, parts)
    is_at_rest = snapshot.status == "converged" or measures["e_r"] < _NEARLY_AT_REST
    reaches = [landscape.reach for landscape in landscapes_of(problem.settings).values()]
    return Result(
        **{field.name: getattr(shown, field.name) for field in fields(Snapshot)},
        energy=measures["energy"], parts=parts, mu=measures["mu"],
        lz=sum(moments), rms=rms, centre=centre,
        metastable=is_at_rest and any(caveat.is_metastable for caveat in caveats),
        searched_to=None if problem.cloud.bound_widths else min(reaches, default=None),
        residual=measures["e_r"], components=components,
        warnings=(*(caveat.text for caveat in caveats), *_warnings(problem, shown, measures),
                  *on_problem(snapshot.settings)))


def centre_and_size(problem: Problem, profiles: list[np.ndarray]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The centre of mass, and the rms size about it, from the density's `Space.profiles`."""
    grid, centres, sizes = problem.grid, [], []
    for axis, (x, half) in enumerate(zip(grid.axes, grid.half_width, strict=True)):
        shares = profiles[axis] * grid.cell
        # A lump on an axis that wraps round may lie across its ends, so places count from the lump.
        moment, origin = shares @ np.exp(1j * np.pi * x / half), 0.0
        if abs(moment) > _LUMPED and (axis in grid.periodic or axis in problem.free_axes):
            origin = float(np.angle(moment)) * half / np.pi
            x = (x - origin + half) % (2 * half) - half
        # The point at −L stands for +L as well.
        mean = float(shares @ np.where(np.isclose(np.abs(x), half, rtol=1e-12), 0, x))
        centres.append(origin + mean)
        sizes.append(float(np.sqrt(np.maximum(shares @ x**2 - mean**2, 0))))
    return tuple(centres), tuple(sizes)


def angular_momentum(values: np.ndarray, grid: Grid) -> float:
    """∫ φ̄ L_z φ, with L_z = x k_y − y k_x."""
    total = 0.0
    for axis, sign in ((1, 1), (0, -1)) if grid.dim > 1 and values.imag.any() else ():
        k = grid.doubled.wavenumbers[axis]  # beyond a wall the state is zero
        weights = np.square(np.abs(scipy.fft.fft(values, len(k), axis, norm="ortho")))
        weights = np.moveaxis(weights.sum(axis=tuple(range(2, grid.dim))), axis, 1)
        total += sign * float((weights * k).sum(axis=1) @ grid.axes[1 - axis])
    return total * grid.cell


def _warnings(problem: Problem, snapshot: Snapshot, measures: dict[str, float]) -> tuple[str, ...]:
    settings = snapshot.settings
    if snapshot.status == "diverged":
        return ()
    warnings = grid_faults(snapshot.state, problem.grid)
    if warnings and (repeating := repeating_axes(settings, problem.grid)):
        warnings = grid_faults(snapshot.state, problem.grid, repeating=repeating)
    warnings += inconsistent_terms(settings, problem.grid, snapshot.state)
    if settings.atoms is not None:
        # A coupling shifts μ, and a recoil adds to its kinetic part, whatever the density.
        shifts = {term.part for term in one_body_terms(settings)}
        shift = sum(measures[part] for part in (*shifts, "kinetic")) if shifts else 0.0
        warnings += laboratory.warnings(settings, measures["mu"] - shift)
    return warnings
