"""Finds the β, or in laboratory units the number of atoms, that gives a wanted μ. Either is called the amount here."""

import math

import numpy as np

from becflow.solver.physics.problem import Problem
from becflow.solver.physics.survey import survey
from becflow.solver.physics.terms.term import COLLAPSE_2D
from becflow.solver.settings.settings import SETTINGS, Settings

# The secant method needs about six. It goes on for longer only where μ jumps, as when a vortex enters.
MOST_ADJUSTMENTS = 30
# dμ/dβ over ∫ρ²: 1 for an ideal or a uniform gas, and ¾ for a Thomas–Fermi cloud in 2D.
_SLOPE_SHARE = 0.85

# The amounts tried so far, each with its μ.
Tries = list[tuple[float, float]]


def amount_name(settings: Settings) -> str:
    return "beta" if settings.atoms is None else "atoms"


def with_amount(settings: Settings, amount: float) -> Settings:
    """Unlike `replace`, this keeps the wanted μ."""
    return Settings(**settings.to_dict() | {amount_name(settings): amount})


def without_mu(settings: Settings) -> Settings:
    """The problem at the present amount."""
    kept = {name: value for name, value in settings.to_dict().items() if name not in ("mu", "mu_hz")}
    return Settings(**kept | {amount_name(settings): getattr(settings, amount_name(settings))})


def with_first_guess(settings: Settings) -> Settings:
    """With the amount that the estimate of the cloud expects, if μ is given and there is no amount yet."""
    if settings.mu is None or amount_name(settings) in settings.to_dict():
        return settings
    least = _least(settings)
    if settings.atoms is not None and not settings.beta:
        SETTINGS["scattering_length"].refuse("is 0, so μ does not depend on the number of atoms. Give atoms.")

    def estimate(amount: float) -> float:
        return survey(with_amount(settings, amount)).mu

    floor = estimate(max(least, 0))
    if settings.mu <= floor or (settings.atoms is not None and settings.beta < 0):
        return with_amount(settings, max(least, 0))
    # μ − floor is nearly a power of the amount: the power is 1 in a box, and 2/5 in a harmonic trap in 3D.
    amount, power, last = 100 / (1 if settings.atoms is None else settings.beta), 0.6, None
    for _ in range(4):
        rise = max(estimate(amount) - floor, 1e-300)
        if last and abs(math.log(amount / last[0])) > 1e-3:
            power = float(np.clip(math.log(rise / last[1]) / math.log(amount / last[0]), 0.3, 1))
        last, amount = (amount, rise), min(amount * min((settings.mu - floor) / rise, 1e6) ** (1 / power), 1e12)
    return with_amount(settings, max(float(f"{amount:.3g}"), least))


def is_matched(settings: Settings, mu: float) -> bool:
    return settings.mu is None or abs(mu - settings.mu) <= max(settings.tol, 1e-13 * abs(mu))


def next_amount(problem: Problem, state: np.ndarray, tries: Tries) -> float | None:
    """A step of the secant method, or None if no amount will do."""
    settings, (amount, mu) = problem.settings, tries[-1]
    beta_per_amount = 1.0 if settings.atoms is None else settings.beta / settings.atoms
    slope = _SLOPE_SHARE * beta_per_amount * float((np.abs(state) ** 4).sum()) * problem.grid.cell
    if len(tries) > 1 and amount != tries[-2][0]:
        secant = (mu - tries[-2][1]) / (amount - tries[-2][0])
        # Outside this range it measures noise, or a jump to another state.
        slope = secant if 0.2 < secant / slope < 50 else slope
    step = (settings.mu - mu) / slope
    if (step * beta_per_amount) < 0 and settings.dim > 1:
        # Attraction lowers μ ever faster, so a whole step would overshoot into collapse.
        beta = amount * beta_per_amount
        room = 0.6 * (beta - COLLAPSE_2D) if settings.dim == 2 else max(beta, 0) + 1 / math.sqrt(
            2 * problem.cloud.zero_point) / (1 + max(-beta, 0) / 3)
        step = math.copysign(min(abs(step), room / abs(beta_per_amount)), step)
    following = min(max(amount + step, _least(settings)), 1e12)
    return None if following == amount or len(tries) > MOST_ADJUSTMENTS else following


def _least(settings: Settings) -> float:
    return -math.inf if settings.atoms is None else 1.0
