"""The Hamiltonian of a run at any time: its traps, ramps and spoon, on a grid that may be expanding."""

import math
from typing import Any, NamedTuple

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.base.lazy import lazy
from becflow.solver.dynamics.quench import Quench
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.models import model_of
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.traps import values_as_given
from becflow.solver.running.devices import arrays_of
from becflow.solver.settings.formula import Formula
from becflow.solver.settings.formula_words import VARIABLES
from becflow.solver.settings.own_traps import Function, constants_of
from becflow.solver.settings.potentials import POTENTIALS
from becflow.solver.settings.settings import Settings

# As for a ground state: a higher wall keeps out no more atoms.
_HIGHEST = 1e12


class Spoon(NamedTuple):
    """A laser beam along z: V = height · exp(−((x − x₀)² + (y − y₀)²)/width²)."""

    x: float
    y: float
    height: float
    width: float


class Stroke(NamedTuple):
    """A spoon that changes evenly from `first` to `last` between two times, and then stays."""

    first: Spoon
    last: Spoon
    start: float
    end: float

    def at(self, times: np.ndarray) -> np.ndarray:
        """[time, number of a spoon]."""
        share = np.clip((times - self.start) / (self.end - self.start), 0, 1)[:, None]
        return (1 - share) * np.array(self.first) + share * np.array(self.last)

    def potentials(self, times: np.ndarray, grid: Grid) -> np.ndarray:
        """[time, 1, x, y, 1], as far as the grid has these axes."""
        return math.prod(self.factors(times, grid))  # type: ignore[return-value]

    def factors(self, times: np.ndarray, grid: Grid) -> list[np.ndarray]:
        """Those of `potentials`, one for each axis in the plane."""
        x, y, height, width = self.at(times).T.reshape(4, -1, *[1] * (grid.dim + 1))
        values = height * np.exp(-(((grid.mesh[0] - x) / width) ** 2))
        return [values] if grid.dim == 1 else [values, np.exp(-(((grid.mesh[1] - y) / width) ** 2))]


class _Instant:
    """Settings with the β and Ω of one moment. Real ones take a millisecond to check, and a step needs twelve."""

    def __init__(self, settings: Settings, **values: Any) -> None:
        vars(self).update(values, _settings=settings)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._settings, name)


