"""Feeds a pool with tasks, a few at a time, and lets the caller watch, pause and cancel."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from becflow.solver.base.errors import InputError, shown
from becflow.solver.running.workers import Pool
from becflow.solver.sweeps.jobs import Cancelled, Solver

_TICK_SECONDS = 0.05
# Enough for workers that join a cluster later to find work.
_LEAST_ON_A_CLUSTER = 64


@dataclass(frozen=True)
class Task:
    """`job(solver, *arguments())` runs on a worker; then `done` gets its value, or `failed` the reason.

    The arguments are made only when their turn comes, as they hold whole states.
    """

    job: Callable[..., Any]
    arguments: Callable[[], tuple[Any, ...]]
    done: Callable[[Any], None]
    failed: Callable[[str], None]


class Tasks:
    """While `watch` runs, local workers wait. It returns True to cancel."""

    def __init__(self, workers: Pool, memory_limit: int | None, watch: Callable[[], Any]) -> None:
        self._workers, self._watch = workers, watch
        self._waiting: deque[Task] = deque()
        self._running: dict[Future[Any], Task] = {}
        self._gate, self._stopped = threading.Lock(), False
        if workers.local:
            self._solver = Solver(self._pass_gate, memory_limit and memory_limit // workers.size)
        else:
            self._solver = Solver(None, memory_limit)
        self._most = workers.size + 1 if workers.local else max(_LEAST_ON_A_CLUSTER, 2 * workers.size)

    def add(self, task: Task) -> None:
        self._waiting.append(task)

    def finish(self) -> None:
        """Returns once every task is done, also those added on the way. Raises `Cancelled`."""
        while self._waiting or self._running:
            while self._waiting and len(self._running) < self._most:
                self._submit(self._waiting.popleft())
            for future in self._finished():
                task = self._running.pop(future)
                try:
                    task.done(future.result())
                except Exception as error:  # one failed point does not end a sweep
                    task.failed(_reason(error))
            with self._gate:
                if self._watch():
                    self.stop()
                    raise Cancelled

    def stop(self) -> None:
        self._stopped = True

    def _finished(self) -> set[Future[Any]]:
        try:
            return self._workers.finished(self._running, _TICK_SECONDS) if self._running else set()
        except ConnectionError as error:
            while self._running:
                self._running.popitem()[1].failed(str(error))
            return set()

    def _submit(self, task: Task) -> None:
        try:
            self._running[self._workers.submit(task.job, self._solver, *task.arguments())] = task
        except Exception as error:
            task.failed(_reason(error))

    def _pass_gate(self, _: object) -> bool:
        with self._gate:
            return self._stopped


def _reason(error: Exception) -> str:
    if isinstance(error, InputError | ConnectionError):
        return str(error)
    if isinstance(error, MemoryError):
        return "MemoryError: the memory is full."
    return f"{type(error).__name__}: {shown(error, 300)}"
