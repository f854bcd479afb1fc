"""The fused steppers: they own a scheme's arrays and call its kernel. Neither decides when a run ends."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.base.lazy import lazy
from becflow.solver.grids.grid import Grid
from becflow.solver.kernels import conjugate, first_use, flow, point_vortices, splitting
from becflow.solver.kernels.cache import is_compiled
from becflow.solver.kernels.imprinting import imprint
from becflow.solver.kernels.records import APPLICATIONS, columns_of
from becflow.solver.kernels.workspace import Workspace
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.problem import Problem
from becflow.solver.schemes import two_level
from becflow.solver.schemes.conjugate import ConjugateGradients
from becflow.solver.schemes.soft_modes import SoftModes
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.schedules import at_steps
from becflow.solver.settings.settings import Settings

_KEEPERS = {"multiplier": flow.MULTIPLIER, "augmented": flow.AUGMENTED, "normalising": flow.NORMALISING}
_RESTARTS = {None: flow.NO_RESTART, "energy": flow.ENERGY_RESTART, "gradient": flow.GRADIENT_RESTART}
# Checkpoints of version 0.1.0 have a flow's clock up to `motion`. What came later starts at 0.
_SHORTEST_FLOW_CLOCK = 23
_NEVER = 10**15
_DAMAGED = "The checkpoint does not fit its own settings, so it is damaged. Use it as a start instead."


class Stepper:
    """A state without rotation that starts real stays real, and gets the cheaper real transforms."""

    _clock: np.dtype
    _remembered: tuple[str, ...]
    _fields: list[Any]

    def __init__(self, problem: Problem, is_complex: bool, threads: int, single: bool = False) -> None:
        self.space = Workspace(problem, bool(is_complex or problem.settings.omega), threads, single)
        self.names = columns_of(problem.settings)
        self._clocks = np.zeros((len(self.space.hamiltonians), 1), self._clock)

    @property
    def clock(self) -> Any:
        return self._clocks[0, 0]

    def state(self) -> np.ndarray:
        return self.space.unpack(self._fields[0].state)

    def look(self) -> tuple[np.ndarray, bool]:
        """Like `advance`, for the present state and with every measure. It must be called before the first step."""
        self._clocks["ready"] = 0
        return self.advance(1)

    def advance(self, steps: int) -> tuple[np.ndarray, bool]:
        """A row of measures per step taken, up to `steps`, and whether the kernel's own test ended the batch."""
        rows = np.full((len(self._clocks), steps, len(self.names)), np.nan)
        done, stopped = self.space.on_team(lambda rank: self._call(rank, rows[rank]))
        return rows[0, :done], stopped

    def memory(self) -> dict[str, np.ndarray]:
        """What `restore` needs to go on along the very same path."""
        kept = {name: field.copy() for name, field in self._kept_fields().items()}
        return kept | {"clock": self._clocks[0].view(float).copy(), "complex": np.array([self.space.layout.is_complex])}

    def restore(self, memory: Mapping[str, np.ndarray]) -> None:
        for name, target in (self._kept_fields() | {"clock": self._clocks.view(float)}).items():
            values = memory.get(name, np.zeros(0))
            shape = target.shape[1:] if name == "clock" else target.shape
            if values.shape != shape or values.dtype != float or not np.isfinite(values).all():
                raise InputError(_DAMAGED)
            target[...] = values

    def _kept_fields(self) -> dict[str, np.ndarray]:
        return {f"field_{name}": field for name in self._remembered if (field := getattr(self._fields[0], name)).size}

    def _call(self, rank: int, rows: np.ndarray) -> tuple[int, bool]:
        raise NotImplementedError


