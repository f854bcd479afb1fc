"""The peak memory of a whole solve, result included, in complex arrays of the state's size."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import psutil

from becflow.solver import solve
from benchmarks.timing import flow_settings, grid_name, print_table


def main() -> None:
    methods = ("dsfdn-si", "dsfal-si", "gflm-bf", "pcg")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        print_table(
            ("Grid", *methods),
            (
                (
                    grid_name(dim, points),
                    *(f"{fresh.submit(_arrays, dim, points, method).result():.1f}" for method in methods),
                )
                for dim, points in ((2, 1024), (2, 2048), (3, 128))
            ),
        )


def _arrays(dim: int, points: int, method: str) -> float:
    """The growth of the process's peak resident size, after a small solve has loaded all the code."""
    solve(flow_settings(dim, 16, 0.6, method=method, max_steps=5))
    before = psutil.Process().memory_info().rss
    solve(flow_settings(dim, points, 0.6, method=method, max_steps=5))
    return (1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / (16 * points**dim)
