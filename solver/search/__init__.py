"""The automatic search: many starts on a rough grid, then the best polished, checked and refined."""

from becflow.solver.search.driver import search

__all__ = ["search"]
