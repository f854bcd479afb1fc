"""Tells a run that will never converge from one that is only slow, and says what to change."""

from collections.abc import Callable

import numpy as np

from becflow.solver.results.history import History
from becflow.solver.results.snapshot import Status
from becflow.solver.running.defaults import stable_step
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import Settings

Verdict = tuple[Status, str]
JUDGE_EVERY = 250


def at_rest(settings: Settings, measures: dict[str, float], age: int) -> Verdict:
    """Why a kernel stopped by itself, `age` steps after it began."""
    if not abs(np.log10(measures["norm"] + 1e-300)) < 3 or not np.isfinite(measures["energy"]):
        # Too long a step blows up at once; a multiplier that overshoots takes many swings.
        if METHODS[settings.method].constraint == "augmented" and age > 2 * JUDGE_EVERY:
            return "diverged", f"The norm swung ever wider, {_overshoot(settings)}"
        return _unstable(settings, "The norm ran away")
    if measures["e_r"] >= settings.tol:
        return "stalled", (f"Imaginary time came to rest on a slightly wrong state, with e_r = {measures['e_r']:.1e}. "
                           "The error shrinks with τ. Any other method removes it; try gflm-bf or pcg.")
    return "converged", ""


def out_of_steps(settings: Settings, measures: dict[str, float]) -> Verdict:
    method = METHODS[settings.method]
    faster = " With η = 0 nothing damps the motion." if settings.eta == 0 and method.order == 2 else (
        " The method pcg usually needs far fewer steps." if method.is_flow else "")
    return "out of steps", (f"After {settings.max_steps} steps e_r is {measures['e_r']:.1e}. "
                            f"Raise max_steps, or resume from this result.{faster}")


def judge(settings: Settings, history: History, origin: float, reversal: float, floor: float,
          grid_faults: Callable[[], tuple[str, ...]]) -> Verdict | None:
    """A verdict on the steps since `origin`, or None while there is hope.

    `reversal` is the mean cosine between successive moves, and `floor` the residual that round-off alone can leave.
    """
    method, now = METHODS[settings.method], history["step"][-1]
    age = now - origin

    def window(name: str, since: float, until: float = 0) -> np.ndarray:
        first, last = np.searchsorted(history["step"], [max(now - since, origin), now - until], side="right")
        values = history[name][first:last]
        return values[np.isfinite(values)] if np.isfinite(values).any() else np.array([np.inf])

    def holds(name: str, span: float, ratio: float) -> bool:
        """Whether the envelope over the last `span` steps is above `ratio` times that of the span before."""
        return age >= 2 * span and window(name, span).max() > ratio * window(name, 2 * span, span).max()

    if not np.isfinite(history["energy"][-1]):
        return _unstable(settings, "The energy is no longer finite")
    residual, long = window("e_r", JUDGE_EVERY), max(2 * JUDGE_EVERY, age / 4)
    if residual.max() < floor and residual.min() >= settings.tol / 3 and holds("e_r", long, 0.7):
        return "stalled", (f"The residual has stopped at {np.median(residual):.1e}, which is round-off on this grid. "
                           f"The energy is as good as it gets; to converge, set tol above {2 * residual.max():.0e}.")

    # Heavy damping makes a harmless zigzag of its own, which dies out.
    damping = (settings.tau * settings.eta * 10 if settings.eta is not None else (20 * settings.alpha) ** 0.5
               ) if method.order == 2 else 0
    if method.is_flow and residual.min() > floor and age > damping and holds("e_r", JUDGE_EVERY, 0.9):
        if reversal < -0.5:
            return _unstable(settings, "The state jumps back and forth at every step")
        start = history["cost"][np.searchsorted(history["step"], origin, side="right") - 1]
        if method.constraint != "augmented" and window("energy", JUDGE_EVERY).min() > start + 0.1 * (abs(start) + 1):
            return _unstable(settings, "The energy stays above that of the start")

    if method.constraint == "augmented":
        error, signed = window("e_c", long).max(), window("error_1", long)
        if residual.max() < settings.tol and settings.tol_constraint <= error < 1e-11 and holds("e_c", long, 0.9):
            return "stalled", (f"The norm's error has stuck at {error:.1e}. The state is converged otherwise; "
                               f"set tol_constraint above {2 * error:.0e}.")
        swings = np.count_nonzero(np.diff(np.sign(signed))) > 10 and window("e_c", JUDGE_EVERY).max() > error / 2
        if age >= 16 * JUDGE_EVERY and error > 1e-4 and swings and holds("e_c", age / 3, 0.9):
            return "stalled", f"The norm keeps swinging by {error:.1e}, {_overshoot(settings)}"

    # On a plateau successive moves point the same way. Ringing dies out only as a power of t.
    if (method.order == 2 and age >= 16 * JUDGE_EVERY and reversal < 0.8
            and residual.min() > max(floor, 10 * settings.tol) and holds("e_r", age / 3, 0.5)):
        return "stalled", (f"The state keeps ringing at e_r ≈ {np.median(residual):.1e}: this step needs more damping. "
                           f"Raise {'α' if settings.eta is None else 'η'}, or lower τ from {settings.tau:g}.")

    # Vortices also rearrange on good grids, and those plateaus end: so only blame a grid that is seen to be poor.
    patience = 40 if method.is_flow else 12
    if (age >= patience * JUDGE_EVERY and age % (4 * JUDGE_EVERY) == 0 and window("e_r", age / 3).min() < 1e-4
            and holds("e_r", age / 3, 0.5) and np.ptp(window("energy", age / 3)) < 1e-7 * abs(history["energy"][-1])
            and (faults := grid_faults())):
        return "stalled", f"The residual has levelled off near {np.median(residual):.1e}. {' '.join(faults)}"
    return None


def _overshoot(settings: Settings) -> str:
    return f"as the multiplier overshoots. Lower b from {settings.b:g}, or raise σ or the damping."


def _unstable(settings: Settings, symptom: str) -> Verdict:
    if not METHODS[settings.method].is_flow:
        return "diverged", f"{symptom}. Check the potential and β for extreme values."
    safe = min(stable_step(settings), settings.tau / 2)
    others = ", or lower σ and b" if METHODS[settings.method].constraint == "augmented" else ""
    return "diverged", f"{symptom}: the step τ = {settings.tau:g} is unstable here. Try τ = {safe:g}{others}."
