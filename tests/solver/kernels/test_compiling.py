"""The cache of compiled code. One small kernel stands for all, as compiling them all takes most of a minute."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

from becflow.solver import Run, Settings, evolve, kernels, solve
from becflow.solver.kernels import conjugate, filters, flow, splitting
from becflow.solver.kernels.first_use import NOTICE

SCRIPT = """
import sys
import numpy as np
import becflow.solver.kernels
becflow.solver.kernels.__path__[:0] = sys.argv[1:]
from becflow.solver.kernels.cache import is_compiled
from becflow.solver.kernels.constraints import constraints_of, rescale
growth, expected = np.zeros(1), is_compiled()
rescale(constraints_of(np.ones((1, 1)), np.ones(1)), np.full(1, 4.0), growth)
assert growth[0] == -0.5 and expected == bool(rescale.stats.cache_hits)
print("cached" if expected else "compiled")
"""


def use_a_kernel(cache, *other_source, **variables):
    return subprocess.run([sys.executable, "-c", SCRIPT, *other_source], check=True, stdout=subprocess.PIPE, text=True,
                          env=os.environ | {"BECFLOW_CACHE": str(cache)} | variables).stdout.strip()


def test_a_block_of_zeros_heals_and_each_cpu_has_its_own_file(tmp_path):
    assert use_a_kernel(tmp_path) == "compiled"
    (path,) = tmp_path.glob("*/*")
    whole = path.read_bytes()
    path.write_bytes(whole[:2048] + bytes(4096) + whole[6144:])
    assert use_a_kernel(tmp_path) == "compiled"
    healed = path.read_bytes()
    assert use_a_kernel(tmp_path, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == "compiled"
    assert len(list(tmp_path.glob("*/*"))) == 2 and path.read_bytes() == healed
    assert use_a_kernel(tmp_path) == "cached"


def test_an_edit_in_another_kernels_file_empties_the_cache_and_a_move_does_not(tmp_path):
    from becflow.solver.kernels.cache import cache_folder

    shutil.copytree(cache_folder(), tmp_path / "cache" / cache_folder().name)
    copy = shutil.copytree(Path(kernels.__file__).parent, tmp_path / "kernels")
    assert use_a_kernel(tmp_path / "cache", copy) == "cached"
    with open(copy / "vectors.py", "a") as file:
        file.write("# edited\n")
    assert use_a_kernel(tmp_path / "cache", copy) == "compiled"


def test_no_problem_needs_a_kernel_that_the_first_use_has_not_compiled():
    """That would hold a run up for half a minute, in silence, and deaf to Ctrl-C."""
    for problem in ({"dim": 1}, {"omega": 0.5}, {"dim": 3}, {"dim": 3, "omega": 0.5}, {"spin": 1},
                    {"beta_dipole": 5, "thickness": 1, "beta_lhy": 1}):
        for method in ("pcg2", "dsfal-si"):
            Run(Settings(**problem, method=method, points=12)).advance(20)
    evolve(solve(beta=50, omega=0.7, effort=0.1), 0.1)
    entries = (flow.flow, splitting.carry_out, conjugate.conjugate, filters.precondition, filters.apply_kinetic)
    assert all(len(entry.signatures) <= most for entry, most in zip(entries, (1, 1, 2, 2, 2), strict=True))


def test_a_cache_that_cannot_be_written_only_costs_a_compilation(tmp_path):
    (tmp_path / "file").touch()
    assert use_a_kernel(tmp_path / "file" / "cache") == "compiled"


def test_the_first_solve_says_that_it_compiles_and_ctrl_c_does_not_wait_for_that(tmp_path):
    command = [sys.executable, "-c", "import sys; from becflow.app.cli import main; sys.exit(main(['solve']))"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=os.environ | {"BECFLOW_CACHE": str(tmp_path)},
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        assert process.stderr.readline().strip() == NOTICE
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().strip() == "becflow: interrupted."
    assert process.returncode == 3 and not list(tmp_path.glob("*/flow.*"))
