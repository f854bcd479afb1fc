"""What every other folder may use: errors, lazy loading, interruption, the count of cores and safe writing."""

from becflow.solver.base.allotment import usable_cores as usable_cores
from becflow.solver.base.errors import CHECKPOINT_FAILED as CHECKPOINT_FAILED
from becflow.solver.base.interruption import Interrupted as Interrupted
from becflow.solver.base.interruption import interrupted_when as interrupted_when
from becflow.solver.base.interruption import listening as listening
from becflow.solver.base.interruption import remembered_call as remembered_call
from becflow.solver.base.stopping import StopWish as StopWish

__all__: list[str] = []  # none of these is public
