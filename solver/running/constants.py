"""The automatic τ, α, σ and b of a flow, from the limits in `stability.py`.

The numbers called tuned come from scans of the step count over harmonic traps with β from 0 to 2000 and Ω up to 0.9,
in 1D and 2D. `benchmarks/constants.py` tries them on every ready-made trap.
"""

import math
from typing import Any

from becflow.solver.grids.grid import Grid
from becflow.solver.running.stability import Scales, scales_of
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import Settings

CONSTANTS = ("tau", "alpha", "sigma", "b", "penalty")
# The share of a stability limit that is used; the rest covers the error of the estimates.
_SAFETY = 0.8
# A semi-implicit step moves a slow mode by τ²/(1 + τ²ϑ/2), which at τ²ϑ = 3 is 60% of all that any τ can.
# Beyond that it gains little, and the fine modes ring.
_LONGEST = 3.0
# The paper's α for 2D problems.
_LEAST_ALPHA = 100.0
# α per unit of inertia. Tuned: for the slow modes, 40 is fastest without vortices, and 120 takes 40% more steps than
# 70 with them. The finest modes fade as t^(−α/2m) from a small amplitude, and below 8 they hold up the run.
_SLOW_DAMPING, _FINE_DAMPING = 65, 9
# The norm's rate of return, over its own frequency. Tuned so that without vortices it is back when the state rests.
_NORM_RATE = 0.12
# Tuned: a run's length grows about as this power of the number of vortices, at the least.
_VORTEX_POWER = 0.75
# A first-order flow's norm returns in this many steps, several times slower than the penalty acts.
_NORM_STEPS = 20
_ROUND_NUMBERS = (1, 1.2, 1.5, 1.8, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9)


def flow_constants(settings: Settings, grid: Grid, scales: Scales) -> dict[str, Any]:
    """Each is chosen to suit those that the user has set."""
    tau = settings.tau or _round(_step(settings, scales))
    alpha = settings.alpha or _round(_damping(settings, grid, scales, tau))
    sigma = _round(_penalty(settings, scales, tau)) if settings.sigma is None else settings.sigma
    b = _round(_rate(settings, scales, tau, sigma))
    # The penalty b leaves a norm below 1 to the repulsion alone, and swings sooner.
    return {"tau": tau, "alpha": alpha, "sigma": sigma, "b": b, "penalty": "a"}


def lowered_rate(settings: Settings, grid: Grid, steps: int) -> float | None:
    """A quarter of b, if after these steps the damping α/t has faded so far that the norm would begin to swing."""
    if not settings.uses("alpha"):
        return None
    scales = scales_of(settings, grid)
    damping = settings.alpha / (steps * settings.tau) / scales.inertia(settings.tau)
    return _round(settings.b / 4) if settings.b / scales.holding(settings.sigma) > damping else None


def _step(settings: Settings, scales: Scales) -> float:
    method = METHODS[settings.method]
    stiffness = scales.stiffest
    if method.constraint == "augmented":
        sigma = _wanted_penalty(settings, scales) if settings.sigma is None else settings.sigma
        stiffness = max(stiffness, scales.of_the_norm(sigma))
    # The first step is explicit, and a longer one would turn part of the start negative.
    bounds = [_SAFETY * 2**method.order / max(stiffness, 1e-300), 2**method.order / max(scales.force, 1e-300)]
    if method.implicit:
        bounds.append(_LONGEST / scales.theta)
    if method.implicit and method.order == 2 and (settings.alpha or settings.eta is not None):
        # A given damping has to serve the inertia that the step adds.
        bounds.append(max(2 * ((settings.alpha or 0) / _SLOW_DAMPING - 1), 1) / scales.theta)
    return float(min(bounds) ** (1 / method.order))


def _damping(settings: Settings, grid: Grid, scales: Scales, tau: float) -> float:
    """A mode of inertia m feels α/m."""
    if not METHODS[settings.method].implicit:
        return _LEAST_ALPHA
    finest = scales.inertia(tau) + tau**2 * sum(k**2 for k in grid.k_max) / 4
    return max(_LEAST_ALPHA, _SLOW_DAMPING * scales.inertia(tau), _FINE_DAMPING * finest)


def _wanted_penalty(settings: Settings, scales: Scales) -> float:
    """ϑ costs no stability. It must also keep the norm below 3 after the start, and outweigh any attraction."""
    # Repulsion helps to hold the norm, but not how the components share it.
    return max(max(settings.components * scales.theta, scales.excess / 2) / scales.overlap, -4 * scales.response)


def _penalty(settings: Settings, scales: Scales, tau: float) -> float:
    order = METHODS[settings.method].order
    room = (_SAFETY * (2 / tau) ** order - scales.of_the_norm(0)) / 2 / scales.overlap
    return min(_wanted_penalty(settings, scales), max(room, scales.depth / scales.overlap, -4 * scales.response))


def _rate(settings: Settings, scales: Scales, tau: float, sigma: float) -> float:
    """The norm returns at the rate b/(σ + dμ/dN). It swings if that exceeds the damping."""
    if METHODS[settings.method].order == 1:
        return scales.holding(sigma) / (_NORM_STEPS * tau)
    inertia = scales.inertia(tau)
    rate = _NORM_RATE * math.sqrt(scales.holding(sigma) / inertia) / (1 + scales.vortices) ** _VORTEX_POWER
    if isinstance(settings.eta, float) and settings.eta:
        rate = min(rate, settings.eta / inertia / 4)
    return rate * scales.holding(sigma if settings.penalty != "b" else sigma / 4)


def _round(value: float) -> float:
    """Down to a number that reads as a round one."""
    value = min(max(value, 1e-12), 1e12) * 1.001
    exponent = math.floor(math.log10(value))
    return float(f"{max(number for number in _ROUND_NUMBERS if number <= max(value / 10**exponent, 1))}e{exponent}")