class Flow(Stepper):
    _clock, _remembered = flow.CLOCK, ("state", "profile", "delta")

    def __init__(self, problem: Problem, settings: Settings, state: np.ndarray, is_complex: bool) -> None:
        super().__init__(problem, is_complex, settings.threads or 1)
        method, space = METHODS[settings.method], self.space
        self._scheme = flow.Scheme(
            order=method.order, implicit=method.implicit, keeper=_KEEPERS[method.constraint], tau=settings.tau,
            alpha=(settings.alpha or 0.0) * (settings.eta is None), sigma=settings.sigma or 0.0, b=settings.b or 0.0,
            one_sided=settings.penalty == "b",
            stabilisation=-1.0 if settings.stabilisation is None else settings.stabilisation,
            restart=_RESTARTS[settings.restart if method.order == 2 else None],
            tol=settings.tol, tol_constraint=settings.tol_constraint)
        self._settings, self._mean_fields = settings, space.mean_fields()
        self._scheduled = [name for name in ("eta", "xi")
                           if getattr(settings, name) is not None and settings.uses(name)]
        profile = space.pack(state) if problem.grid.dim == 1 else np.zeros((len(state), 0))
        shared = [space.pack(state, hat=True), profile, *(space.field(hat=True) for _ in range(3))]
        self._fields = [flow.Fields._make([*shared, np.zeros((4, len(state))), np.zeros((2, len(state)))])
                        for _ in self._clocks]

    def state(self) -> np.ndarray:
        fields = self._fields[0]
        return self.space.unpack(fields.profile) if fields.profile.size else self.space.unpack(fields.state, hat=True)

    def velocity(self) -> np.ndarray:
        return self.velocity_later()()

    def velocity_later(self) -> Callable[[], np.ndarray]:
        """The present velocity, for whoever asks later. Most never do, and so save its transform."""
        return functools.partial(self.space.packing.unpack, self._fields[0].delta / self._scheme.tau, hat=True)

    def advance(self, steps: int) -> tuple[np.ndarray, bool]:
        clock, tables = self.clock, {"eta": np.zeros(steps), "xi": np.zeros(0)}
        for name in self._scheduled if clock["ready"] else ():
            first = clock["steps"] - (clock["restarted"] if name == "eta" else 0)
            tables[name] = at_steps(self._settings, name, first + np.arange(steps))
        self._schedules = flow.Schedules(**tables)
        return super().advance(steps)

    def restore(self, memory: Mapping[str, np.ndarray]) -> None:
        clock = memory.get("clock", np.zeros(0))
        if clock.shape == (_SHORTEST_FLOW_CLOCK,):
            clock = np.pad(clock, (0, self._clocks[0].view(float).size - clock.size))
        super().restore({**memory, "clock": clock})

    def set_motion(self, velocity: np.ndarray, clock: Any = None) -> None:
        """Give the state this velocity, at the time and with the multipliers of another flow's clock."""
        self._fields[0].delta[...] = self.space.pack(self._scheme.tau * velocity, hat=True)
        if clock is not None:
            self._clocks[...] = clock
            self._clocks["settled"] = self._clocks["strayed"] = 0
        self._clocks["motion"][..., : len(velocity)] = self._scheme.tau**2 * self.space.problem.masses(velocity)

    def _call(self, rank: int, rows: np.ndarray) -> tuple[int, bool]:
        return flow.flow(self.space.hamiltonians[rank], self._mean_fields[rank], self._scheme, self._schedules,
                         self._fields[rank], self._clocks[rank], rows)


class Conjugate(Stepper):
    _clock, _remembered = conjugate.CLOCK, ("state", "curved_state", "direction", "smoothed")
    _scheme = ConjugateGradients

    def __init__(self, problem: Problem, settings: Settings, state: np.ndarray, is_complex: bool,
                 single: bool = False) -> None:
        super().__init__(problem, is_complex, settings.threads or 1, single)
        self._tol, self._filters, count = settings.tol, self.space.filters(), len(state)
        shared = (self.space.pack(state), *(self.space.field() for _ in range(5)))
        self._fields = [conjugate.Fields._make([*shared, np.zeros((4, count)), np.zeros((5, count)), np.zeros((1, 5))])
                        for _ in self._clocks]
        self._soft = self.space.soft_tables(None, None)

    def advance(self, steps: int) -> tuple[np.ndarray, bool]:
        """Forgets its direction at growing intervals: with a long memory it overshoots the softest modes."""
        done, restart, interval = int(self.clock["steps"]), 0, self._scheme.first_restart
        while restart < done:
            restart, interval = restart + interval, self._scheme.longer(interval)
        if restart == done:
            self._clocks["descent"], restart = 0, restart + interval
        return super().advance(min(steps, restart - done))

    def _call(self, rank: int, rows: np.ndarray) -> tuple[int, bool]:
        return conjugate.conjugate(self.space.hamiltonians[rank], self._filters, self._soft[rank], self._tol,
                                   self._fields[rank], self._clocks[rank], rows)


