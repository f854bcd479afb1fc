import subprocess
import sys

import pytest

from becflow.app.server.capacity import Limits
from becflow.solver import InputError, Settings


@pytest.mark.parametrize(("name", "text", "value"), [
    ("max_memory", "1.5GB", 3 * 2**29), ("max_memory", " 500 mib ", 500 * 2**20), ("max_upload", "10M", 10 * 2**20),
    ("max_points", "512^2", 512**2), ("max_points", "4096", 4096), ("max_seconds", "2h", 7200),
    ("max_seconds", "90", 90), ("grace", "0.5s", 0.5), ("max_visitors", "30", 30), ("max_sweep", "", 200),
])
def test_limits_are_read_as_people_write_them(name, text, value):
    assert getattr(Limits.read({f"BECFLOW_{name.upper()}": text}), name) == value


@pytest.mark.parametrize(("name", "text"), [
    ("max_memory", "2"), ("max_memory", "lots"), ("max_points", "0"), ("max_points", "9^99"), ("max_seconds", "nan"),
    ("max_seconds", "0"), ("max_visitors", "-1"), ("cores", "1.5"), ("lessons", "no/such/folder"),
])
def test_a_bad_limit_names_its_flag_and_its_variable(name, text):
    with pytest.raises(InputError, match=f"--{name.replace('_', '-')} .BECFLOW_{name.upper()}. must be"):
        Limits.read({f"BECFLOW_{name.upper()}": text})


def test_the_grid_limit_names_the_largest_allowed_grid():
    limits = Limits(max_points=64**2)
    assert limits.check(Settings(points=64)).per_axis("points") == (64, 64)
    with pytest.raises(InputError, match=r"66 × 66.*at most M = 64 in 2D") as refusal:
        limits.check(Settings(points=66))
    assert refusal.value.setting == "points"


def test_a_grid_that_the_solver_chooses_is_limited_too():
    with pytest.raises(InputError, match="--max-points"):
        Limits(max_points=32**2).check(Settings(beta=5000, omega=0.9))


def test_sweeps_and_uploads_are_limited():
    limits = Limits(max_sweep=10, max_upload=2**20)
    limits.check_sweep(10)
    limits.check_upload(2**20)
    with pytest.raises(InputError, match=r"11 points.*allows 10"):
        limits.check_sweep(11)
    with pytest.raises(InputError, match=r"3 MB.*takes 1 MB"):
        limits.check_upload(3 * 2**20)


_UNDER_A_CAP = """
import os, resource
os.environ |= {"BECFLOW_MAX_POINTS": "4096^3", "BECFLOW_MAX_MEMORY": "200MB"}
import psutil
from becflow.app.server import Visitor
from becflow.solver import InputError, Settings

Settings().resolved().memory_needed()
cap = psutil.Process().memory_info().vms + 150 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for asked in [dict(dim=3, points=512), dict(points=8192, method="dsfdn-si"), dict(dim=1, points=2**24),
              dict(dim=3, points=256, potential="x^2 + y^2 + z^4"), dict(dim=3, beta=1e9, omega=0.9)]:
    for begin in (Visitor().step, Visitor().start):
        try:
            begin("big", print, settings=[Settings(**asked)])
        except InputError as error:
            print("refused", error.setting)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_refusals_come_before_any_allocation():
    done = subprocess.run([sys.executable, "-c", _UNDER_A_CAP], capture_output=True, text=True, timeout=120)
    assert done.stdout.splitlines() == ["refused points"] * 10, done.stderr
