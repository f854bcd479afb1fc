"""Runs several methods to the same tolerance, and sets their work against their precision."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from becflow.solver.comparing.entrants import Methods, entrants_of
from becflow.solver.comparing.report import Report, finite, line_styles
from becflow.solver.inputs import settings_from
from becflow.solver.physics.problem import Problem
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Progress
from becflow.solver.running.run import Run
from becflow.solver.running.steppers import runs_fused
from becflow.solver.running.supervisor import Supervisor
from becflow.solver.settings.settings import SETTINGS, Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS_BY_DEFAULT = ("dsfdn-si", "dsfal-si", "gflm-bf", "pcg")
# Converged energies of one state agree to far better than this, relative to max(|E|, 1), unless `tol` is looser.
_SAME_ENERGY = 1e-8
_CURVE_POINTS = 1500


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Report):
    """Each method's `Result` under its label. After Ctrl-C, the methods that had not begun are missing."""

    results: Mapping[str, Result]
    warnings: tuple[str, ...] = ()
    cancelled: bool = False
    styles: ClassVar[Mapping[str, str]] = {"seconds": ".3g", "energy": ".10g", "residual": ".1e"}

    @property
    def converged(self) -> bool:
        return not self.cancelled and all(result.converged for result in self.results.values())

    def rows(self) -> list[dict[str, Any]]:
        """A row per method. `to_1e-4` is the count of operator applications at the first e_r recorded below 1e-4."""
        tol = min((result.settings.tol for result in self.results.values()), default=1.0)
        decades = [power for power in range(2, 15, 2) if 10.0**-power > 1.001 * tol]
        return [{"method": label, "status": result.status, "steps": result.steps,
                 "applications": int(result.measures["applications"]), "seconds": result.seconds,
                 "energy": finite(result.energy), "residual": finite(result.residual),
                 **{f"to_1e-{power}": _work_to(result, 10.0**-power) for power in decades},
                 "constants": _constants(result.settings)}
                for label, result in self.results.items()]

    def figure(self) -> "Figure":
        """The residual and the energy's error against the work, in operator applications and in seconds."""
        from matplotlib.figure import Figure

        from becflow.solver.outputs.drawing import RENDERING

        with RENDERING:
            figure = Figure(figsize=(8.4, 6.4), layout="constrained")
            panels = figure.subplots(2, 2, sharex="col", sharey="row")
            for (label, result), style in zip(self.results.items(), line_styles(), strict=False):
                for column, work in enumerate(("applications", "seconds")):
                    for row, (name, exact) in enumerate((("e_r", 0.0), ("energy", self._reference(result)))):
                        x, y = result.history.curve(name, work, _CURVE_POINTS)
                        error = np.abs(y - exact)
                        drawn = (x > 0) & (error > 0) & (error < 1e30)
                        named = label if result.converged else f"{label} ({result.status})"
                        panels[row, column].loglog(x[drawn], error[drawn], label=named.replace("$", r"\$"), **style)
            panels[0, 0].set_ylabel("residual $e_r$")
            panels[1, 0].set(xlabel="operator applications", ylabel="|E − E at rest|")
            panels[1, 1].set_xlabel("seconds")
            figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
        return figure

    def _reference(self, result: Result) -> float:
        """A run that came to rest is held to its own end, as it may have found another minimum than the others."""
        at_rest = [other.energy for other in self.results.values() if other.converged]
        return result.energy if result.converged else min(at_rest, default=math.nan)


def compare(settings: Settings | str | os.PathLike[str] | None = None, *, methods: Methods = METHODS_BY_DEFAULT,
            progress: Callable[[Progress], Any] | None = None, memory_limit: int | None = None,
            **options: Any) -> Comparison:
    """Race methods on one problem: `compare(beta=100, methods=["gflm-bf", "dsfdn-si:alpha=3:restart=energy"])`.

    They run one after the other, on one grid and from one start. Each of `methods` is a name, perhaps with constants
    of its own, or a dictionary of settings. Constants among the `options` go to every method that uses them.
    The other arguments are those of `solve`. Ctrl-C returns what is done.
    """
    entrants, warnings = entrants_of(settings_from(settings, **options), methods)
    for entrant in entrants.values():
        entrant.resolved()  # refuse now what would be refused at its turn
    results: dict[str, Result] = {}

    def report(now: Progress) -> Any:
        stage, fraction = list(entrants)[len(results)], (len(results) + now.fraction) / len(entrants)
        return progress and progress(replace(now, stage=stage, fraction=fraction))

    with Supervisor(report) as supervisor:
        for label, entrant in entrants.items():
            if not supervisor.cancelled:
                results[label] = supervisor.finish(Run(entrant, memory_limit=memory_limit))
    return Comparison(results, warnings + _warnings(results), supervisor.cancelled)


def _work_to(result: Result, residual: float) -> int | None:
    reached = np.flatnonzero(result.history["e_r"] < residual)
    return int(result.history["applications"][reached[0]]) if reached.size else None


def _constants(settings: Settings) -> str:
    """All that were in force, the automatic ones too."""
    return " ".join(f"{name}={SETTINGS[name].text(value)}" for name, value in settings.to_dict().items()
                    if SETTINGS[name].group == "method" and name != "method" and settings.uses(name))


def _warnings(results: Mapping[str, Result]) -> tuple[str, ...]:
    warnings = [f"{label}: {result.advice}" for label, result in results.items() if result.advice]
    at_rest = [result for result in results.values() if result.converged]
    if at_rest:
        energies, loosest = [result.energy for result in at_rest], max(result.settings.tol for result in at_rest)
        if np.ptp(energies) > max(_SAME_ENERGY, loosest) * max(abs(min(energies)), 1):
            warnings.append(f"The methods ended on different states, with E from {min(energies):.8g} to "
                            f"{max(energies):.8g}, so they did not do the same work.")
        warnings += dict.fromkeys(text for result in at_rest for text in result.warnings)
    plain = [label for label, result in results.items()
             if not runs_fused(Problem(result.settings, result.grid), result.settings.method)]
    if 0 < len(plain) < len(results):
        warnings.append(f"In plain NumPy, unlike the others: {', '.join(plain)}. Compare operator applications, or "
                        "set backend to numpy to compare seconds.")
    return tuple(warnings)
