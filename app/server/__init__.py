"""Serving many visitors from one process: background jobs, fair shares of cores and frames, and limits."""

from becflow.app.server.blocking import BlockingJob
from becflow.app.server.capacity import limits
from becflow.app.server.door import admit, current_visitor
from becflow.app.server.jobs import Job
from becflow.app.server.runs import SharedRun
from becflow.app.server.stepped import SteppedJob
from becflow.app.server.visitor import Visitor

__all__ = ["BlockingJob", "Job", "SharedRun", "SteppedJob", "Visitor", "admit", "current_visitor", "limits"]
