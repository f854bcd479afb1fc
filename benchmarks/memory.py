"""The peak memory of a whole solve, result included, in complex arrays of the state's size. Linux only."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from becflow.solver import solve
from benchmarks.timing import flow_settings, grid_name, print_table

_METHODS = ("dsfdn-si", "dsfal-si", "gflm-bf", "pcg")


def main() -> None:
    print_table(("Grid", *_METHODS), (_row(dim, points) for dim, points in ((2, 1024), (2, 2048), (3, 128))))


def _row(dim: int, points: int) -> list[str]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        arrays = [fresh.submit(_arrays, dim, points, method).result() for method in _METHODS]
    return [grid_name(dim, points), *(f"{count:.1f}" for count in arrays)]


def _arrays(dim: int, points: int, method: str) -> float:
    """The growth of the process's peak resident size, after a small solve has loaded all the code."""
    solve(flow_settings(dim, 16, 0.6, method=method, max_steps=5))
    before = _bytes("VmRSS")
    solve(flow_settings(dim, points, 0.6, method=method, max_steps=5))
    return (_bytes("VmHWM") - before) / (16 * points**dim)


def _bytes(name: str) -> int:
    """From /proc, since the peak that getrusage reports includes the parent's."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return 1024 * int(status[name].split()[0])
