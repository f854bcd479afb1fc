"""The stepper that runs a scheme on the plain Hamiltonian. Like the fused ones, it never decides when a run ends."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.kernels.flow import RUNAWAY_NORM
from becflow.solver.kernels.records import CHI, columns_of, is_check
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import further_terms
from becflow.solver.running.devices import minding_memory
from becflow.solver.schemes import scheme_of
from becflow.solver.schemes.scheme import State
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import Settings

# A scheme that says it normalises, and has a larger error than this, has not.
_NORMALISED = 1e-12
# Far above the round-off of a transform.
_IMAGINARY = 1e-6
# As in the fused flow, so that both get the same verdicts.
_REVERSAL_MEMORY = 50


def _check_stays_real(problem: Problem, state: np.ndarray) -> None:
    """Real arithmetic would drop the imaginary part of G unseen, and so converge on a wrong state."""
    h = Hamiltonian(problem)
    gradient = h.gradient(h.field(state, is_complex=True))
    if np.abs(gradient.imag).max() > _IMAGINARY * np.abs(gradient).max():
        names = " or ".join(type(term).__name__ for term in further_terms(problem.settings))
        raise InputError(f"{names} says that it keeps a real state real, but does not. Set keeps_real = False.")


class PlainStepper:
    """`xp` is the array namespace. Beside the scheme's state it keeps the last two moves, to measure them.

    Its fields stay on the `device`. Only `state`, `velocity` and `memory` copy any to the host.
    """

    @minding_memory
    def __init__(self, problem: Problem, settings: Settings, state: np.ndarray, is_complex: bool, xp: Any = np,
                 device: Any = None) -> None:
        self._h, self._settings, self._method = Hamiltonian(problem, xp, device), settings, METHODS[settings.method]
        self._scheme = scheme_of(settings.method)(settings)
        self.names = columns_of(problem.settings)
        self._numbered = self.names[CHI : CHI + 2 * len(problem.model.targets) + len(state)]
        self._volume = problem.grid.cell * problem.grid.size * len(state)
        phi = self._h.field(state, is_complex=is_complex)
        if any(term.parameters for term in self._h.terms) and not self._h.space.is_complex(phi):
            _check_stays_real(problem, state)
        self._state = self._checked(self._scheme.init(self._h, phi), "init")
        self._move = self._move_before = xp.zeros_like(phi)
        self._steps, self._reversal, self._motion, self._counted = 0, 0.0, 0.0, 0

    @property
    def clock(self) -> dict[str, Any]:
        """`reversal` is a running mean of the cosine between successive moves."""
        return {"reversal": self._reversal, "state": self._state}

    def state(self) -> np.ndarray:
        return self._h.space.to_numpy(self._state.phi).astype(complex, copy=False)

    @minding_memory
    def velocity(self) -> np.ndarray:
        return self._h.space.to_numpy(self._velocity()).astype(complex, copy=False)

    def velocity_later(self) -> Callable[[], np.ndarray] | None:
        return self.velocity().copy if self._method.is_flow else None

    @minding_memory
    def set_motion(self, velocity: np.ndarray, clock: Any = None) -> None:
        """Give the state this velocity, and otherwise go on from another stepper's clock."""
        state = self._state if clock is None else clock["state"].replace(phi=self._state.phi)
        self._state = self._scheme.with_velocity(state, self._h.field(velocity))

    @minding_memory
    def look(self) -> tuple[np.ndarray, bool]:
        """Like `advance`, for the present state and with every measure. It must be called before the first step."""
        with np.errstate(all="ignore"):
            row, stopped = self._measure(True)
        return np.array([row]), stopped

    @minding_memory
    def advance(self, steps: int) -> tuple[np.ndarray, bool]:
        """A row of measures per step taken, up to `steps`, and whether the state has come to rest or run away."""
        rows: list[list[float]] = []
        stopped = False
        with np.errstate(all="ignore"):  # the run reports a blow-up, with its cause
            while len(rows) < steps and not stopped:
                self._step()
                row, stopped = self._measure(is_check.py_func(self._steps))
                rows.append(row)
        return np.array(rows), stopped

    def memory(self) -> dict[str, np.ndarray]:
        """What `restore` needs to go on along the very same path."""
        kept = {f"state_{name}": value for name, value in vars(self._state).items()}
        kept |= {"move": self._move, "move_before": self._move_before}
        on_host = numbers.Number | np.ndarray | np.generic
        memory = {name: np.array(value) if isinstance(value, on_host) else self._h.space.to_numpy(value)
                  for name, value in kept.items()}
        return memory | {"clock": np.array([self._steps, self._reversal, self._motion]),
                         "complex": np.array([self._h.space.is_complex(self._state.phi)])}

    @minding_memory
    def restore(self, memory: Mapping[str, np.ndarray]) -> None:
        if any(name not in memory or memory[name].shape != fresh.shape or np.isnan(memory[name]).any()
               for name, fresh in self.memory().items()):
            raise InputError("The checkpoint does not fit its own settings, so it is damaged, or its scheme has "
                             "changed since. Use it as a start instead.")

        def revived(values: np.ndarray) -> Any:
            if values.ndim > 1:
                return self._h.space.asarray(values.copy())
            return values.copy() if values.ndim else values.item()

        self._state = State(**{name.removeprefix("state_"): revived(values)
                               for name, values in memory.items() if name.startswith("state_")})
        self._move, self._move_before = revived(memory["move"]), revived(memory["move_before"])
        steps, self._reversal, self._motion = memory["clock"].tolist()
        self._steps = int(steps)

    def _step(self) -> None:
        before, h = self._state.phi, self._h
        state = self._scheme.step(h, self._state)
        self._state = state if self._method.is_fused else self._checked(state, "step")
        self._steps += 1
        if self._method.is_flow:
            self._move, self._move_before = self._state.phi - before, self._move
            motion, along = h.dot_each((self._move, self._move), (self._move, self._move_before))
            cosine = along / math.sqrt(motion * self._motion + 1e-300)
            self._reversal, self._motion = self._reversal + (cosine - self._reversal) / _REVERSAL_MEMORY, motion

    def _checked(self, state: Any, source: str) -> State:
        """A user's slip should show at once and by name, not later in a checkpoint."""
        where, shape = f"{type(self._scheme).__name__}.{source}", self._h.problem.potential.shape
        if not isinstance(state, State) or getattr(getattr(state, "phi", None), "shape", None) != shape:
            raise InputError(f"{where} must return a State whose phi has the shape {shape}.", "method")
        if self._method.order == 2 and not hasattr(state, "velocity"):
            raise InputError(f"{where} must return a State with a velocity, as its order is 2.", "method")
        for name, value in vars(state).items():
            if not hasattr(value, "shape") and not isinstance(value, numbers.Number):
                raise InputError(f"{where} returned a {type(value).__name__} as {name}, but a State holds only "
                                 "arrays and numbers.", "method")
        return state

    def _velocity(self) -> Any:
        return self._state.velocity if self._method.order == 2 else self._move / self._settings.tau

    def _measure(self, in_full: bool) -> tuple[list[float], bool]:
        h, phi, settings, method = self._h, self._state.phi, self._settings, self._method
        energy, masses, errors = h.energy(phi), h.masses(phi).tolist(), h.errors(phi).tolist()
        chi = self._state.chi if method.constraint == "augmented" else h.multipliers(phi)
        speed_squared = self._motion / settings.tau**2 if method.is_flow else 0.0
        if method.order == 2:
            speed_squared = h.dot(self._state.velocity, self._state.velocity)
        found = dict(zip(self._numbered, [*chi.tolist(), *errors, *masses], strict=True),
                     energy=energy, mu=h.mean_mu(phi), cost=energy + speed_squared * (method.order == 2),
                     norm=sum(masses), e_c=max(map(abs, errors)))

        runaway = not (1 / RUNAWAY_NORM**2 < found["norm"] < RUNAWAY_NORM and math.isfinite(energy))
        # The rms velocity is free and bounds d_v from below, so the run stops on the exact step at little cost.
        at_rest = speed_squared < self._volume * settings.tol**2
        at_rest = at_rest and found["e_c"] < (_NORMALISED if method.normalises else settings.tol_constraint)
        if in_full or at_rest or runaway:
            found["e_r"] = h.space.peak(h.residual(phi))
            may_rest_wrong = method.constraint == "normalising" and self._steps > 0
            at_rest = at_rest and (found["e_r"] < settings.tol or may_rest_wrong)
        if method.is_flow and (in_full or at_rest):
            found["d_v"] = h.space.peak(self._velocity())
            at_rest = at_rest and found["d_v"] < settings.tol
        if in_full or at_rest or runaway:
            found |= h.parts(phi)
            if method.is_flow:
                found["d_a"] = h.space.peak(self._move - self._move_before) / settings.tau**2
        found["applications"], self._counted = h.applications - self._counted, h.applications
        return [found.get(name, math.nan) for name in self.names], bool(runaway or at_rest)
