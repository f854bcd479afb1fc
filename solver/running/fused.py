"""The two fused steppers: they own a scheme's arrays and call its kernel. Neither decides when a run ends."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from becflow.solver.errors import InputError
from becflow.solver.kernels import conjugate, flow
from becflow.solver.kernels.records import column_names
from becflow.solver.kernels.workspace import Workspace
from becflow.solver.physics.problem import Problem
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import Settings

_KEEPERS = {"multiplier": flow.MULTIPLIER, "augmented": flow.AUGMENTED, "normalising": flow.NORMALISING}
_FIRST_RESTART = 300


class Stepper:
    """A state without rotation that starts real stays real, and gets the cheaper real transforms."""

    _clock: np.dtype
    _remembered: tuple[str, ...]
    _fields: list[Any]

    def __init__(self, problem: Problem, is_complex: bool, threads: int) -> None:
        self.space = Workspace(problem, bool(is_complex or problem.settings.omega), threads)
        self.names = column_names(*problem.model.charges.shape)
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
                raise InputError("The checkpoint does not fit its own settings, so it is damaged. "
                                 "Use it as a start instead.")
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
            method.order, method.implicit, _KEEPERS[method.constraint], settings.tau,
            (settings.alpha or 0.0) * (settings.eta is None), settings.eta or 0.0, settings.sigma or 0.0,
            settings.b or 0.0, settings.penalty == "b", settings.tol, settings.tol_constraint)
        profile = space.pack(state) if problem.grid.dim == 1 else np.zeros((len(state), 0))
        shared = [space.pack(state, hat=True), profile, *(space.field(hat=True) for _ in range(3))]
        self._fields = [flow.Fields._make([*shared, np.zeros((4, len(state))), np.zeros((2, len(state)))])
                        for _ in self._clocks]

    def state(self) -> np.ndarray:
        fields = self._fields[0]
        return self.space.unpack(fields.profile) if fields.profile.size else self.space.unpack(fields.state, hat=True)

    def velocity(self) -> np.ndarray:
        return self.space.unpack(self._fields[0].delta, hat=True) / self._scheme.tau

    def set_motion(self, velocity: np.ndarray, clock: Any = None) -> None:
        """Give the state this velocity, at the time and with the multipliers of another flow's clock."""
        self._fields[0].delta[...] = self.space.pack(self._scheme.tau * velocity, hat=True)
        if clock is not None:
            self._clocks[...] = clock
            self._clocks["settled"] = self._clocks["strayed"] = 0
        self._clocks["motion"][..., : len(velocity)] = self._scheme.tau**2 * self.space.problem.masses(velocity)

    def _call(self, rank: int, rows: np.ndarray) -> tuple[int, bool]:
        return flow.flow(self.space.hamiltonians[rank], self._scheme, self._fields[rank], self._clocks[rank], rows)


class Conjugate(Stepper):
    _clock, _remembered = conjugate.CLOCK, ("state", "curved_state", "direction", "smoothed")

    def __init__(self, problem: Problem, settings: Settings, state: np.ndarray, is_complex: bool) -> None:
        super().__init__(problem, is_complex, settings.threads or 1)
        self._tol, self._filters, count = settings.tol, self.space.filters(), len(state)
        shared = (self.space.pack(state), *(self.space.field() for _ in range(5)))
        self._fields = [conjugate.Fields._make([*shared, np.zeros((4, count)), np.zeros((5, count)), np.zeros((1, 5))])
                        for _ in self._clocks]

    def advance(self, steps: int) -> tuple[np.ndarray, bool]:
        """Forgets its direction at growing intervals: with a long memory it overshoots the softest modes."""
        done, restart, interval = int(self.clock["steps"]), 0, _FIRST_RESTART
        while restart < done:
            restart, interval = restart + interval, interval * 6 // 5
        if restart == done:
            self._clocks["descent"], restart = 0, restart + interval
        return super().advance(min(steps, restart - done))

    def _call(self, rank: int, rows: np.ndarray) -> tuple[int, bool]:
        return conjugate.conjugate(self.space.hamiltonians[rank], self._filters, self._tol, self._fields[rank],
                                   self._clocks[rank], rows)
