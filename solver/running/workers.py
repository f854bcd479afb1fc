"""Where independent pieces of work run: on this machine's cores, or on an existing Dask cluster."""

from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

from becflow.solver.base.allotment import usable_cores
from becflow.solver.base.interruption import interrupted_when
from becflow.solver.kernels.steppers import compile_kernels
from becflow.solver.running.cluster import Cluster, connected
from becflow.solver.running.devices import arrays_of, backend_of
from becflow.solver.settings.settings import Settings

# While one makes a start or counts vortices on the host, the other can keep the device busy. Each takes its memory.
_THREADS_FOR_A_DEVICE = 2


class Pool(Protocol):
    """`size` tasks run at once. Only a `local` pool shares memory with its tasks; a cluster's are pickled."""

    local: bool

    @property
    def size(self) -> int: ...

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]: ...

    def finished(self, futures: Collection[Future[Any]], seconds: float) -> set[Future[Any]]:
        """Those that are done, after waiting at most so long for one. A lost cluster raises `ConnectionError`."""


def threads_for(settings: Settings, scheduler: Any) -> int | None:
    """The `threads` of a pool for runs with these settings. Refuses a device that local ones would lack."""
    if scheduler is not None or backend_of(settings) != "torch":
        return settings.threads
    arrays_of(settings)
    return settings.threads or min(_THREADS_FOR_A_DEVICE, usable_cores())


@contextmanager
def pool(scheduler: Any = None, threads: int | None = None) -> Iterator[Pool]:
    """Local threads, or the cluster of `scheduler`: an address, a scheduler file or a Dask client.

    Leaving drops the tasks that have not begun, and waits for the local ones that have.
    """
    compile_kernels()  # here Ctrl-C is heard, and in a worker it would not be
    with ExitStack() as stack:
        if scheduler is None:
            workers: _Threads | Cluster = _Threads(threads or usable_cores())
        else:
            client = scheduler if hasattr(scheduler, "submit") else stack.enter_context(connected(scheduler))
            workers = Cluster(client)
        stack.callback(workers.close)
        yield workers


class _Threads:
    """Threads suffice, as the solver's batches of steps release the GIL."""

    local = True

    def __init__(self, size: int) -> None:
        self.size, self._executor = size, ThreadPoolExecutor(size, thread_name_prefix="becflow")
        self._closed = False

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        def task() -> Any:
            with interrupted_when(lambda: self._closed):
                return function(*arguments)

        return self._executor.submit(task)

    def finished(self, futures: Collection[Future[Any]], seconds: float) -> set[Future[Any]]:
        return wait(futures, seconds, FIRST_COMPLETED).done

    def close(self) -> None:
        self._closed = True
        self._executor.shutdown(cancel_futures=True)
