"""What a run shows of itself while it goes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from becflow.solver.base.lazy import lazy
from becflow.solver.grids.grid import Grid
from becflow.solver.physics.terms import further_terms
from becflow.solver.results.history import History
from becflow.solver.results.remedy import Remedy
from becflow.solver.settings.settings import Settings

if TYPE_CHECKING:
    from becflow.solver.results.vortices import Vortices

Status = Literal["running", "converged", "stalled", "diverged", "out of steps", "cancelled", "finished"]


def chirped(state: np.ndarray, grid: Grid, chirp: np.ndarray) -> np.ndarray:
    """The state times exp(i Σ chirp[component, axis] x²/2)."""
    for x, values in zip(grid.mesh, chirp.T, strict=False):
        if values.any():
            state = state * np.exp(0.5j * np.multiply.outer(values, x**2))
    return state


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Snapshot:
    """A run at one step. `state` has the shape (components, *grid.points).

    `measures` is the history's latest row. For the augmented schemes both belong to the unnormalised state.
    `remedies` cure a bad ending, or a box or grid that the state does not fit; the best comes first.

    If it `is_real_time`, t is physical time; otherwise it is a flow's artificial one. The state of a released cloud
    holds the factor exp(i Σ chirp[component][axis] x²/2) of its outward flow, which turns too fast for its grid.
    """

    settings: Settings
    grid: Grid
    state: np.ndarray
    status: Status
    advice: str
    steps: int
    t: float
    seconds: float
    measures: Mapping[str, float]
    history: History
    remedies: tuple[Remedy, ...] = ()
    is_real_time: bool = False
    chirp: tuple[tuple[float, ...], ...] = ()
    _velocity: Callable[[], np.ndarray] | None = None

    @lazy
    def velocity(self) -> np.ndarray | None:
        """A flow's (φⁿ − φⁿ⁻¹)/τ, shaped like `state`. None for a method without τ, and for a result from a file."""
        return None if self._velocity is None else self._velocity()

    @lazy
    def unchirped(self) -> np.ndarray:
        """The state without its `chirp`: the one to transform, or to draw the phase of."""
        return chirped(self.state, self.grid, -np.array(self.chirp))

    @lazy
    def density(self) -> np.ndarray:
        """|φ|², summed over the components."""
        return (self.state.real**2 + self.state.imag**2).sum(axis=0)

    @lazy
    def vortices(self) -> tuple["Vortices", ...]:
        """The vortices of each component."""
        from becflow.solver.results.vortices import find_vortices

        return find_vortices(self.unchirped, self.grid)

    @property
    def component_names(self) -> tuple[str, ...]:
        from becflow.solver.physics.models import model_of

        return model_of(self.settings).names

    @lazy
    def thomas_fermi(self) -> np.ndarray:
        """The true Thomas–Fermi density of this trap, β and Ω; zero unless β > 0, and with any further term."""
        from becflow.solver.physics.problem import Problem

        problem = Problem(self.settings, self.grid)
        is_known = problem.model.mean_coupling > 0 and not further_terms(self.settings)
        return problem.thomas_fermi().sum(axis=0) * is_known

    def plot(self, kind: str = "overview", *, component: int | str = "overlay", vortices: bool = False) -> Any:
        """The page's plots as HoloViews elements: "overview", "history", "density", "phase", "energy", "e_r"…"""
        from becflow.app.plotting.plot import plot

        return plot(self, kind, component=component, vortices=vortices)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.status}, E = {self.measures['energy']:.10g} after {self.steps} steps>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Minimum:
    """A distinct stationary state that a search met, and how many of its starts ended there."""

    energy: float
    vortices: int
    hits: int
    origin: str
    grid: Grid
    state: np.ndarray

    def __repr__(self) -> str:
        return f"<Minimum: E = {self.energy:.8g}, {self.vortices} vortices, reached {self.hits} times>"


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What `solve` tells its `progress` function some twenty times a second.

    `fraction` is an estimate from 0 to 1. `snapshot()` gives the state being worked on, and is valid only
    during the call. The function may block to pause the work, and returns True to cancel it.
    """

    stage: str
    fraction: float
    steps: int
    energy: float
    residual: float
    snapshot: Callable[[], Snapshot] = field(repr=False)
    minima: tuple[Minimum, ...] = ()
