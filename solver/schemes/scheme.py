"""What a scheme is: `init` and `step` on a Hamiltonian. The run that calls them decides when to stop."""

from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.survey import Survey
from becflow.solver.settings import plugins
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.schedules import at_steps
from becflow.solver.settings.settings import Settings


class State(SimpleNamespace):
    """All that a scheme carries from step to step, and so all that a checkpoint keeps: arrays and numbers.

    `phi` is the wave function. A scheme of second order keeps φ̇ as `velocity`.
    """

    def replace(self, **changes: Any) -> "State":
        return State(**vars(self) | changes)


class Scheme:
    """A way to lower the energy. A subclass that sets `name` becomes a method of that name.

    Each setting that the method uses is an attribute, such as `self.tau`. A subclass adds settings as `param`
    parameters, and uses one of the solver's own by naming it with its default, as in `eta = 0.5`.
    """

    name: ClassVar[str]
    tex: ClassVar[tuple[str, ...]] = ()
    """Its equations for the page, a line of TeX each."""
    order: ClassVar[int] = 0
    """The order in t of the equation that it follows, in steps of `tau`; 0 if it follows none."""
    implicit: ClassVar[bool] = False
    """Whether it treats the Laplacian implicitly, and so gets a longer τ by default."""
    normalises: ClassVar[bool] = True
    """Whether the constraints hold after each step."""
    parameters: ClassVar[dict[str, Any]] = {}
    tau: float

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            plugins.add_scheme(cls)

    def __init__(self, settings: Settings) -> None:
        self.settings, self.method = settings, METHODS[settings.method]
        vars(self).update({name: getattr(settings, name) for name in self.method.settings})

    @classmethod
    def defaults(cls, settings: Settings, cloud: Survey, usual: dict[str, Any]) -> dict[str, Any]:
        """Values for the settings that the user left open. `usual` are those of the paper's flow of the same kind."""
        return usual | {name: value for name in METHODS[settings.method].settings
                        if (value := getattr(cls, name, None)) is not None}

    def init(self, h: Hamiltonian, phi: Array) -> State:
        """The state at the start, from a normalised φ."""
        return State(phi=phi, velocity=0 * phi) if self.method.order == 2 else State(phi=phi)

    def step(self, h: Hamiltonian, state: State) -> State:
        """The state one step later. It may depend on nothing but `state` and the settings."""
        raise InputError(f"{type(self).__name__} needs a method step(h, state).", "method")

    def with_velocity(self, state: State, velocity: Array) -> State:
        """The state after a kick."""
        return state.replace(velocity=velocity)

    def scheduled(self, name: str, n: int) -> float:
        """`eta` or `xi` at t = nτ, whether it is a number or a formula. Without `eta` the damping is α/t."""
        if getattr(self.settings, name) is None:  # the usual case, without the cost of a table
            return (self.settings.alpha or 0.0) / (n * self.tau) if n else 0.0
        return float(at_steps(self.settings, name, np.array([n]))[0])
