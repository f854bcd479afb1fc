"""The one scheduler, through which every job gets its memory, its turns on the cores and others' finished work."""

from functools import cache

from becflow.app.server.claims import Claim
from becflow.app.server.cores import Cores
from becflow.app.server.queue import Queue
from becflow.app.server.sharing import SharedWork
from becflow.app.server.temporary import TemporarySpace


class Scheduler:
    """A job waits in the `queue` until it has memory and a place, and then takes turns on the `cores`.

    Before it computes, it asks `shared` whether an identical job has done so. `crowded` says that so many pages are
    watching that frames are rationed, and live runs worth sharing. A page gets one every `frame_gap` seconds.
    """

    def __init__(self) -> None:
        self.queue, self.cores = Queue(), Cores()
        self.shared, self.temporary = SharedWork(), TemporarySpace()
        self.crowded, self.frame_gap = False, 0.0

    def release(self, claim: Claim, *, keep_memory: bool) -> None:
        """The job stops computing, for now or for good: its core, its place and its followers go to others."""
        self.cores.leave(claim)
        self.shared.retire(claim)
        self.queue.leave(claim, keep_memory=keep_memory)


@cache
def scheduler() -> Scheduler:
    """The scheduler of the pages that this process serves."""
    return Scheduler()
