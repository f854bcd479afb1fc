"""Moved to solver/base."""

from becflow.solver.base.lazy import *  # noqa: F403
