"""Moved to solver/settings."""

from becflow.solver.settings.potentials import *  # noqa: F403
