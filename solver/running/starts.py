"""The named first states. To add one, add a function to this file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from becflow.solver.running import patterns

if TYPE_CHECKING:
    from becflow.solver.physics.problem import Problem

Maker = Callable[["Problem"], Any]


@dataclass(frozen=True)
class NamedStart:
    """A first state. `make` gives it on the problem's grid, not yet normalised."""

    name: str
    label: str
    has_vortices: bool
    make: Maker


STARTS: dict[str, NamedStart] = {}


def _start(name: str, label: str, *, has_vortices: bool = True) -> Callable[[Maker], Maker]:
    def register(make: Maker) -> Maker:
        STARTS[name] = NamedStart(name, label, has_vortices, make)
        return make

    return register


def _gaussian(problem: "Problem") -> Any:
    return np.exp(-sum(x**2 for x in problem.grid.mesh) / 2)


def _blend(problem: "Problem", share: float, sign: int = 1) -> Any:
    x, y = problem.grid.mesh[:2]
    return (1 - share + share * (x + sign * 1j * y)) * _gaussian(problem)


@_start("auto", "Automatic", has_vortices=False)
def _automatic(problem: "Problem") -> Any:
    rng = np.random.default_rng(problem.settings.seed)
    return patterns.vortex_lattice(problem, rng) if problem.settings.omega else patterns.cloud(problem)


_start("a", "a: Gaussian", has_vortices=False)(_gaussian)
_start("b", "b: one vortex")(lambda problem: _blend(problem, 1))
_start("bbar", "b̄: one antivortex")(lambda problem: _blend(problem, 1, -1))
_start("c", "c: Gaussian + vortex")(lambda problem: _blend(problem, 0.5))
_start("cbar", "c̄: Gaussian + antivortex")(lambda problem: _blend(problem, 0.5, -1))


@_start("d", "d: vortex weighted by Ω")
def _weighted_vortex(problem: "Problem") -> Any:
    return _blend(problem, problem.settings.omega)


@_start("dbar", "d̄: antivortex weighted by Ω")
def _weighted_antivortex(problem: "Problem") -> Any:
    return _blend(problem, problem.settings.omega, -1)


@_start("tf", "Thomas–Fermi", has_vortices=False)
def _thomas_fermi(problem: "Problem") -> Any:
    """In 1D and 2D with the paper's μ, which is larger than the true one: its step counts depend on it."""
    settings, beta = problem.settings, problem.model.mean_coupling
    if beta <= 0:
        settings.param.start.refuse(f"'tf' needs β > 0, not {beta:g}. Try start a.")
    gamma = settings.per_axis("gamma")
    if settings.dim < 3:
        mu = (3 * beta * gamma[0]) ** (2 / 3) / 2 if settings.dim == 1 else np.sqrt(beta * gamma[0] * gamma[1])
        density = np.maximum(mu - problem.potential, 0)
        if density.reshape(len(density), -1).any(axis=1).all():
            return np.sqrt(density)
    return np.sqrt(problem.thomas_fermi(rotating=False))


@_start("vortex", "Central vortex of any winding")
def _central_vortex(problem: "Problem") -> Any:
    winding = problem.settings.winding
    return patterns.cloud(problem) * patterns.vortices(problem.grid, np.zeros((1, 2)), winding, problem.core_size)


@_start("random", "Random", has_vortices=False)
def _random(problem: "Problem") -> Any:
    return patterns.cloud(problem) * patterns.smooth_noise(problem, np.random.default_rng(problem.settings.seed))
