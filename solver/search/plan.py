"""What a search tries in each round, and when it has tried enough. Only the seed and the results so far decide.

A vortex lattice is searched in two phases. The first is on a rough grid, whose pull on the vortices blurs small
differences of energy. Its minima then settle on a closer grid, and if the lowest has near rivals, tries go on there.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.grids.grid import Grid
from becflow.solver.physics.existence import can_collapse
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import favours_patterns, further_terms
from becflow.solver.results.snapshot import Minimum
from becflow.solver.running import patterns
from becflow.solver.search.candidates import ORIGINS, PAPER_STARTS, PATTERN
from becflow.solver.search.descent import Descended, positions_of
from becflow.solver.search.guidance import Guidance
from becflow.solver.search.moves import CHANGES
from becflow.solver.search.signature import Signatures, distance
from becflow.solver.search.swirling import CLOSE, ROUGH, swirling
from becflow.solver.search.trials import Trial

# A few more than are listed, as refining may merge some.
_KEPT = 10
# Grid points times steps that a search may spend at effort 1: about half a minute on one core.
_MOST_WORK = 1.2e9
# A plain step costs five to ten fused ones, and such a search may take twice as long.
_FURTHER_COST = 4
# From about this many vortices on, the second level of the preconditioner saves more than it costs.
_LATTICE = 16
# The count of a large lattice can differ by one part in this many, as a ring of vortices on its rim counts or not.
_RIM_SHARE = 12
# Copies of one minimum have signatures within the first, and those further apart than the second are no copies.
_COPY, _OTHER = 0.02, 0.06
# How many times the resolution of a search the energies of such copies may differ.
_PULL = 15
# In the plan's unit: twice the scatter that the rough grid gave to the energies of copies of one minimum.
BLUR = 0.04
# In the same unit: the gain in a window of steps that makes a state a minimum, and how closely its copies then agree.
SETTLED_FOR_GOOD, RESOLUTION = 3e-5, 3e-3
# A try gets this many steps at its present rate to reach the best so far. In 320 recorded tries on four lattices,
# the shorter one kept four in five of those that did get there, for under half of the steps.
_HORIZON, _HORIZON_OF_LATTICE = 1000, 240


@dataclass(frozen=True)
class SearchState:
    """A search between two rounds: the distinct `minima`, lowest first, and the try at which the lowest was found.

    `second_from` is the try at which the second phase began, or 0. `guidance` is that of a `GuidedPlan`.
    """

    minima: tuple[Minimum, ...] = ()
    tries: int = 0
    steps: int = 0
    found_at: int = 0
    second_from: int = 0
    guidance: Guidance = field(default_factory=Guidance)

    def memory(self) -> dict[str, np.ndarray]:
        table = [[m.energy, m.vortices, m.hits, ORIGINS.index(m.origin)] for m in self.minima]
        return {"search": np.array([self.tries, self.steps, self.found_at, self.second_from]),
                "search_table": np.array(table, dtype=float).reshape(-1, 4), **self.guidance.memory(),
                **{f"search_state_{i}": minimum.state for i, minimum in enumerate(self.minima)},
                **{f"search_positions_{i}": positions for i, minimum in enumerate(self.minima)
                   if (positions := positions_of(minimum)) is not None}}

    @classmethod
    def restored(cls, memory: Mapping[str, np.ndarray], problem: Problem) -> "SearchState":
        try:
            minima = tuple(Descended(energy=float(energy), vortices=int(vortices), hits=int(hits), grid=problem.grid,
                                     origin=ORIGINS[int(origin)], histories=(),
                                     state=memory[f"search_state_{i}"].reshape(problem.potential.shape),
                                     positions=memory[key].reshape(-1, 2) if key in memory else None)
                           for i, (energy, vortices, hits, origin) in enumerate(memory["search_table"])
                           for key in [f"search_positions_{i}"])
            counts: list[Any] = [abs(int(number)) for number in memory["search"]]
            return cls(minima, *counts, guidance=Guidance.restored(memory))  # type: ignore[misc]
        except (KeyError, ValueError, IndexError, TypeError, OverflowError):
            raise InputError("The checkpoint does not fit its own settings. Use it as a start instead.") from None


class Plan:
    """The plan for a problem on its rough grid. No try is on a grid finer than `fine`, that of the answer."""

    def __init__(self, problem: Problem, fine: Grid) -> None:
        self.problem, settings = problem, problem.settings
        self._several = len(problem.potential) > 1
        self.has_patterns = favours_patterns(settings)
        sites = patterns.lattice_sites(problem, np.random.default_rng(0), margin=0) if settings.omega else ()
        self._vortices = len(sites)
        # Rearranging vortices changes the energy by a fraction of the density in the plane.
        self.unit = min(1 / math.prod(problem.cloud.rough_half_width[:2]) / 3, problem.cloud.zero_point / 10)
        if self.has_patterns and not settings.omega:  # a droplet more or less changes it by far more
            self.unit = problem.cloud.zero_point / 10
        self.most_steps = int(400 + 80 * math.sqrt(self._vortices))
        self._rough, self._close = swirling(problem, ROUGH), swirling(problem, CLOSE, fine)
        self.has_lattice = bool(self._rough.grid.swirl) and self._vortices >= _LATTICE
        is_round = self.has_lattice and not self._several and problem.turns_freely
        self.signature = Signatures(problem) if is_round else None
        self._points = self._rough.potential.size
        self._round = 8 if self._points < 60_000 else 4 if self._points < 120_000 else 2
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
        has_more_minima = self.has_patterns or (self._several and settings.omega)
        tries = (16 + 5 * math.sqrt(self._vortices)) * (1.5 if has_more_minima else 1)
        self.tries = math.ceil(settings.effort * tries) if self._kinds and settings.effort else len(self._opening)

    @property
    def is_single(self) -> bool:
        return self.tries == len(self._opening) == 1

    def fraction(self, search: SearchState) -> float:
        """How much of the search is done. It is 1 only at its end."""
        if not self.has_lattice:
            return self._of_first_phase(search)
        if not search.second_from:
            return min(self._of_first_phase(search), 1) * 0.7
        lowest, *others = search.minima
        has_rivals = others and others[0].energy < lowest.energy + BLUR * self.unit
        if search.tries == search.second_from and not has_rivals:
            return 1
        wanted = min(max(search.found_at - search.second_from, 0) + self.tries / 2, 2 * self.tries)
        return max(0.7 + 0.3 * (search.tries - search.second_from) / wanted, self._spent(search) / 1.3)

    def was_cut_short(self, search: SearchState) -> bool:
        """Whether only `max_steps` has ended it."""
        return search.steps >= self.problem.settings.max_steps and self.fraction(replace(search, steps=0)) < 1

    def next_round(self, search: SearchState) -> list[Trial]:
        if self._ends_first_phase(search):
            return [self._trial(True, origin=minimum.origin, parent=minimum) for minimum in search.minima]
        settings = self.problem.settings
        # The first rounds are small, as they have no energy to beat.
        numbers = range(search.tries, search.tries + min(self._round, self.tries, search.tries + 2))
        return [self._trial(bool(search.second_from), seed=(settings.seed, number), origin=origin, parent=parent,
                            bar=search.minima[0].energy if search.minima else np.inf)
                for number in numbers for origin, parent in [self._choose(number, search)]]

    def after(self, search: SearchState, outcomes: list[tuple[Minimum, int]]) -> SearchState:
        found, steps = [minimum for minimum, _ in outcomes], search.steps + sum(steps for _, steps in outcomes)
        resolution = RESOLUTION * self.unit
        if self._ends_first_phase(search):
            return replace(search, minima=self.merged(found, resolution), steps=steps, second_from=search.tries)
        if search.second_from:
            # Nothing settles these later. The closest may be copies of the best, and count as such.
            found = [minimum for minimum in found if not (isinstance(minimum, Descended) and minimum.dropped)
                     or minimum.energy < search.minima[0].energy + resolution]
        minima, tries = self.merged([*search.minima, *found], resolution), search.tries + len(outcomes)
        least_gain = BLUR * self.unit / 2 if self.has_lattice and not search.second_from else resolution
        improved = not search.minima or (minima[0].energy < search.minima[0].energy - least_gain
                                         and len(self.merged([minima[0], search.minima[0]], resolution)) == 2)
        return replace(search, minima=minima, tries=tries, steps=steps, found_at=tries if improved else search.found_at)

    def settling(self, minima: tuple[Minimum, ...]) -> list[Trial]:
        """What the minima still need, once the search has ended, to deserve the name."""
        return []

    def merged(self, found: list[Minimum], resolution: float) -> tuple[Minimum, ...]:
        """The lowest distinct minima. Two are one if they have the same vortex count and, within `resolution`, energy.

        A vortex on the rim may count in one copy of a state and not in another, so far closer energies need no more.
        Where the patterns are known they decide, as a grid's pull sets copies further apart than two minima can lie.
        """
        signatures = {id(one.state): self.signature(positions) for one in found
                      if self.signature and (positions := positions_of(one)) is not None}

        def are_one(lower: Minimum, higher: Minimum) -> bool:
            gap = higher.energy - lower.energy
            if id(lower.state) in signatures and id(higher.state) in signatures:
                apart = distance(signatures[id(lower.state)], signatures[id(higher.state)])
                return bool(gap < (_PULL * resolution if apart < _COPY else resolution if apart < _OTHER else 0))
            is_alike = abs(lower.vortices - higher.vortices) <= lower.vortices // _RIM_SHARE
            return gap < (resolution if is_alike else resolution / 10)

        return distinct(found, are_one)

    def _of_first_phase(self, search: SearchState) -> float:
        """It goes on for longer than planned while it keeps improving."""
        most = max(2 * self.tries, 2 * self._vortices * self.problem.settings.effort * self.has_lattice)
        extended = min(max(self.tries, search.found_at + self.tries // 2), most)
        return max(search.tries / (extended if self._kinds else self.tries), self._spent(search))

    def _spent(self, search: SearchState) -> float:
        settings = self.problem.settings
        work = search.steps * self._points * (_FURTHER_COST if further_terms(settings) else 1)
        return max(work / (_MOST_WORK * (settings.effort or 1)),
                   search.steps / settings.max_steps)

    def _ends_first_phase(self, search: SearchState) -> bool:
        return self.has_lattice and bool(search.minima) and not search.second_from and self._of_first_phase(search) >= 1

    def _trial(self, is_close: bool, **start: Any) -> Trial:
        is_quick = self.has_lattice and not self._several
        when_close = 2e-4 if "seed" in start else SETTLED_FOR_GOOD
        settled = 1e-4 if not self.has_lattice else when_close if is_close else 2e-3
        # Single precision blurs E by 1e-7 of μ, which a deep ring or a constant in V can make too much.
        single = 1e-7 * abs(self.problem.cloud.mu) < (2e-3 if is_close else 3e-2) * self.unit
        return Trial(settings=self.problem.settings, problem=self._close if is_close else self._rough, single=single,
                     settled=settled * self.unit, most_steps=self.most_steps, close=BLUR * self.unit * is_close,
                     horizon=_HORIZON_OF_LATTICE if is_quick else _HORIZON, locates=bool(self.signature), **start)

    def _fresh_kinds(self) -> list[str]:
        """None if the energy is convex in the density, so that there is one minimum."""
        rotating = bool(self.problem.settings.omega)
        if self.problem.is_free_droplet and not self._several:
            return []  # in free space, two droplets gain by merging
        kinds = ["lattice", "rings"] if rotating else []
        if self._several:
            kinds += ["side by side", "shells", "noise", *(["interlaced"] * 2 if rotating else [])]
        if self.has_patterns:
            kinds = [PATTERN, "cloud", PATTERN, PATTERN, "noise", *[PATTERN] * (2 + len(kinds) // 2), *kinds]
        # Where the gas can collapse, a lump would.
        return kinds + ["lump"] * (self.problem.cloud.attracts and not can_collapse(self.problem.settings))

    def _choose(self, number: int, search: SearchState) -> tuple[str, Minimum | None]:
        if number < len(self._opening):
            return self._opening[number], None
        rng, minima = np.random.default_rng([self.problem.settings.seed, number, 1]), search.minima
        if not minima or (rng.random() < 0.35 and not search.second_from):
            return str(rng.choice(self._kinds)), None
        changes = [*CHANGES, *["stirred"] * self._several] if self.problem.settings.omega else ["stirred"]
        changes += [PATTERN] * 2 * self.has_patterns
        return str(rng.choice(changes)), minima[min(rng.geometric(0.6), len(minima)) - 1]


def distinct(found: list[Minimum], are_one: Callable[[Minimum, Minimum], bool]) -> tuple[Minimum, ...]:
    """The lowest few, each with the hits of its higher copies."""
    kept: list[Minimum] = []
    for minimum in sorted(found, key=lambda minimum: minimum.energy):
        for i, known in enumerate(kept):
            if are_one(known, minimum):
                kept[i] = replace(known, hits=known.hits + minimum.hits)
                break
        else:
            kept.append(minimum)
    return tuple(kept[:_KEPT])
