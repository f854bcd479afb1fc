"""Full disks, second runs, damaged points, and the limits of a container or a batch job."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest

from becflow.solver import InputError, load, solve, sweep
from becflow.solver.base import allotment, targets
from becflow.solver.base.errors import InputWarning
from becflow.solver.running.memory import memory_free

LINE = {"dim": 1, "method": "pcg"}
ENDLESS = {"dim": 1, "method": "gflm-bf", "tau": 1e-9, "max_steps": 10**11}


def refuse_files(monkeypatch, ending, number=errno.ENOSPC):
    def publish(draft, path, overwrite, publish=targets._publish):
        if path.name.endswith(ending):
            raise OSError(number, os.strerror(number))
        publish(draft, path, overwrite)

    monkeypatch.setattr(targets, "_publish", publish)


def test_a_full_disk_costs_a_solve_only_its_checkpoint(tmp_path, monkeypatch):
    refuse_files(monkeypatch, ".h5")
    calls = []
    with pytest.warns(InputWarning, match="No space left") as heard:
        result = solve(checkpoint=tmp_path / "run.h5", checkpoint_seconds=0, **ENDLESS,
                       progress=lambda _: calls.append(1) or len(calls) == 3)
    assert len(calls) == 3 and len(heard) == 1 and "checkpoint was not saved" in result.warnings[-1]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("overwrite", [False, True])
def test_two_solves_cannot_share_a_checkpoint(tmp_path, overwrite):
    def second(_):
        with pytest.raises(InputError, match="Another run is using"):
            solve(checkpoint=tmp_path / "run.h5", overwrite=overwrite, **LINE)
        return np.True_

    assert solve(checkpoint=tmp_path / "run.h5", progress=second, **ENDLESS).status == "cancelled"
    assert load(tmp_path / "run.h5").settings.method == "gflm-bf" and os.listdir(tmp_path) == ["run.h5"]


def test_two_sweeps_cannot_share_a_folder(tmp_path):
    problem = {"over": {"beta": [1]}, "folder": tmp_path, **ENDLESS}

    def second(_):
        with pytest.raises(InputError, match="Another sweep is running"):
            sweep(**problem)
        return True

    assert sweep(progress=second, **problem).cancelled


def test_damaged_points_are_solved_again(tmp_path):
    problem = {"over": {"beta": [1, 2, 3]}, "folder": tmp_path, **LINE}
    whole = sweep(**problem)
    emptied, zeroed, sound = sorted(tmp_path.glob("*.h5"))
    emptied.write_bytes(b"")
    zeroed.write_bytes(zeroed.read_bytes()[:-4096] + bytes(4096))
    written = sound.stat().st_mtime_ns
    healed = sweep(**problem)
    assert [point.result().energy for point in healed.points] == whole["energy"].tolist()
    assert sound.stat().st_mtime_ns == written


def test_a_sweep_keeps_in_memory_what_its_folder_cannot_take(tmp_path, monkeypatch):
    refuse_files(monkeypatch, ".h5")
    with pytest.warns(InputWarning, match="No space left"):
        found = sweep(over={"beta": [0, 250]}, folder=tmp_path, **LINE)
    assert found.converged and found.points[1].result().energy == pytest.approx(15.6247536280)
    assert len(found.warnings) == 1


def test_a_table_that_is_held_open_does_not_end_the_sweep(tmp_path, monkeypatch):
    refuse_files(monkeypatch, ".csv", errno.EACCES)
    found = sweep(over={"beta": [1]}, folder=tmp_path, **LINE)
    assert found.converged and "holds it open" in found.warnings[0]


@pytest.mark.parametrize(("membership", "files"), [
    ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000", "job/step/memory.max": "max",
                      "job/memory.max": "900", "job/memory.current": "700",
                      "job/memory.stat": "anon 300\nactive_file 100\ninactive_file 300"}),
    ("4:memory:/job/step\n3:cpu,cpuacct:/docker/1",
     {"cpu/cpu.cfs_quota_us": "100000", "cpu/cpu.cfs_period_us": "100000", "memory/job/memory.limit_in_bytes": "900",
      "memory/job/memory.usage_in_bytes": "700", "memory/job/memory.stat": "total_inactive_file 400"}),
])
def test_the_limits_of_a_control_group_above_ours(membership, files, tmp_path, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(allotment, "_MOUNT", tmp_path)
    monkeypatch.setattr(allotment, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert (allotment.usable_cores(), allotment.memory_left(0)) == (1, [600])


def test_the_limits_that_slurm_announces(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(allotment, "_MEMBERSHIP", Path(os.devnull))
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "10")
    assert (allotment.usable_cores(), allotment.memory_left(2**20), memory_free(None)) == (3, [29 * 2**20], 0)
