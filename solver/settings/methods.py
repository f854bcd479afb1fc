"""The registry of methods. It drives the menus, the flags and the tests."""

from dataclasses import dataclass
from typing import Any, Literal

from becflow.solver.settings.unloaded import Registry


@dataclass(frozen=True)
class Method:
    """A way to minimise the energy.

    A flow is three choices: its `order` in t, whether its step is `implicit` in the Laplacian, and what
    keeps the norm: a `multiplier` and normalising, an `augmented` Lagrangian, or `normalising` alone.

    The paper's flows, `pcg` and `pcg2` also have fused kernels. Any other method has only its `scheme`: a class, or
    its place in `solver/schemes`, and says which settings it `uses`. It may keep the norm in a way of its `own`.
    """

    name: str
    label: str
    summary: str
    order: int = 0
    implicit: bool = False
    constraint: Literal["multiplier", "augmented", "normalising", "own"] = "multiplier"
    scheme: Any = None
    uses: tuple[str, ...] = ()

    @property
    def is_fused(self) -> bool:
        return self.scheme is None

    @property
    def normalises(self) -> bool:
        """Whether the constraints hold after each step."""
        return self.constraint in ("multiplier", "normalising")

    @property
    def is_flow(self) -> bool:
        """Whether it has a step τ and a time t."""
        return self.order > 0

    @property
    def settings(self) -> tuple[str, ...]:
        """The settings of the group `method` that it uses."""
        if self.name == "auto":
            return ("effort",)
        step = ("tau",) if self.is_flow else ()
        if not self.is_fused:
            return tuple(dict.fromkeys([*step, *self.uses, *["kick"] * (self.order == 2), "multigrid"]))
        inertia = ("alpha", "eta", "restart", "kick") if self.order == 2 else ()
        augmented = ("sigma", "b", "xi", "penalty") if self.constraint == "augmented" else ()
        return (*step, *inertia, *(("stabilisation",) if self.implicit else ()), *augmented, "multigrid")


METHODS = Registry({
    method.name: method
    for method in (
        Method("auto", "Automatic search", "Chooses box, grid and starts, and returns the lowest minimum found."),
        Method("dsfal-si", "DSFAL-SI", "Damped second-order flow, augmented Lagrangian, semi-implicit.",
               2, True, "augmented"),
        Method("dsfdn-si", "DSFDN-SI", "Damped second-order flow, normalised each step, semi-implicit.", 2, True),
        Method("dsfdn-lf", "DSFDN-LF", "Damped second-order flow, normalised each step, explicit leapfrog.", 2),
        Method("gflm-bf", "GFLM-BF", "Gradient flow with a Lagrange multiplier, backward-forward Euler.", 1, True),
        Method("gflm-fe", "GFLM-FE", "Gradient flow with a Lagrange multiplier, explicit forward Euler.", 1),
        Method("gfal-si", "GFAL-SI", "Gradient flow, augmented Lagrangian, semi-implicit.", 1, True, "augmented"),
        Method("gfdn", "Imaginary time", "The textbook gradient flow (GFDN). It ends on a slightly wrong state.",
               1, True, "normalising"),
        Method("pcg", "PCG", "Preconditioned conjugate gradients on the sphere of normalised states."),
        Method("pcg2", "PCG, two levels", "PCG that also solves for the soft motions of a vortex lattice directly."),
        Method("newton", "Newton", "Regularised Newton steps, each solved by conjugate gradients.",
               scheme="newton:Newton"),
        Method("dfpm", "DFPM", "Dynamical functional particle method: the norm too is a damped oscillator.",
               2, False, "own", "dfpm:ParticleMethod", ("eta",)),
        Method("damped-gp", "Damped GP", "The Gross–Pitaevskii equation with Pitaevskii's damping.",
               1, True, "multiplier", "damped_gp:DampedGrossPitaevskii", ("damping",)),
    )
}, stand_in=lambda name: Method(name, name, "A method from a plug-in that is not loaded."))
