"""Where independent pieces of work run: on this machine's cores, or on an existing Dask cluster."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, InvalidStateError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from typing import Any, Protocol

from becflow.solver.base.cores import usable_cores
from becflow.solver.base.errors import InputError, shown
from becflow.solver.base.interruption import interrupted_when
from becflow.solver.kernels.steppers import compile_kernels
from becflow.solver.settings import plugins

# Dask's own 30 s is a long wait for a mistyped address. Workers that were just started need time to import.
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20


class Pool(Protocol):
    """`size` tasks run at once. Only a `local` pool shares memory with its tasks; a cluster's are pickled."""

    local: bool

    @property
    def size(self) -> int: ...

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]: ...


@contextmanager
def pool(scheduler: Any = None, threads: int | None = None) -> Iterator[Pool]:
    """Local threads, or the cluster of `scheduler`: an address, a scheduler file or a Dask client.

    Leaving drops the tasks that have not begun, and waits for the local ones that have.
    """
    compile_kernels()  # here Ctrl-C is heard, and in a worker it would not be
    with ExitStack() as stack:
        if scheduler is None:
            workers: _Threads | _Cluster = _Threads(threads or usable_cores())
        else:
            client = scheduler if hasattr(scheduler, "submit") else stack.enter_context(_connect(scheduler))
            workers = _Cluster(client)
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

    def close(self) -> None:
        self._closed = True
        self._executor.shutdown(cancel_futures=True)


class _Cluster:
    """Dask runs the tasks of a worker that dies again on another."""

    local = False

    def __init__(self, client: Any) -> None:
        self._client = client
        self._unfinished: set[Future[Any]] = set()
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError("The Dask scheduler has no workers. Start one with: dask worker ADDRESS") from None
        ours = version("becflow")
        for worker, theirs in client.run(version, "becflow", on_error="return").items():
            if theirs != ours and not isinstance(theirs, OSError):
                found = f"becflow {theirs}" if isinstance(theirs, str) else "no becflow"
                raise InputError(f"The Dask worker {worker} has {found}. Install becflow {ours} there.")
        if plugins.own_classes():
            client.run(plugins.adopt, [*plugins.OWN_SCHEMES.values()], [*plugins.OWN_TERMS.values()])
        self.size = max(1, sum(client.nthreads().values()))

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        remote = self._client.submit(function, *arguments, pure=False)
        local: Future[Any] = Future()

        def hand_over(remote: Any) -> None:
            with suppress(InvalidStateError):  # cancelled meanwhile
                try:
                    local.set_result(remote.result())
                except BaseException as error:  # Dask's cancellations are not all Exceptions
                    lost = remote.cancelled() or not isinstance(error, Exception)
                    local.set_exception(ConnectionError("The Dask scheduler was lost.") if lost else error)

        def release(local: Future[Any]) -> None:
            self._unfinished.discard(local)
            if local.cancelled():
                local.set_running_or_notify_cancel()
            remote.release()

        self._unfinished.add(local)
        local.add_done_callback(release)
        remote.add_done_callback(hand_over)
        return local

    def close(self) -> None:
        for future in list(self._unfinished):
            future.cancel()


def _connect(scheduler: Any) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    address = os.fspath(scheduler).strip()
    is_file = address.endswith(".json")
    # Given no address Dask would start a cluster of its own, and given a missing file it would wait for ever.
    if not address or (is_file and not os.path.isfile(address)):
        raise InputError(f"{shown(address)} is neither a scheduler file nor an address such as tcp://host:8786.")
    try:
        place = {"scheduler_file" if is_file else "address": address}
        return Client(**place, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(f"No Dask scheduler answers at {shown(address)}: {shown(error, 120)}. "
                         "Give the address that `dask scheduler` prints, such as tcp://host:8786.") from None
