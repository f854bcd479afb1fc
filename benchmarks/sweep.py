"""A sweep on two workers against one: as local threads, and as Dask worker processes on loopback."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from becflow.solver import sweep

PROBLEM = {"beta": 200, "over": {"omega": "0.3:0.75:16"}, "critical": False}
ROUNDS = 3


@dataclass
class Cluster:
    """A `dask scheduler` process, a client of it, and `dask worker` processes by their addresses."""

    client: Any
    scheduler: subprocess.Popen[bytes]
    launch: Callable[..., subprocess.Popen[bytes]]
    workers: dict[str, subprocess.Popen[bytes]] = field(default_factory=dict)

    @property
    def address(self) -> str:
        return self.client.scheduler.address

    def add_workers(self, count: int) -> None:
        new = [self.launch("worker", self.address, "--nthreads", "1", "--no-nanny") for _ in range(count)]
        by_pid = {process.pid: process for process in [*self.workers.values(), *new] if process.poll() is None}
        self.client.wait_for_workers(len(by_pid), timeout=120)
        self.workers = {address: by_pid[pid] for address, pid in self.client.run(os.getpid).items()}


@contextmanager
def loopback_cluster() -> Iterator[Cluster]:
    from distributed import Client

    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())

        def launch(*words: str) -> subprocess.Popen[bytes]:
            process = stack.enter_context(subprocess.Popen(
                [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard",
                 "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL,
                env=os.environ | {"DASK_TEMPORARY_DIRECTORY": folder, "OPENBLAS_NUM_THREADS": "1"}))
            stack.callback(process.kill)
            return process

        file = Path(folder, "scheduler.json")
        scheduler = launch("scheduler", "--port", "0", "--scheduler-file", str(file))
        while not file.exists():
            if scheduler.poll() is not None:
                raise RuntimeError("dask scheduler did not start.")
            time.sleep(0.05)
        client = Client(scheduler_file=str(file), set_as_default=False, timeout=60)
        stack.callback(client.close)
        yield Cluster(client, scheduler, launch)


def main() -> None:
    with loopback_cluster() as one, loopback_cluster() as two:
        one.add_workers(1)
        two.add_workers(2)
        ways = {"local threads": ({"threads": 1}, {"threads": 2}),
                "Dask processes": ({"scheduler": one.address}, {"scheduler": two.address})}
        print("| Workers | One (s) | Two (s) | Ratio | Range of the ratio | Largest difference in E |\n|-|-|-|-|-|-|")
        for name, pair in ways.items():
            for options in pair:  # imports and compiled kernels load once in each process
                sweep(beta=20, over={"omega": "0.3:0.7:6"}, **options)
            rounds = [[_timed(options) for options in pair] for _ in range(ROUNDS)]
            alone, together = (statistics.median(timed[side][0] for timed in rounds) for side in (0, 1))
            ratios = [first[0] / second[0] for first, second in rounds]
            difference = max(np.abs(first[1] - second[1]).max() for first, second in rounds)
            print(f"| {name} | {alone:.1f} | {together:.1f} | {statistics.median(ratios):.2f} | "
                  f"{min(ratios):.2f} to {max(ratios):.2f} | {difference:.1g} |", flush=True)


def _timed(options: dict[str, Any]) -> tuple[float, np.ndarray]:
    began = time.perf_counter()
    result = sweep(**PROBLEM, **options)
    if not result.converged:
        raise RuntimeError(f"The sweep did not converge with {options}.")
    return time.perf_counter() - began, result["energy"]
