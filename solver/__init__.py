"""Ground states of rotating Bose-Einstein condensates.

    from becflow.solver import solve
    result = solve(beta=500, omega=0.6)

Names load on first use, so that a program pays only for the parts that it needs. Here and in `inputs`, `outputs`
and `sweeps`, the names outside `__all__` serve the project itself, and may change.
"""

from typing import TYPE_CHECKING

from becflow.solver.base.lazy import lazy_names

if TYPE_CHECKING:
    from becflow.solver.base.errors import InputError
    from becflow.solver.base.errors import suggestion as suggestion
    from becflow.solver.comparing import compare, measure_order
    from becflow.solver.grids.sampled import Sampled
    from becflow.solver.outputs import load
    from becflow.solver.physics.potentials import POTENTIALS as POTENTIALS
    from becflow.solver.physics.rotation_limit import fastest_rotation as fastest_rotation
    from becflow.solver.results.remedy import Remedy as Remedy
    from becflow.solver.results.result import Result
    from becflow.solver.results.snapshot import Progress, Snapshot
    from becflow.solver.running.checkpoints import requested_of as requested_of
    from becflow.solver.running.run import Run
    from becflow.solver.running.starts import STARTS as STARTS
    from becflow.solver.settings.methods import METHODS as METHODS
    from becflow.solver.settings.settings import SETTINGS as SETTINGS
    from becflow.solver.settings.settings import Settings
    from becflow.solver.solving.api import solve
    from becflow.solver.sweeps import sweep

__all__ = ["InputError", "Progress", "Result", "Run", "Sampled", "Settings", "Snapshot", "compare", "load",
           "measure_order", "solve", "sweep"]

__getattr__ = lazy_names(__name__, {
    "solve": "solving.api", "InputError": "base.errors", "METHODS": "settings.methods", "load": "outputs",
    "POTENTIALS": "physics.potentials",
    "Result": "results.result", "Run": "running.run", "Sampled": "grids.sampled",
    "SETTINGS": "settings.settings", "Settings": "settings.settings",
    "Progress": "results.snapshot", "Snapshot": "results.snapshot", "STARTS": "running.starts", "sweep": "sweeps",
    "suggestion": "base.errors", "Remedy": "results.remedy",
    "fastest_rotation": "physics.rotation_limit", "requested_of": "running.checkpoints",
    "compare": "comparing", "measure_order": "comparing",
})


def __dir__() -> list[str]:
    return list(__all__)
