"""Serving many visitors from one process: their sessions, one scheduler for their jobs, and the operator's limits.

It knows no widgets, and imports no other folder of the app.
"""

from becflow.app.server.blocking import BlockingJob
from becflow.app.server.capacity import Limits, as_size, flag, limits, variable
from becflow.app.server.cost import Cost
from becflow.app.server.interpreter import one_at_a_time
from becflow.app.server.jobs import Job
from becflow.app.server.log import LOG
from becflow.app.server.patches import PiecewiseDropper
from becflow.app.server.process import prepare
from becflow.app.server.scheduling import Scheduler, scheduler
from becflow.app.server.serving import admit, current_visitor, sessions
from becflow.app.server.shared_run import SharedRun
from becflow.app.server.stepped import SteppedJob
from becflow.app.server.temporary import TemporaryFolder
from becflow.app.server.visitor import Visitor

__all__ = ["LOG", "BlockingJob", "Cost", "Job", "Limits", "PiecewiseDropper", "Scheduler", "SharedRun", "SteppedJob",
           "TemporaryFolder", "Visitor", "admit", "as_size", "current_visitor", "flag", "limits", "one_at_a_time",
           "prepare", "scheduler", "sessions", "variable"]
