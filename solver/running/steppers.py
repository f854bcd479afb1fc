"""Chooses what steps a method: a fused kernel where there is one, and otherwise its scheme on the plain Hamiltonian."""

import numpy as np

from becflow.solver.kernels import steppers as fused
from becflow.solver.kernels.workspace import has_mean_field_only
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import further_terms, keeps_real
from becflow.solver.running.devices import arrays_of, backend_of
from becflow.solver.running.plain import PlainStepper
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.plugins import check_loaded
from becflow.solver.settings.settings import Settings

Stepper = fused.Stepper | PlainStepper
# The steppers that know their velocity, and whose clock has `reversal`.
Flow = fused.Flow | PlainStepper


def supports(problem: Problem, method: str) -> bool:
    """Whether the fused kernels can run this method on this problem."""
    has_terms = has_mean_field_only(problem) if METHODS[method].is_flow else not further_terms(problem.settings)
    return METHODS[method].is_fused and has_terms and not problem.grid.walls


def runs_fused(problem: Problem, method: str) -> bool:
    return backend_of(problem.settings) == "auto" and supports(problem, method)


def stepper_for(problem: Problem, settings: Settings, state: np.ndarray, *, is_complex: bool = False) -> Stepper:
    """The stepper of `settings.method`, which must be resolved. The physics and the back end come from `problem`."""
    check_loaded(problem.settings)
    is_complex = is_complex or bool(state.imag.any()) or not keeps_real(problem.settings)
    if not runs_fused(problem, settings.method):
        return PlainStepper(problem, settings, state, is_complex, *arrays_of(problem.settings))
    kind = fused.Flow if METHODS[settings.method].is_flow else fused.Conjugate
    if settings.method == "pcg2" and problem.settings.omega:
        kind = fused.TwoLevel
    return kind(problem, settings, state, is_complex)
