"""Sweeps over one or two settings."""

from becflow.solver.sweeps.axes import settings_at, sweep_values, sweepable
from becflow.solver.sweeps.driver import sweep
from becflow.solver.sweeps.plan import SEEDINGS
from becflow.solver.sweeps.table import Point, Sweep

__all__ = ["SEEDINGS", "Point", "Sweep", "settings_at", "sweep", "sweep_values", "sweepable"]