class Drive:
    """A quench on the grid that it has at the time `since`. Each axis grows from then on by 1 + rate · (t − since).

    The traps are taken as they were given: an open one is not levelled as it is for a ground state.
    `still` is the part of V that stands still, if that is known.
    """

    def __init__(self, quench: Quench, grid: Grid, rates: np.ndarray, since: float, stroke: Stroke | None,
                 still: np.ndarray | None = None) -> None:
        self.quench, self.grid, self.rates, self.since, self.stroke = quench, grid, rates, since, stroke
        self.settings, self.model = quench.settings, model_of(quench.settings)
        self._timed = {trap: formula for trap in self.model.traps if (formula := self._formula_of(trap[0]))}
        self._still = self._still_traps() if still is None else still
        # With an Ω of 1 if that is ramped, so that the rotation is among its terms even while Ω passes through 0.
        turning: Any = _Instant(self.settings, omega=1.0) if "omega" in quench.ramps else self.settings
        self.problem = Problem(turning, grid, self._still)

    @lazy
    def pattern(self) -> Hamiltonian:
        """On the host, with every term that ever acts."""
        return Hamiltonian(self.problem)

    @lazy
    def placed(self) -> Hamiltonian:
        """The same on the run's own back end and device."""
        xp, device = arrays_of(self.settings)
        return self.pattern if xp is np else Hamiltonian(self.problem, xp, device, potential=self._placed_still)

    def expanded(self, t: float, rates: np.ndarray) -> "Drive":
        """The drive on the grid of the time t. With the trap off, V is the same on any grid, and is not made again."""
        if self.settings.potential != "0" or self.settings.potential_2 is not None:
            return Drive(self.quench, self.grid_at(t), rates, t, self.stroke)
        later = Drive(self.quench, self.grid_at(t), rates, t, self.stroke, self._still)
        vars(later)["_placed_still"] = self._placed_still
        return later

    def trap_varies(self, t: float) -> bool:
        """From the time t on."""
        return bool(self._timed) or (self.stroke is not None and t < self.stroke.end)

    def is_driven(self, t: float) -> bool:
        """Whether the energy may change from the time t on."""
        return self.trap_varies(t) or bool(self.quench.ramps)

    def growth(self, times: np.ndarray) -> np.ndarray:
        """[time, axis]."""
        return 1 + np.multiply.outer(times - self.since, self.rates)

    def grid_at(self, t: float) -> Grid:
        return self.grid.resized(tuple((self.growth(np.array(t)) * self.grid.half_width).tolist()), self.grid.points)

    def potentials(self, times: np.ndarray) -> np.ndarray:
        """V[time, component, x, y, z]. It is flat along the axes that expand."""
        values = self._still[None]
        if self.stroke:
            values = values + self.stroke.potentials(times, self.grid)
        elif len(times) > 1 or self._timed:
            values = np.repeat(values, len(times), axis=0)
        for trap, formula in self._timed.items():
            moving = self._in_time(trap[0], formula, times)
            for component in (number for number, own in enumerate(self.model.traps) if own == trap):
                values[:, component] += moving
        return values

    def omegas(self, times: np.ndarray) -> np.ndarray:
        ramp = self.quench.ramps.get("omega")
        return np.full(len(times), self.settings.omega) if ramp is None else ramp.at(times, self.settings)[:, 0]

    def couplings(self, times: np.ndarray) -> np.ndarray:
        """β[time, component, component], which is linear in the numbers of the setting."""
        if (ramp := self.quench.ramps.get("beta")) is None:
            return np.repeat(self.model.coupling[None], len(times), axis=0)
        count = len(ramp.texts)
        probes: list[Any] = [_Instant(self.settings, beta=tuple(row) if count > 1 else row[0])
                             for row in np.eye(count + 1, count, -1).tolist()]
        without, *each = (model_of(probe).coupling for probe in probes)
        return without + np.tensordot(ramp.at(times, self.settings), np.array(each) - without, 1)

    def hamiltonian(self, t: float, *, for_steps: bool = False) -> Hamiltonian:
        """On the run's own device. One that is only `for_steps` has a problem that may lack the moving part of V."""
        like = self.placed
        if not (self.is_driven(t) or self.stroke or self.rates.any()):
            return like
        now: Any = _Instant(self.settings, **self.quench.ramped(t))
        space, times = like.space, np.array([t])
        if space.is_host or self._timed or (self.stroke and not for_steps):
            return Hamiltonian(Problem(now, self.grid_at(t), self.potentials(times)[0]), like.xp, space.device, like)
        potential = self._placed_still
        if self.stroke:
            potential = potential + math.prod(space.asarray(part[0]) for part in self.stroke.factors(times, self.grid))
        return Hamiltonian(Problem(now, self.grid_at(t), self._still), like.xp, space.device, like, potential)

    def flat_axes(self) -> tuple[int, ...]:
        """The open axes along which nothing holds or turns the cloud."""
        if self._timed or self.stroke:
            return ()
        first = 2 if self.settings.omega or "omega" in self.quench.ramps else 0
        return tuple(axis for axis in range(first, self.grid.dim)
                     if not self.grid.is_bounded[axis] and not np.ptp(self._still, axis=axis + 1).any())

    def longest_step(self) -> float:
        """Once the fastest wave turns by π in a step, splitting can feed it from the cloud, slowly but without end."""
        omega = abs(self.omegas(np.array([self.since]))[0]) * max(self.grid.half_width[:2])
        mass = min(self.model.atom_masses)
        return math.pi / max(k**2 / (2 * mass) + omega * k * (axis < 2) for axis, k in enumerate(self.grid.k_max))

    def _still_traps(self) -> np.ndarray:
        still = np.zeros((len(self.model.traps), *self.grid.points))
        for values, trap, offset in zip(still, self.model.traps, self.model.offsets, strict=True):
            values += offset + np.clip(0 if trap in self._timed else values_as_given(self.settings, trap, self.grid),
                                       -_HIGHEST, _HIGHEST)
        return still

    @lazy
    def _placed_still(self) -> Array:
        xp, device = arrays_of(self.settings)
        return xp.asarray(self._still, device=device)

    def _formula_of(self, name: str) -> Formula | Function | None:
        """That of a trap which holds the clock. A formula's mesh has t after the coordinates."""
        given = getattr(self.settings, name)
        constants = {key: value for key, value in constants_of(self.settings).items() if key != "t"}
        if not self.quench.is_timed or not isinstance(given, str | Function) or given in POTENTIALS:
            return None
        if isinstance(given, Function):
            return given if "t" in given.names else None
        if "t" not in Formula(given, constants=constants | {"t": 0.0}).names:
            return None
        in_space: list[Any] = [(key, (least, lambda mesh, value=value: value(mesh[:-1])))
                               for key, (least, value) in VARIABLES.items()]
        in_space.insert(self.grid.dim, ("t", (1, lambda mesh: mesh[-1])))
        return Formula(given, dict(in_space), constants)

    def _in_time(self, name: str, formula: Formula | Function, times: np.ndarray) -> np.ndarray:
        length, energy = self.settings.potential_scale or (1.0, 1.0)
        mesh, clock = tuple(length * x for x in self.grid.mesh), times * self.quench.trap_clock
        try:
            if isinstance(formula, Function):
                values = np.array([formula(mesh, constants_of(self.settings) | {"t": t}) for t in clock.tolist()])
            else:
                values = formula((*(x[None] for x in mesh), clock.reshape(-1, *[1] * self.grid.dim)))
        except InputError as error:
            raise InputError(f"{name} cannot be used. {error}", name) from None
        return np.clip(values / energy, -_HIGHEST, _HIGHEST)
