"""Work on an existing Dask cluster, which may be lost in the middle of it."""

import hashlib
import logging
import os
import threading
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from becflow.solver.base.errors import InputError, InputWarning, shown
from becflow.solver.settings import plugins

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20
_POLL_SECONDS = 0.5
# A scheduler is silent while it imports the solver, which a cluster's file system can make slow.
_SILENT_SECONDS = 120


@cache
def solver_version() -> str:
    """With a digest of the solver's source, as the number alone stays the same from one commit to the next."""
    root = Path(__file__).parents[1]
    texts = sorted(path.read_text(encoding="utf-8") for path in root.rglob("[!.]*.py"))
    return f"{version('becflow')}+{hashlib.sha256(''.join(texts).encode()).hexdigest()[:8]}"


class Cluster:
    """Dask runs the tasks of a worker that dies again on another, but would wait for ever if there is none."""

    local = False

    def __init__(self, client: Any) -> None:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError("The Dask scheduler has no workers. Start one with: dask worker ADDRESS") from None
        for worker, theirs in client.run(solver_version, on_error="return").items():
            if theirs != solver_version() and not isinstance(theirs, OSError):
                found = f"becflow {theirs}" if isinstance(theirs, str) else "no becflow, or an older one"
                raise InputError(f"The Dask worker {worker} has {found}. Install becflow {solver_version()} there.")
        if plugins.own_classes():
            client.run(plugins.adopt, [*plugins.OWN_SCHEMES.values()], [*plugins.OWN_TERMS.values()])
        self.size = max(1, sum(client.nthreads().values()))
        self._client, self._executor = client, client.get_executor(pure=False)
        self._loss, self._closed = "", threading.Event()
        self._unseen_seconds, self._patience, self._has_warned = 0.0, _SILENT_SECONDS, False
        self._watcher = threading.Thread(target=self._watch, name="becflow-cluster", daemon=True)
        self._watcher.start()

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        self._check()
        return self._executor.submit(_at_version, solver_version(), function, *arguments)

    def finished(self, futures: Collection[Future[Any]], seconds: float) -> set[Future[Any]]:
        done = wait(futures, seconds, FIRST_COMPLETED).done
        if whole := {future for future in done if not future.cancelled()}:
            return whole
        if done:
            self._loss = "The Dask scheduler was lost."
        self._check()
        # Counted in waits and not by the clock, which goes on while this process is paused.
        self._unseen_seconds += seconds
        if self._unseen_seconds > self._patience / 6 and not self._has_warned:
            self._has_warned = True
            warnings.warn(f"No Dask worker is in sight. becflow waits up to {self._patience} seconds for one.",
                          InputWarning, stacklevel=2)
        return set()

    def close(self) -> None:
        self._closed.set()
        self._watcher.join(_POLL_SECONDS)

    def _check(self) -> None:
        if not self._loss and self._client.status != "running":
            self._loss = "The Dask scheduler was lost."
        if not self._loss and self._unseen_seconds > self._patience:
            self._loss = "The Dask cluster has no workers left, or no longer answers."
        if self._loss:
            raise ConnectionError(self._loss)

    def _watch(self) -> None:
        """On a thread of its own, since a call to a scheduler that hangs never returns."""
        while not self._closed.wait(_POLL_SECONDS):
            with suppress(Exception):
                if self._client.nthreads():
                    self._unseen_seconds, self._patience, self._has_warned = 0.0, _SILENT_SECONDS, False
                else:
                    self._patience = _WORKER_SECONDS
        with suppress(Exception):
            self._executor.shutdown(wait=False)


def _at_version(wanted: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """A worker may have joined after the others were checked."""
    if solver_version() != wanted:
        raise ConnectionError(f"A Dask worker has becflow {solver_version()}. Install becflow {wanted} there.")
    return function(*arguments)


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client of our own. Dask would log a lost scheduler with tracebacks; we say it in a line."""
    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    log = logging.getLogger("distributed.client")
    log.addFilter(is_plain)
    try:
        with _client(scheduler) as client:
            yield client
    finally:
        log.removeFilter(is_plain)


def _client(scheduler: Any) -> Any:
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
