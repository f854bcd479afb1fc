"""Chooses the stepper of a method."""

import numpy as np

from becflow.solver.kernels.steppers import Conjugate as Conjugate
from becflow.solver.kernels.steppers import Flow as Flow
from becflow.solver.kernels.steppers import Stepper as Stepper
from becflow.solver.physics.problem import Problem
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import Settings


def stepper_for(problem: Problem, settings: Settings, state: np.ndarray, *, is_complex: bool = False) -> Stepper:
    """The stepper of `settings.method`, which must be resolved. The physics comes from `problem`."""
    kind = Flow if METHODS[settings.method].is_flow else Conjugate
    return kind(problem, settings, state, is_complex or bool(state.imag.any()))
