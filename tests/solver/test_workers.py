"""The cluster is a real `dask scheduler` with two `dask worker` processes on loopback."""

import socket
import sys
import threading
from functools import partial

import numpy as np
import pytest
from distributed import LocalCluster

from becflow.solver import InputError, solve, sweep
from becflow.solver.base.errors import InputWarning
from becflow.solver.running import cluster as dask_cluster
from becflow.solver.running import workers
from benchmarks.sweep import loopback_cluster

PROBLEM = {"beta": 100, "method": "pcg", "over": {"omega": "0.1:0.6:6"}, "critical": False}


def test_local_tasks_run_at_the_same_time():
    barrier = threading.Barrier(2, timeout=60)
    with workers.pool(threads=2) as pool:
        assert sorted(future.result() for future in [pool.submit(barrier.wait) for _ in range(2)]) == [0, 1]


@pytest.fixture(scope="module")
def cluster():
    with loopback_cluster() as cluster:
        yield cluster


def with_a_worker_killed(cluster, work, is_midway):
    """Does `work` on two workers, and kills a busy one when the progress is midway."""
    cluster.add_workers(2 - len(cluster.client.nthreads()))
    killed = []

    def kill(progress):
        busy = [address for address, tasks in cluster.client.processing().items() if tasks]
        if is_midway(progress) and busy and not killed:
            killed.append(cluster.workers[busy[0]])
            killed[0].kill()
            killed[0].wait()

    outcome = work(scheduler=cluster.address, progress=kill)
    assert killed and len(cluster.client.nthreads()) == 1
    return outcome


def test_a_sweep_loses_no_point_with_a_worker(cluster):
    work = partial(sweep, **PROBLEM)
    found, expected = with_a_worker_killed(cluster, work, lambda so_far: so_far.points), work()
    assert found.converged and len(found.points) == 6
    np.testing.assert_allclose(found["energy"], expected["energy"], rtol=1e-9)
    assert found.points[-1].result().vortex_count == expected.points[-1].result().vortex_count > 0


def test_a_search_loses_no_start_with_a_worker(cluster):
    work = partial(solve, beta=100, omega=0.8)
    found, expected = with_a_worker_killed(cluster, work, lambda progress: progress.minima), work()
    assert found.converged and found.energy == pytest.approx(3.190371, abs=1e-6)
    assert [minimum.hits for minimum in found.minima] == [minimum.hits for minimum in expected.minima]


def test_a_worker_with_other_source_is_refused(cluster, monkeypatch):
    cluster.add_workers(1 - len(cluster.client.nthreads()))
    assert dask_cluster.solver_version().partition("+")[2]
    with pytest.raises(ConnectionError, match="Install becflow"):
        dask_cluster._at_version("0.1.0", pytest.fail)
    monkeypatch.setattr(cluster.client, "run", lambda *_, **__: {"there": "0.1.0+00000000"})
    with pytest.raises(InputError, match="there has becflow"):
        sweep(scheduler=cluster.client, **PROBLEM)


def test_a_sweep_says_that_its_last_worker_died_and_ends(cluster, monkeypatch):
    cluster.add_workers(1 - len(cluster.client.nthreads()))

    def kill(so_far):
        monkeypatch.setattr(dask_cluster, "_WORKER_SECONDS", 2)
        for worker in cluster.workers.values() if so_far.points else ():
            worker.kill()

    with pytest.warns(InputWarning, match="No Dask worker is in sight"):
        found = sweep(dim=1, method="gflm-bf", tau=1e-9, over={"max_steps": [1, 10**11]}, seeding="follow",
                      scheduler=cluster.address, progress=kill)
    assert found["status"].tolist() == ["out of steps", "failed"] and "no workers left" in found.points[1].advice


def test_a_search_outlives_its_scheduler(cluster):
    """The last to use the cluster."""
    cluster.add_workers(1 - len(cluster.client.nthreads()))
    with pytest.warns(InputWarning, match="scheduler was lost"):
        found = solve(beta=100, omega=0.8, scheduler=cluster.address, progress=lambda _: cluster.scheduler.kill())
    assert found.converged and found.energy == pytest.approx(3.190371, abs=1e-6)
    assert "scheduler was lost" in found.warnings[-1]


def test_a_scheduler_without_workers_is_refused(monkeypatch):
    monkeypatch.setattr(dask_cluster, "_WORKER_SECONDS", 0.1)
    empty = LocalCluster(n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address="127.0.0.1:0")
    with empty, pytest.raises(InputError, match="has no workers"):
        sweep(scheduler=empty.scheduler_address, **PROBLEM)


def test_an_address_where_nothing_answers_is_refused(monkeypatch):
    monkeypatch.setattr(dask_cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            sweep(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}", **PROBLEM)


def test_a_missing_scheduler_file_and_a_missing_dask_are_refused(monkeypatch, tmp_path):
    with pytest.raises(InputError, match="neither a scheduler file nor an address"):
        sweep(scheduler=tmp_path / "scheduler.json", **PROBLEM)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="needs Dask"):
        sweep(scheduler=tmp_path / "scheduler.json", **PROBLEM)
