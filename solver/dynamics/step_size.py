"""Chooses the step. A stretch of steps is taken again with half as many, and the difference tells the error."""

import math
from dataclasses import dataclass

from becflow.solver.dynamics.options import Plan
from becflow.solver.schemes.splitting import ORDER

# While nothing drives the cloud its error changes slowly, so only every third stretch is taken twice.
_CHECK_EVERY = 3
# A jump in time leaves an error in proportion to the step, which no short stretch's own share would ever allow.
_LEAST_SHARE = 1e-4
_ROUND_OFF = 1e-14
# The step aims at half the error allowed, and is kept while it could grow only a little: a constant step holds E best.
_AIM, _WORTH_GROWING = 0.5, 1.25


@dataclass
class StepSize:
    """`error` adds up the estimates so far, and `rate` is the latest for each unit of time."""

    step: float
    error: float = 0.0
    rate: float = 0.0
    unchecked: int = _CHECK_EVERY

    @property
    def is_due(self) -> bool:
        return self.unchecked + 1 >= _CHECK_EVERY

    def check_next(self) -> None:
        self.unchecked = _CHECK_EVERY

    def accepts(self, plan: Plan, difference: float, dt: float, length: float) -> bool:
        """Judge a stretch by the norm of its `difference` from the one with steps of 2 dt, and adapt the step."""
        error = difference / (2**ORDER - 1) if math.isfinite(difference) else math.inf
        allowed = max(plan.tolerance * max(length / plan.span, _LEAST_SHARE), _ROUND_OFF)
        factor = min(max((_AIM * allowed / max(error, 1e-300)) ** (1 / ORDER), 0.2), 3.0)
        if error > allowed:
            self.step = factor * dt
            self.check_next()
            return False
        if factor * dt > _WORTH_GROWING * self.step or error > 0.8 * allowed:
            self.step = factor * dt
        self.rate, self.unchecked = error / length, -1
        return True

    def count(self, length: float) -> None:
        self.error, self.unchecked = self.error + self.rate * length, self.unchecked + 1
