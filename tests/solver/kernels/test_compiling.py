"""The cache of compiled code. One small kernel stands for all, as compiling them all takes half a minute."""

import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from becflow.solver.kernels.constraints import constraints_of, rescale
growth = np.zeros(1)
rescale(constraints_of(np.ones((1, 1)), np.ones(1)), np.full(1, 4.0), growth)
print(round(growth[0], 12), "cached" if rescale.stats.cache_hits else "compiled")
"""


def halving(cache):
    return subprocess.run([sys.executable, "-c", SCRIPT], env=os.environ | {"BECFLOW_CACHE": str(cache)}, check=True,
                          capture_output=True, text=True).stdout.split()


def test_compiled_code_is_cached_and_a_damaged_cache_is_replaced(tmp_path):
    assert halving(tmp_path) == ["-0.5", "compiled"]
    assert halving(tmp_path) == ["-0.5", "cached"]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(b"damaged")
    assert halving(tmp_path) == ["-0.5", "compiled"]


def test_a_cache_that_cannot_be_written_only_costs_a_compilation(tmp_path):
    (tmp_path / "file").touch()
    assert halving(tmp_path / "file" / "cache") == ["-0.5", "compiled"]
