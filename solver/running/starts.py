"""Makes the first states. To add one, add a function here and its name to `settings/starts.py`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from becflow.solver.grids.resampling import resample
from becflow.solver.grids.sampled import Sampled
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import favours_patterns, keeps_real
from becflow.solver.running import patterns

# Gives a state on the problem's grid, not yet normalised.
Maker = Callable[[Problem], Any]
MAKERS: dict[str, Maker] = {}
# Too faint to be seen, and far above any tolerance.
_RIPPLE = 0.01


def first_state(problem: Problem) -> np.ndarray:
    """The normalised start of the problem's settings."""
    start = problem.settings.start
    if isinstance(start, Sampled):
        return problem.normalised(resample(start, problem.grid, outside="zero"))
    return problem.divided(MAKERS[start](problem))


def _start(name: str) -> Callable[[Maker], Maker]:
    return lambda make: MAKERS.setdefault(name, make)


def _gaussian(problem: Problem) -> Any:
    return np.exp(-sum(x**2 for x in problem.grid.mesh) / 2)


def _blend(problem: Problem, share: float, sign: int = 1) -> Any:
    x, y = problem.grid.mesh[:2]
    return (1 - share + share * (x + sign * 1j * y)) * _gaussian(problem)


@_start("auto")
def _automatic(problem: Problem) -> Any:
    """Where a term may favour a pattern, a ripple keeps the start's symmetry from holding it on a saddle."""
    settings, rng = problem.settings, np.random.default_rng(problem.settings.seed)
    start = patterns.vortex_lattice(problem, rng) if settings.omega else problem.smooth_cloud()
    if not favours_patterns(settings) or problem.cloud.bound_widths:
        return start
    ripple = _RIPPLE * patterns.smooth_noise(problem, rng)
    return start * (1 + (ripple.real if keeps_real(settings) else ripple))


_start("a")(_gaussian)
_start("b")(lambda problem: _blend(problem, 1))
_start("bbar")(lambda problem: _blend(problem, 1, -1))
_start("c")(lambda problem: _blend(problem, 0.5))
_start("cbar")(lambda problem: _blend(problem, 0.5, -1))


@_start("d")
def _weighted_vortex(problem: Problem) -> Any:
    return _blend(problem, problem.settings.omega)


@_start("dbar")
def _weighted_antivortex(problem: Problem) -> Any:
    return _blend(problem, problem.settings.omega, -1)


@_start("tf")
def _thomas_fermi(problem: Problem) -> Any:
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


@_start("vortex")
def _central_vortex(problem: Problem) -> Any:
    winding = problem.settings.winding
    return problem.smooth_cloud() * patterns.vortices(problem.grid, np.zeros((1, 2)), winding, problem.core_size)


@_start("random")
def _random(problem: Problem) -> Any:
    return problem.smooth_cloud() * patterns.smooth_noise(problem, np.random.default_rng(problem.settings.seed))
