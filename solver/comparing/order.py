"""A scheme's order in τ, from runs to one end time with ever shorter steps.

If the state at that time is off by Cτᵖ, the difference between the runs with τ and τ/2 shrinks by 2ᵖ at each halving.
That needs no exact solution.
"""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.comparing.entrants import Methods, entrants_of
from becflow.solver.comparing.report import Report, line_styles
from becflow.solver.inputs import settings_from
from becflow.solver.results.snapshot import Progress, Snapshot
from becflow.solver.running.run import Run
from becflow.solver.running.supervisor import Supervisor
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import SETTINGS, Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS_BY_DEFAULT = ("dsfdn-si", "dsfal-si", "gflm-bf")
# An automatic τ lies at the edge of stability, far from where the leading error rules. DSFAL's is the slowest to
# show: after 8 steps it still looks second-order on two of three problems tried, and after 32 on none. Eight halvings,
# 16352 steps in all, then bring all three near 1. An estimate that still moves gets up to three more.
_HALVINGS = range(8, 12)
# By the flow's order in t. A gradient flow needs far fewer: after 32 automatic steps it may be at rest already.
_FIRST_STEPS = {1: 4, 2: 32}
# A difference below this, relative to the state's peak, is what round-off builds up over thousands of steps.
_ROUND_OFF = 1e-11
# The estimate's error halves with τ, so its last change is about as large as what remains.
_SETTLED = 0.08


class Level(NamedTuple):
    """One run. `difference` is how far it ends from the run before, at most; `order` compares two of those."""

    tau: float
    steps: int
    difference: float | None
    order: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Orders(Report):
    """Each method's runs under its label, longest step first."""

    levels: Mapping[str, tuple[Level, ...]]
    warnings: tuple[str, ...] = ()
    cancelled: bool = False
    styles: ClassVar[Mapping[str, str]] = {"tau": ".4g", "difference": ".2e", "order": ".2f"}

    @property
    def orders(self) -> dict[str, float | None]:
        """Each method's order; None unless its last two estimates agree to 0.08."""
        return {label: _settled(levels) for label, levels in self.levels.items()}

    @property
    def converged(self) -> bool:
        return not self.cancelled and None not in self.orders.values()

    def rows(self) -> list[dict[str, Any]]:
        return [{"method": label, **level._asdict()} for label, levels in self.levels.items() for level in levels]

    def figure(self) -> "Figure":
        from matplotlib.figure import Figure

        from becflow.solver.outputs.drawing import RENDERING

        with RENDERING:
            figure = Figure(figsize=(5.6, 4.2), layout="constrained")
            axes = figure.add_subplot(xlabel="τ", ylabel="largest difference between the runs with τ and 2τ")
            for (label, order), style in zip(self.orders.items(), line_styles(), strict=False):
                known = [level for level in self.levels[label] if level.difference]
                named = label if order is None else f"{label}: order {order:.2f}"
                axes.loglog([level.tau for level in known], [level.difference for level in known], marker="o", ms=3,
                            label=named.replace("$", r"\$"), **style)
            axes.legend(frameon=False)
        return figure


def measure_order(settings: Settings | str | os.PathLike[str] | None = None, *, methods: Methods = METHODS_BY_DEFAULT,
                  halvings: int | None = None, progress: Callable[[Progress], Any] | None = None,
                  memory_limit: int | None = None, **options: Any) -> Orders:
    """Measure each method's order in τ: `measure_order(dim=1, beta=20, methods="dsfdn-si").orders`.

    The first run has the given or automatic τ, and goes to `end_time`, or else for 4 or 32 steps. τ is then halved
    with every other constant kept: `halvings` times, or else 8 to 11. The other arguments are those of `compare`.
    """
    if halvings is not None and halvings not in range(3, 21):
        raise InputError(f"halvings must be a whole number from 3 to 20, not {shown(halvings)}.")
    entrants, warnings = entrants_of(settings_from(settings, **options), methods)
    for label, entrant in entrants.items():
        if not entrant.uses("tau"):
            raise InputError(f"{shown(label)} has no step τ, and so no order in it.", "method")
    entrants = {label: entrant.replace(multigrid=False).resolved() for label, entrant in entrants.items()}
    counts = _HALVINGS if halvings is None else range(int(halvings), int(halvings) + 1)
    levels: dict[str, tuple[Level, ...]] = {}

    def report(now: Progress) -> Any:
        # Each run is as long as all before it together.
        label = list(entrants)[len(levels)]
        done = (now.steps + now.snapshot().settings.max_steps) / _first_steps(entrants[label])
        share = min(done / 2 ** (counts[0] + 1), 1)
        return progress and progress(replace(now, stage=label, fraction=(len(levels) + share) / len(entrants)))

    with Supervisor(report if progress else None) as supervisor:
        for label, entrant in entrants.items():
            if not supervisor.cancelled:
                runs: tuple[Level, ...] = ()
                for level in _levels(entrant, counts[-1], supervisor, memory_limit):
                    runs += (level,)
                    if len(runs) > counts[0] and _settled(runs) is not None:
                        break
                levels[label] = runs
    warnings += tuple(_doubt(label, runs) for label, runs in levels.items()
                      if _settled(runs) is None and not supervisor.cancelled)
    return Orders(levels, warnings, supervisor.cancelled)


def _first_steps(settings: Settings) -> int:
    if settings.end_time is None:
        return _FIRST_STEPS[METHODS[settings.method].order]
    return max(1, math.ceil(settings.end_time / settings.tau - 1e-6))


def _levels(settings: Settings, halvings: int, supervisor: Supervisor, memory_limit: int | None) -> Iterator[Level]:
    first = _first_steps(settings)
    end_time = settings.end_time or first * settings.tau
    state: np.ndarray | None = None
    difference: float | None = None
    for steps in (first * 2**count for count in range(halvings + 1)):
        tau = end_time / steps
        if supervisor.cancelled or tau < SETTINGS["tau"].least:  # type: ignore[attr-defined]
            return
        run = Run(settings.replace(tau=tau, max_steps=steps, end_time=None, tol=1e-300), memory_limit=memory_limit)
        supervisor.finish(run)
        before, state = state, _unknowns(run.snapshot()) if run.status == "out of steps" else None
        earlier, difference = difference, None
        if before is not None and state is not None:
            difference = float(np.abs(state - before).max())
            if difference < _ROUND_OFF * np.abs(state).max():
                yield Level(tau, run.steps, difference, None)
                return
        yield Level(tau, run.steps, difference, math.log2(earlier / difference) if earlier and difference else None)


def _unknowns(snapshot: Snapshot) -> np.ndarray:
    """φ as the scheme has it, not normalised, and an augmented flow's χ, whose error reaches φ only much later."""
    is_augmented = METHODS[snapshot.settings.method].constraint == "augmented"
    multipliers = [value for name, value in snapshot.measures.items() if is_augmented and name.startswith("chi_")]
    return np.append(snapshot.state, multipliers)


def _settled(levels: tuple[Level, ...]) -> float | None:
    orders = [level.order for level in levels if level.order is not None]
    return orders[-1] if len(orders) > 1 and abs(orders[-1] - orders[-2]) < _SETTLED else None


def _doubt(label: str, levels: tuple[Level, ...]) -> str:
    if levels[-1].difference is None:
        return f"{label}: runs diverged or came to rest before the end time. Lower tau or end_time."
    if levels[-1].order is None:
        return f"{label}: the differences are round-off. Take a start further from rest, or a longer tau."
    return f"{label}: the order has not settled by τ = {levels[-1].tau:.3g}. Raise halvings, or lower tau."
