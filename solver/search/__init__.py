"""The automatic search: many starts on a rough grid, then the best polished, checked and refined."""

from becflow.solver.results.snapshot import Minimum as Minimum
from becflow.solver.search.driver import search
from becflow.solver.search.minima import minimum_result

__all__ = ["minimum_result", "search"]
