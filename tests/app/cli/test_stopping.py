"""Ctrl-C, SIGKILL and the progress bar, with the command in a process of its own."""

import json
import os
import pty
import signal
import subprocess
import sys
import tempfile
import termios
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from becflow.solver import InputError, Result, load, solve
from becflow.solver.running import patterns

ENDLESS = "solve --dim 1 --method gflm-bf --tau 1e-9 --max-steps 100000000000"
KILLER = """
import os, signal
from becflow.app.cli import main
from becflow.solver import Result

def save(result, path, save=Result.save, **options):
    save(result, path, **options)
    if {condition}:
        os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)

Result.save = save
main()
"""


@contextmanager
def started(line, stderr=subprocess.PIPE):
    with subprocess.Popen([sys.executable, "-m", "becflow.app", *line.split()], stdout=subprocess.PIPE, stderr=stderr,
                          env=os.environ | {"TMPDIR": os.getcwd()}, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_terminal_gets_a_bar_and_ctrl_c_keeps_a_result_that_has_no_file(as_json):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 120))
    with started(f"{ENDLESS} --json", stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"residual" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"result.h5" not in shown:
            shown += os.read(screen, 4096)
        answer = json.loads(process.communicate()[0])
    os.close(screen)
    assert b"%|" in shown and process.returncode == 3
    assert answer["status"] == "cancelled" and answer["steps"] > 0
    assert as_json("show", shown.decode().split("--resume ")[1].strip()) == answer


def test_a_batch_systems_sigterm_writes_the_file(as_json):
    with started(f"{ENDLESS} --out so-far.h5") as process:
        assert "residual" in process.stderr.readline()
        process.terminate()
        out, err = process.communicate()
    assert process.returncode == 3 and "cancelled" in out and "--resume so-far.h5" in err
    steps = as_json("show so-far.h5")["steps"] + 5
    assert as_json(f"solve --resume so-far.h5 --max-steps {steps}", code=3)["steps"] == steps


def kill_while_saving(line, condition):
    """The command dies as it writes the checkpoint after the first one that meets the condition."""
    script = KILLER.format(condition=condition)
    words = [*line.split(), "--checkpoint", "run.h5", "--checkpoint-seconds", "0"]
    assert subprocess.run([sys.executable, "-c", script, *words]).returncode == -signal.SIGKILL
    return load("run.h5")


def test_a_killed_flow_carries_on_along_the_same_path(as_json):
    problem = {"beta": 100, "omega": 0.7, "points": 48, "method": "dsfal-si", "start": "random", "tau": 1e-4}
    line = "solve " + " ".join(f"--{name} {value}" for name, value in problem.items())
    steps = kill_while_saving(line, "result.steps").steps + 200
    as_json(f"{line} --resume run.h5 --checkpoint run.h5 --out run.h5 --max-steps {steps}", code=3)
    resumed, whole = load("run.h5"), solve(**problem, max_steps=steps)
    assert resumed.steps == steps and np.array_equal(resumed.state, whole.state)
    assert np.array_equal(resumed.history["energy"][:1000], whole.history["energy"][:1000])


def test_a_killed_search_carries_on_along_the_same_path(as_json):
    line = "solve --beta 100 --omega 0.8 --threads 1"
    killed = kill_while_saving(line, "result.minima")
    resumed, whole = as_json(f"{line} --resume run.h5"), as_json(line)
    assert resumed["energy"] == pytest.approx(3.190371, abs=1e-6)
    assert 0 < killed.steps < resumed["steps"]
    assert resumed | {"seconds": 0} == whole | {"seconds": 0}


def test_ctrl_c_does_not_wait_for_a_first_state_that_takes_minutes(becflow, monkeypatch):
    vortices = patterns.vortices

    def interrupted(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        vortices(*arguments)
        pytest.fail("it imprinted all 131072 vortices")

    monkeypatch.setattr(patterns, "vortices", interrupted)
    assert "interrupted" in becflow("solve --beta 1e12 --omega 0.9", code=3).err


def test_hang_ups_write_the_file(as_json):
    with started(f"{ENDLESS} --out so-far.h5") as process:
        assert "residual" in process.stderr.readline()
        process.stderr.close()
        while not os.path.exists("so-far.h5") and process.poll() is None:
            process.send_signal(signal.SIGHUP)
            time.sleep(0.05)
    assert as_json("show so-far.h5")["status"] == "cancelled"


def test_a_closed_pipe_and_a_full_log_cost_no_file(becflow, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe, open("/dev/full", "w", buffering=1) as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", full)
        becflow("sweep --dim 1 --method pcg --beta 1:2:2 --json --out table.csv", code=3)
    assert len(Path("table.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize(("flags", "code"), [("--out result.h5", 0), ("", 2)])
def test_a_checkpoint_that_fails_leaves_the_result_in_another_file(flags, code, becflow, monkeypatch):
    def save(*_, **__):
        raise InputError("Cannot write: No space left on device.")

    monkeypatch.setattr(Result, "save", save)
    monkeypatch.setattr(tempfile, "tempdir", os.getcwd())
    assert "No space left" in becflow(f"solve --dim 1 --method pcg --checkpoint run.h5 {flags}", code=code).err
    assert load(next(Path().rglob("result.h5"))).converged