class TwoLevel(Conjugate):
    """The correction is made by plain code now and then, from the state called `anchor`, and applied by the kernel.

    One that `waits` is plain `pcg` until it is told to `renew_now`.
    """

    _scheme = two_level.TwoLevelConjugateGradients

    def __init__(self, problem: Problem, settings: Settings, state: np.ndarray, is_complex: bool,
                 single: bool = False, waits: bool = False) -> None:
        super().__init__(problem, settings, state, is_complex, single)
        self._modes: SoftModes | None = None
        self._diagonal = two_level.diagonal(problem)
        self._soft = self.space.soft_tables(self._diagonal, None)
        self._anchor, self._due, self._interval = self.state(), _NEVER if waits else two_level.FIRST_RENEWAL, 0

    def advance(self, steps: int) -> tuple[np.ndarray, bool]:
        done, applications = int(self.clock["steps"]), 0
        if done == self._due and self.clock["ready"]:
            state, counted = self.state(), self._plain.applications
            self._interval = two_level.next_interval(self._plain, self._interval, self._anchor, state)
            self._anchor, self._due = state, done + self._interval
            self._renew()
            applications = self._plain.applications - counted
        rows, stopped = super().advance(max(1, min(steps, self._due - done)))
        rows[0, APPLICATIONS] += applications
        return rows, stopped

    def renew_now(self) -> None:
        self._due = int(self.clock["steps"])

    def memory(self) -> dict[str, np.ndarray]:
        return super().memory() | {"anchor": self._anchor, "renewal": np.array([self._due, self._interval], float)}

    def restore(self, memory: Mapping[str, np.ndarray]) -> None:
        super().restore(memory)
        anchor, renewal = memory.get("anchor", np.zeros(0)), memory.get("renewal", np.zeros(0))
        if (anchor.shape != self._anchor.shape or renewal.shape != (2,) or not np.isfinite(anchor).all()
                or not (np.isfinite(renewal).all() and renewal[0] >= self.clock["steps"] and renewal[1] >= 0)):
            raise InputError(_DAMAGED)
        self._anchor, (self._due, self._interval) = anchor.astype(complex), map(int, renewal)
        if self._interval:
            self._renew()

    @lazy
    def _plain(self) -> Hamiltonian:
        return Hamiltonian(self.space.problem)

    def _renew(self) -> None:
        self._soft = self.space.soft_tables(self._diagonal, None)  # frees the old tables first
        self._modes = (self._modes or SoftModes(self._plain)).at(self._anchor)
        self._soft = self.space.soft_tables(self._diagonal, self._modes)


@functools.cache
def compile_kernels() -> None:
    """Compile all that is not compiled yet, so that no later step has to wait. Call it before starting threads."""
    if not is_compiled():
        first_use.wait_for(_use_every_kernel)


def _use_every_kernel() -> None:
    settings = Settings(method="gflm-fe", tau=1, omega=0.5)
    problem = Problem(settings, Grid((4.0, 4.0), (4, 4)))
    for kind in (Flow, Conjugate):
        kind(problem, settings, np.ones((1, 4, 4)), True).look()
    Conjugate(problem, settings, np.ones((1, 4, 4)), True, single=True).look()
    imprint(np.zeros(1), np.zeros(1), np.zeros((1, 3)), 1.0, np.zeros((1, 1)), np.zeros((1, 1)))
    splitting.compile_now()
    point_vortices.compile_now()
