"""What a release offered keeps working, and what users stored with it goes on as it would have."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from becflow.solver import Run, load, solve, sweep
from tests.released.make_stored import CHECKPOINTS, MORE_STEPS, STORED, SWEEP

HERE = Path(__file__).parent
ONWARD = dict(np.load(STORED / "onward.npz"))


def test_every_released_name_argument_choice_and_flag_is_still_there():
    listing = subprocess.run([sys.executable, "-m", "tests.released.interface"], cwd=HERE.parent.parent, check=True,
                             stdout=subprocess.PIPE, text=True)
    now, then = set(listing.stdout.splitlines()), set((HERE / "0.1.0.txt").read_text().splitlines())
    assert sorted(line for line in then - now if " needs " not in line) == []
    assert sorted(line for line in now - then if " needs " in line and line.split()[0] in then) == []


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_goes_on_along_the_path_of_its_release(name):
    saved = load(STORED / f"{name}.h5")
    run = Run.resume(saved)
    run.advance(MORE_STEPS)
    later = run.snapshot()
    np.testing.assert_allclose(later.state, ONWARD[name], rtol=0, atol=1e-11)
    assert later.history["step"].tolist() == list(range(saved.steps + MORE_STEPS + 1))
    for column in saved.history.names:
        np.testing.assert_array_equal(later.history[column][: len(saved.history)], saved.history[column])


def test_an_interrupted_search_ends_on_the_same_minimum():
    result = solve(resume=STORED / "search.h5")
    assert result.converged and result.energy == pytest.approx(ONWARD["search"], abs=1e-7)


def test_a_half_done_sweep_is_finished_and_its_points_are_kept(tmp_path):
    folder = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    done = {path.name: path.read_bytes() for path in folder.glob("point-*.h5")}
    whole = sweep(folder=folder, **SWEEP)
    assert [point.measures["energy"] for point in whole.points] == pytest.approx(ONWARD["sweep"], abs=1e-10)
    assert len(done) == 2 and all((folder / name).read_bytes() == content for name, content in done.items())
    assert whole.points[0].result().energy == pytest.approx(ONWARD["sweep"][0], abs=1e-10)


@pytest.mark.parametrize(("name", "accuracy"), [("flow", 1e-11), ("laboratory", 1e-7)])
def test_a_settings_file_means_the_same(name, accuracy):
    assert solve(STORED / f"{name}.toml").energy == pytest.approx(ONWARD[name], abs=accuracy)
