"""Tells a run that will never converge from one that is only slow. `advice.py` says what to change."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from becflow.solver.results.history import History
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.schedules import rate_at
from becflow.solver.settings.settings import Settings

# Ten of the sparsest checks of the residual, 25 steps apart, and so enough to see its envelope. The thresholds below
# are round numbers, held by tests/solver/test_diagnosis.py. They err towards patience.
JUDGE_EVERY = 250
# Below this the norm's error is round-off.
NORM_ROUND_OFF = 1e-13


class Symptom(Enum):
    AT_REST = auto()
    WRONG_REST = auto()
    OUT_OF_STEPS = auto()
    END_TIME = auto()
    RUNAWAY = auto()
    ZIGZAG = auto()
    HIGH_ENERGY = auto()
    ROUND_OFF = auto()
    CREEPING_NORM = auto()
    SWINGING_NORM = auto()
    RINGING = auto()
    CREEPING_PATTERN = auto()
    COLLAPSE = auto()
    DISSOLVED = auto()
    LOOSE_TOLERANCE = auto()
    WRONG_MU = auto()


# The state has come as near to rest as it will.
SETTLED = (Symptom.AT_REST, Symptom.WRONG_REST, Symptom.ROUND_OFF, Symptom.CREEPING_PATTERN)


@dataclass(frozen=True)
class Ending:
    """What was seen. `level` is the size of the residual, or of the norm's error if that is what stays."""

    symptom: Symptom
    level: float = math.nan

    @property
    def is_divergence(self) -> bool:
        return self.symptom in (Symptom.RUNAWAY, Symptom.ZIGZAG, Symptom.HIGH_ENERGY, Symptom.COLLAPSE,
                                Symptom.DISSOLVED)


def at_rest(settings: Settings, measures: dict[str, float]) -> Ending:
    """Why a kernel stopped by itself."""
    if not abs(np.log10(measures["norm"] + 1e-300)) < 3 or not np.isfinite(measures["energy"]):
        return Ending(Symptom.RUNAWAY)
    return Ending(Symptom.WRONG_REST if measures["e_r"] >= settings.tol else Symptom.AT_REST, measures["e_r"])


class _Recent:
    """The history since the flow began at the step `origin`. Spans are counted back from now, in steps."""

    def __init__(self, history: History, origin: int) -> None:
        self._history, self._origin, self._now = history, origin, history["step"][-1]
        self.age = self._now - origin
        self.quarter = max(2 * JUDGE_EVERY, self.age / 4)

    def window(self, name: str, since: float, until: float = 0) -> np.ndarray:
        values = self._rows(name, since, until)
        return values[np.isfinite(values)] if np.isfinite(values).any() else np.array([np.inf])

    def kept(self, name: str, span: float) -> float:
        """The envelope over the last `span` steps, as a share of that over the span before; 0 if it is too early."""
        if self.age < 2 * span:
            return 0.0
        return float(self.window(name, span).max()) / (float(self.window(name, 2 * span, span).max()) + 1e-300)

    def is_descending(self, span: float) -> bool:
        """Whether the energy at norm 1 has lately fallen clear of its own wobble, as when a vortex leaves."""
        before, now = (self._rows("energy", since, until) - self._rows("mu", since, until)
                       * (self._rows("norm", since, until) - 1) for since, until in ((2 * span, span), (span, 0)))
        return bool(now.size and before.size and now[-len(now) // 4:].max() < before.min())

    def _rows(self, name: str, since: float, until: float) -> np.ndarray:
        bounds = [max(self._now - since, self._origin), self._now - until]
        first, last = np.searchsorted(self._history["step"], bounds, side="right")
        return self._history[name][first:last]


def judge(settings: Settings, history: History, origin: int, reversal: float, floor: float,
          grid_is_poor: Callable[[], bool]) -> Ending | None:
    """How the steps since `origin` have ended, or None while there is hope.

    `reversal` is the mean cosine between successive moves, and `floor` the residual that round-off alone can leave.
    """
    if not np.isfinite(history["energy"][-1]):
        return Ending(Symptom.RUNAWAY)
    method, recent = METHODS[settings.method], _Recent(history, origin)
    age, residual = recent.age, recent.window("e_r", JUDGE_EVERY)
    if residual.max() < floor and residual.min() >= settings.tol / 3 and recent.kept("e_r", recent.quarter) > 0.7:
        return Ending(Symptom.ROUND_OFF, residual.max())

    # Heavy damping makes a harmless zigzag of its own, which dies out.
    damping = (settings.tau * rate_at(settings, "eta", age - 1) * 10 if settings.eta is not None
               else (20 * (settings.alpha or 0)) ** 0.5) if method.order == 2 else 0
    if method.is_flow and residual.min() > floor and age > damping and recent.kept("e_r", JUDGE_EVERY) > 0.9:
        if reversal < -0.5:
            return Ending(Symptom.ZIGZAG)
        start = history["cost"][np.searchsorted(history["step"], origin, side="right") - 1]
        stays_high = recent.window("energy", JUDGE_EVERY).min() > start + 0.1 * (abs(start) + 1)
        if stays_high and method.constraint != "augmented":
            return Ending(Symptom.HIGH_ENERGY)

    if method.constraint == "augmented" and (ending := _judge_norm(settings, recent)):
        return ending

    # On a plateau successive moves point the same way. Ringing dies out only as a power of t.
    if (method.order == 2 and age >= 16 * JUDGE_EVERY and reversal < 0.8
            and residual.min() > max(floor, 10 * settings.tol) and recent.kept("e_r", age / 3) > 0.5
            and not recent.is_descending(recent.quarter)):
        return Ending(Symptom.RINGING, float(np.median(residual)))

    # Under α/t any ringing falls as t^(−α/2) at best, which a small α may leave beyond the step limit.
    if (settings.uses("alpha") and settings.alpha <= 10 and not settings.restart and age >= 80 * JUDGE_EVERY
            and age * (residual.max() / settings.tol) ** (2 / settings.alpha) > settings.max_steps):
        return Ending(Symptom.RINGING, float(np.median(residual)))

    # Vortices also rearrange on good grids, and those plateaus end: so only blame a grid that is seen to be poor.
    patience = 40 if method.is_flow else 12
    if (age >= patience * JUDGE_EVERY and age % (4 * JUDGE_EVERY) == 0 and recent.window("e_r", age / 3).min() < 1e-4
            and recent.kept("e_r", age / 3) > 0.5
            and np.ptp(recent.window("energy", age / 3)) < 1e-7 * abs(history["energy"][-1]) and grid_is_poor()):
        return Ending(Symptom.CREEPING_PATTERN, float(np.median(residual)))
    return None


def _judge_norm(settings: Settings, recent: _Recent) -> Ending | None:
    age, errors = recent.age, recent.window("e_c", recent.quarter)
    error, kept = errors.max(), recent.kept("e_c", recent.quarter)
    # At its present rate, the error would still be too large when the run is three times as old.
    if (recent.window("e_r", JUDGE_EVERY).max() < settings.tol and kept > 0.5
            and errors[-1] * min(kept, 1) ** (2 * age / recent.quarter) >= settings.tol_constraint):
        return Ending(Symptom.CREEPING_NORM, error)
    swings = np.count_nonzero(np.diff(np.sign(recent.window("error_1", recent.quarter)))) > 10
    if (age >= 16 * JUDGE_EVERY and error > 1e-4 and swings and recent.window("e_c", JUDGE_EVERY).max() > error / 2
            and recent.kept("e_c", age / 3) > 0.9 and not recent.is_descending(recent.quarter)):
        return Ending(Symptom.SWINGING_NORM, error)
    return None
