"""Moved to solver/base."""

from becflow.solver.base.interruption import *  # noqa: F403
