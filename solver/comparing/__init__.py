"""Several methods on one problem: their work against their precision, and their order in τ."""

from becflow.solver.comparing.order import Orders, measure_order
from becflow.solver.comparing.race import Comparison, compare
from becflow.solver.comparing.report import TABLE_FORMATS as TABLE_FORMATS

__all__ = ["Comparison", "Orders", "compare", "measure_order"]
