"""Sweeps over one or two settings."""

from becflow.solver.sweeps.axes import ROTATIONS as ROTATIONS
from becflow.solver.sweeps.axes import constant_in as constant_in
from becflow.solver.sweeps.axes import label_of as label_of
from becflow.solver.sweeps.axes import settings_at as settings_at
from becflow.solver.sweeps.axes import sweep_values as sweep_values
from becflow.solver.sweeps.axes import sweepable as sweepable
from becflow.solver.sweeps.driver import sweep as sweep
from becflow.solver.sweeps.plan import SEEDINGS as SEEDINGS
from becflow.solver.sweeps.table import Point, Sweep

__all__ = ["Point", "Sweep"]
