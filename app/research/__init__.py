"""The researcher's part of the page: the search, sweeps, own problems, and saving and opening files."""

from becflow.app.research.ground_view import GroundStateView as ground_state_view
from becflow.app.research.own_problem import own_problem
from becflow.app.research.save_menu import SaveMenu as save_menu
from becflow.app.research.sweep_view import SweepView as sweep_view

__all__ = ["ground_state_view", "own_problem", "save_menu", "sweep_view"]
