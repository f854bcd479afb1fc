"""The state that an experiment begins with, and the scales and the grid that follow from it."""

import math
from dataclasses import dataclass
from typing import Any

from scipy.fft import next_fast_len

from becflow.app.plotting.stills import reach_of
from becflow.app.server import limits
from becflow.solver import InputError, Result, Settings, further_terms, outputs
from becflow.solver.inputs import units

TOLERANCE = 1e-3  # for each unit of time: finer than a picture shows
# The box, in radii of the cloud, by dimension. Spinning at Ω = 0.8 widens a flat cloud by 1.3, and spray flies further.
_ROOM = {1: 2.0, 2: 1.8, 3: 1.3}
# In healing lengths. The shortest wave on the grid then moves at over four times the speed of sound.
_SPACING = {1: 0.6, 2: 0.72, 3: 1.2}
_MOST_POINTS = {1: 2048, 2: 192, 3: 48}  # along an axis, unless the state came with more


@dataclass(frozen=True, eq=False)
class Cloud:
    """`depth` is about μ above the bottom of the trap. `settings` hold the grid of the run."""

    result: Result
    settings: Settings
    radius: float
    depth: float

    @classmethod
    def of(cls, result: Result) -> "Cloud":
        grid, parts = result.grid, result.parts
        radii = [reach_of(result.density.sum(axis=tuple(set(range(grid.dim)) - {index})), (axis,), 0.998)
                 for index, axis in enumerate(grid.axes)]
        # Thomas–Fermi's ratio in a harmonic trap. With no interaction the second gives about ħω.
        # An interaction of degree n in φ adds n/2 times its energy to μ.
        interaction = parts["interaction"] + sum(term.degree / 4 * parts[term.part] for term in
                                                 further_terms(result.settings) if term.degree and term.degree > 2)
        depth = max(abs(interaction) * (4 + grid.dim) / 2, 5 / radii[0] ** 2)
        saved = result.settings.replace(half_width=grid.half_width, points=grid.points, threads=None)
        try:
            limits().check(settings := saved.replace(**_roomy(result, radii, depth)))
        except InputError:
            settings = saved
        return cls(result, settings, radii[0], depth)

    @property
    def sound(self) -> float:
        """The speed of sound where the cloud is densest."""
        return math.sqrt(self.depth)

    @property
    def grid(self) -> Any:
        return self.result.grid.resized(self.settings.per_axis("half_width"), self.settings.per_axis("points"))

    @property
    def options(self) -> dict[str, Any]:
        """For `Evolution`. A grid that was left open would grow with every splash, and the frames would slow."""
        return {"tolerance": TOLERANCE, "half_width": self.grid.half_width, "points": self.grid.points}

    @property
    def micrometres(self) -> float | None:
        """In one unit of length."""
        return scale.length_um if (scale := units(self.result.settings)) else None

    @property
    def hertz(self) -> float | None:
        return scale.energy_hz if (scale := units(self.result.settings)) else None

    @property
    def milliseconds(self) -> float | None:
        return self.hertz and 1e3 / (2 * math.pi * self.hertz)


def _roomy(result: Result, radii: list[float], depth: float) -> dict[str, Any]:
    """A ground state's grid is just enough for a cloud at rest."""
    grid, box, points = result.grid, [], []
    is_sampled = bool(outputs.arrays_of(result.settings).keys() - {"start"})
    for half, count, radius, is_bounded in zip(grid.half_width, grid.points, radii, grid.is_bounded, strict=True):
        most = max(count, _MOST_POINTS[grid.dim])
        wider = max(half, min(math.ceil(2 * _ROOM[grid.dim] * radius) / 2, half * most / count))
        box.append(half if is_bounded or is_sampled else wider)
        wanted = max(count * box[-1] / half, 2 * box[-1] * math.sqrt(2 * depth) / _SPACING[grid.dim])
        points.append(min(2 * next_fast_len(math.ceil(wanted / 2), real=True), most))
    return {"half_width": tuple(box), "points": tuple(points)}
