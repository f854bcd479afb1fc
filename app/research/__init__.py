"""The researcher's part of the page: the search, sweeps, own problems, and saving and opening files."""

from becflow.app.research.ground_view import GroundStateView
from becflow.app.research.own_problem import own_problem
from becflow.app.research.save_menu import SaveMenu
from becflow.app.research.sweep_view import SweepView

__all__ = ["GroundStateView", "SaveMenu", "SweepView", "own_problem"]
