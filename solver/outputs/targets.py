"""Moved to solver/base."""

from becflow.solver.base.targets import *  # noqa: F403
