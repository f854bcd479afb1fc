"""Moved to solver/base."""

from becflow.solver.base.errors import *  # noqa: F403
