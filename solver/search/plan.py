"""What a search tries in each round, and when it has tried enough. Only the seed and the results so far decide."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.physics.existence import can_collapse
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import further_terms
from becflow.solver.results.snapshot import Minimum
from becflow.solver.running import patterns
from becflow.solver.search.candidates import CHANGES, ORIGINS, PAPER_STARTS
from becflow.solver.search.trials import Trial

# A few more than are listed, as refining may merge some.
_KEPT = 10
# Grid points times steps that a search may spend at effort 1: about a minute on one core.
_MOST_WORK = 1.2e9


@dataclass(frozen=True)
class SearchState:
    """A search between two rounds: the distinct `minima`, lowest first, and the try at which the lowest was found."""

    minima: tuple[Minimum, ...] = ()
    tries: int = 0
    steps: int = 0
    found_at: int = 0

    def memory(self) -> dict[str, np.ndarray]:
        table = [[m.energy, m.vortices, m.hits, ORIGINS.index(m.origin)] for m in self.minima]
        return {"search": np.array([self.tries, self.steps, self.found_at]),
                "search_table": np.array(table, dtype=float).reshape(-1, 4),
                **{f"search_state_{i}": minimum.state for i, minimum in enumerate(self.minima)}}

    @classmethod
    def restored(cls, memory: Mapping[str, np.ndarray], problem: Problem) -> "SearchState":
        try:
            minima = tuple(Minimum(energy=float(energy), vortices=int(vortices), hits=int(hits), grid=problem.grid,
                                   origin=ORIGINS[int(origin)],
                                   state=memory[f"search_state_{i}"].reshape(problem.potential.shape))
                           for i, (energy, vortices, hits, origin) in enumerate(memory["search_table"]))
            return cls(minima, *(abs(int(number)) for number in memory["search"]))
        except (KeyError, ValueError, IndexError, TypeError, OverflowError):
            raise InputError("The checkpoint does not fit its own settings. Use it as a start instead.") from None


class Plan:
    """The plan for a problem on its rough grid."""

    def __init__(self, problem: Problem) -> None:
        self.problem, settings = problem, problem.settings
        self._several = len(problem.potential) > 1
        sites = patterns.lattice_sites(problem, np.random.default_rng(0), margin=0) if settings.omega else ()
        self._vortices = len(sites)
        # Rearranging vortices changes the energy by a fraction of the density in the plane.
        self.unit = min(1 / math.prod(problem.cloud.rough_half_width[:2]) / 3, problem.cloud.zero_point / 10)
        self.most_steps = int(400 + 80 * math.sqrt(self._vortices))
        self._round = 8 if problem.potential.size < 60_000 else 4 if problem.potential.size < 120_000 else 2
        given = [] if settings.start == "auto" else ["given"]
        self._kinds = self._fresh_kinds()
        # A plain start has to grow every vortex itself, which is hopeless when there are hundreds.
        count = 1 if not settings.omega else 8 if self._vortices < 40 else 3 if self._vortices < 150 else 0
        plain = ("cloud", *PAPER_STARTS)[:count]
        if not settings.effort:
            self._opening = given or ["given"]
        elif self._kinds:
            self._opening = [*given, *(self._kinds * 8)[: max(self._round, len(self._kinds), 4)], *plain]
        else:
            self._opening = [*given, "cloud"]
        # Set by trial on the paper's rotating examples: the number of minima grows with the vortices.
        tries = (16 + 5 * math.sqrt(self._vortices)) * (1.5 if self._several and settings.omega else 1)
        self.tries = math.ceil(settings.effort * tries) if self._kinds and settings.effort else len(self._opening)

    @property
    def is_single(self) -> bool:
        return self.tries == len(self._opening) == 1

    def fraction(self, search: SearchState) -> float:
        """How much of the search is done. It goes on for up to twice the planned tries while it keeps improving."""
        extended = min(max(self.tries, search.found_at + self.tries // 2), 2 * self.tries)
        wanted = extended if self._kinds else self.tries
        work = search.steps * self.problem.potential.size / (_MOST_WORK * (self.problem.settings.effort or 1))
        return max(search.tries / wanted, work, search.steps / self.problem.settings.max_steps)

    def next_round(self, search: SearchState) -> list[Trial]:
        settings = self.problem.settings
        numbers = range(search.tries, search.tries + min(self._round, self.tries))
        return [Trial(settings=settings, seed=(settings.seed, number), settled=1e-4 * self.unit,
                      bar=search.minima[0].energy if search.minima else np.inf, most_steps=self.most_steps,
                      origin=origin, parent=parent)
                for number in numbers for origin, parent in [self._choose(number, search.minima)]]

    def after(self, search: SearchState, outcomes: list[tuple[Minimum, int]]) -> SearchState:
        minima = merged([*search.minima, *(found for found, _ in outcomes)], 3e-3 * self.unit)
        improved = not search.minima or minima[0].energy < search.minima[0].energy - 3e-3 * self.unit
        tries = search.tries + len(outcomes)
        return SearchState(minima, tries, search.steps + sum(steps for _, steps in outcomes),
                           tries if improved else search.found_at)

    def _fresh_kinds(self) -> list[str]:
        """None if the energy is convex in the density, so that there is one minimum."""
        rotating = bool(self.problem.settings.omega)
        kinds = ["lattice", "rings"] if rotating else []
        if self._several:
            kinds += ["side by side", "shells", "noise", *(["interlaced"] * 2 if rotating else [])]
        if not all(term.convex for term in further_terms(self.problem.settings)):
            kinds += ["cloud", "noise", "lump", *["a term's pattern"] * 2]
        # Where the gas can collapse, a lump would.
        attracts = self.problem.model.weakest < 0 and not can_collapse(self.problem.settings, self.problem.model)
        return kinds + ["lump"] * attracts

    def _choose(self, number: int, minima: tuple[Minimum, ...]) -> tuple[str, Minimum | None]:
        if number < len(self._opening):
            return self._opening[number], None
        rng = np.random.default_rng([self.problem.settings.seed, number, 1])
        if not minima or rng.random() < 0.35:
            return str(rng.choice(self._kinds)), None
        changes = [*CHANGES, *["stirred"] * self._several] if self.problem.settings.omega else ["stirred"]
        return str(rng.choice(changes)), minima[min(rng.geometric(0.6), len(minima)) - 1]


def merged(found: list[Minimum], resolution: float) -> tuple[Minimum, ...]:
    """The lowest distinct minima. Two are one if they have the same vortex count and, within `resolution`, energy.

    A vortex on the rim may count in one copy of a state and not in another, so far closer energies need no more.
    """
    distinct: list[Minimum] = []
    for minimum in sorted(found, key=lambda minimum: minimum.energy):
        for i, known in enumerate(distinct):
            if minimum.energy - known.energy < (resolution if known.vortices == minimum.vortices else resolution / 10):
                distinct[i] = replace(known, hits=known.hits + minimum.hits)
                break
        else:
            distinct.append(minimum)
    return tuple(distinct[:_KEPT])
