"""Turns a snapshot into a result, by measuring its normalised state afresh."""

from dataclasses import fields, replace

import numpy as np
import scipy.fft

from becflow.solver.grids.grid import Grid
from becflow.solver.grids.resolution import grid_faults
from becflow.solver.physics.potentials import POTENTIALS
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.traps import centrifugal
from becflow.solver.results.result import PARTS, Component, Result
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.running.steppers import stepper_for
from becflow.solver.settings import laboratory
from becflow.solver.settings.settings import Settings

_LOOK_ONLY = Settings(method="gflm-fe", tau=1)


def measures_of(problem: Problem, state: np.ndarray) -> dict[str, float]:
    """A history's row for this state as it is. Its `chi_k` are the chemical potentials of the constraints."""
    stepper = stepper_for(problem, _LOOK_ONLY, state)
    return dict(zip(stepper.names, stepper.look()[0][0].tolist(), strict=True))


def chemical_potentials(problem: Problem, measures: dict[str, float]) -> np.ndarray:
    """Each component's μ, from `measures_of`."""
    return np.array([measures[f"chi_{k + 1}"] for k in range(len(problem.model.targets))]) @ problem.model.charges


def result_of(problem: Problem, snapshot: Snapshot) -> Result:
    grid, model = problem.grid, problem.model
    state = problem.normalised(snapshot.state) if np.isfinite(snapshot.state).all() else snapshot.state
    state.flags.writeable = False
    measures, masses = measures_of(problem, state), problem.masses(state)
    chemical = chemical_potentials(problem, measures)
    moments = [_angular_momentum(part, grid) for part in state]
    shown = replace(snapshot, state=state)
    components = tuple(
        Component(name=name, mass=float(mass), mu=float(mu), lz=moment / float(mass) if mass > 1e-14 else 0.0,
                  vortices=found.count)
        for name, mass, mu, moment, found in zip(model.names, masses, chemical, moments, shown.vortices, strict=True))
    return Result(
        **{field.name: getattr(shown, field.name) for field in fields(Snapshot)},
        energy=measures["energy"], parts={name: measures[name] for name in PARTS}, mu=measures["mu"],
        lz=sum(moments), rms=tuple(float((shown.density * x**2).sum() * grid.cell) ** 0.5 for x in grid.mesh),
        residual=measures["e_r"], components=components, warnings=_warnings(problem, shown, measures["mu"]))


def _angular_momentum(values: np.ndarray, grid: Grid) -> float:
    """∫ φ̄ L_z φ, with L_z = x k_y − y k_x."""
    total = 0.0
    for axis, sign in ((1, 1), (0, -1)) if grid.dim > 1 and values.imag.any() else ():
        weights = np.square(np.abs(scipy.fft.fft(values, axis=axis, norm="ortho"))).sum(axis=tuple(range(2, grid.dim)))
        total += sign * float(
            (np.moveaxis(weights, axis, 1) * grid.wavenumbers[axis]).sum(axis=1) @ grid.axes[1 - axis]
        )
    return total * grid.cell


def _warnings(problem: Problem, snapshot: Snapshot, mu: float) -> tuple[str, ...]:
    settings = snapshot.settings
    if snapshot.status == "diverged":
        return ()
    warnings = grid_faults(snapshot.state, problem.grid)
    unsure = any(getattr(settings, name) not in POTENTIALS or getattr(settings, name) == "box"
                 for name, _ in problem.model.traps)
    if unsure and _leaks(problem, snapshot.state, mu):
        warnings += (("At the edge of the box V − Ω²ρ²/2 is falling or lies below μ. If it stays so beyond the box, "
                      "this trap has no ground state, and this state is at best metastable."),)
    if settings.atoms is not None:
        warnings += laboratory.warnings(settings, mu)
    return warnings


def _leaks(problem: Problem, state: np.ndarray, mu: float) -> bool:
    felt = problem.potential - centrifugal(problem.settings.omega, problem.grid)
    for axis in range(1, state.ndim):
        profile = felt.min(axis=tuple(set(range(state.ndim)) - {axis}))
        falling = bool(problem.settings.omega) and axis < 3 and (profile[0] < profile[1] or profile[-1] < profile[-2])
        if falling or min(profile[0], profile[-1]) < mu:
            return True
    return False
