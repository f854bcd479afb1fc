"""Real time: a state carried on under the Gross–Pitaevskii equation, and the camera's picture of it."""

from becflow.solver.dynamics.api import evolve
from becflow.solver.dynamics.camera import LENS as LENS
from becflow.solver.dynamics.camera import picture
from becflow.solver.dynamics.camera import picture_group as picture_group
from becflow.solver.dynamics.evolution import Evolution
from becflow.solver.dynamics.memory import memory_needed as memory_needed
from becflow.solver.dynamics.options import OPTIONS as OPTIONS
from becflow.solver.dynamics.quench import may_change as may_change

__all__ = ["Evolution", "evolve", "picture"]
