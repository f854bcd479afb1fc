"""The cluster is a real `dask scheduler` with two `dask worker` processes on loopback."""

import socket
import sys
import threading

import numpy as np
import pytest

from becflow.solver import InputError, solve, sweep, workers
from benchmarks.sweep import loopback_cluster

PROBLEM = {"beta": 100, "method": "pcg", "over": {"omega": "0.1:0.6:12"}, "critical": False}


def test_local_tasks_run_at_the_same_time():
    barrier = threading.Barrier(2, timeout=60)
    with workers.pool(threads=2) as pool:
        assert sorted(future.result() for future in [pool.submit(barrier.wait) for _ in range(2)]) == [0, 1]


def test_a_cluster_searches_and_loses_no_point_with_a_worker(monkeypatch):
    expected = sweep(**PROBLEM)
    with loopback_cluster() as cluster:
        with monkeypatch.context() as patch, pytest.raises(InputError, match="has no workers"):
            patch.setattr(workers, "_WORKER_SECONDS", 0.1)
            sweep(scheduler=cluster.address, **PROBLEM)
        cluster.add_workers(2)

        def tasks_done():
            return sum(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values())

        assert solve(beta=100, omega=0.8, scheduler=cluster.address).energy == pytest.approx(3.190371, abs=1e-6)
        assert tasks_done() > 1

        killed_at = []

        def kill_a_busy_worker(so_far):
            busy = [address for address, tasks in cluster.client.processing().items() if tasks]
            if so_far.points and busy and not killed_at:
                cluster.workers[busy[0]].kill()
                killed_at.append(len(so_far.points))

        found = sweep(scheduler=cluster.address, progress=kill_a_busy_worker, **PROBLEM)
        assert killed_at and len(cluster.client.nthreads()) == 1
        assert found.converged and len(found.points) == 12
        np.testing.assert_allclose(found["energy"], expected["energy"], rtol=1e-9)
        assert found.points[-1].result().vortex_count == expected.points[-1].result().vortex_count > 0


def test_an_address_where_nothing_answers_is_refused(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            sweep(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}", **PROBLEM)


def test_a_missing_scheduler_file_and_a_missing_dask_are_refused(monkeypatch, tmp_path):
    with pytest.raises(InputError, match="neither a scheduler file nor an address"):
        sweep(scheduler=tmp_path / "scheduler.json", **PROBLEM)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"becflow\[cluster\]"):
        sweep(scheduler=tmp_path / "scheduler.json", **PROBLEM)
