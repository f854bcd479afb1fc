from pathlib import Path

import pytest

from becflow.solver import Spectrum, load

LINE = [1, 1.7353407, 2.4616102]


def test_the_modes_of_a_saved_state(becflow, as_json):
    becflow("solve --dim 1 --beta 100 --out line.h5")
    found = as_json("spectrum line.h5 --modes 3 --out modes.h5 --plot modes.svg")
    assert found["frequencies"] == pytest.approx(LINE, abs=1e-5) and found["stability"] == "stable"
    assert Spectrum.of(load("modes.h5")).frequencies.tolist() == found["frequencies"]
    assert "<svg" in Path("modes.svg").read_text(encoding="utf-8")
    assert "already exists" in becflow("spectrum line.h5 --out modes.h5", code=2).err
    assert "already exists" in becflow("spectrum line.h5 --out line.h5", code=2).err
    assert "1.7353407" in becflow("spectrum modes.h5 --modes 5 --checkpoint modes.h5").out
    assert len(Spectrum.of(load("modes.h5")).modes) == 5


def test_an_unstable_state_is_called_so_and_one_that_moves_is_refused(becflow):
    becflow("solve --beta 20 --start vortex --winding 2 --method pcg --out double.h5")
    printed = becflow("spectrum double.h5 --modes 1 --plot modes.svg").out
    assert "dynamically unstable" in printed and "2.04268" in printed and "0.14726" in printed
    becflow("solve --dim 1 --method gflm-bf --max-steps 3 --out moving.h5", code=3)
    refused = becflow("spectrum moving.h5 --json", code=2)
    assert "not stationary" in refused.err and not refused.out


def test_the_cloud_sloshes_at_the_traps_frequency_in_hertz(becflow, as_json):
    becflow("solve --dim 1 --species Rb87 --atoms 200 --scattering-length 100 --trap-hz 12,300,300 --out rb.h5")
    assert as_json("spectrum rb.h5 --modes 1")["laboratory"]["frequencies_hz"] == pytest.approx([12], abs=1e-4)


def test_a_sweep_has_the_modes_and_keeps_them_in_its_folder(becflow, as_json):
    command = "sweep --dim 1 --beta 0:100:2 --folder kept --modes"
    rows = as_json(command, "3", "--plot", "modes.svg")["points"]
    assert [row[f"mode_{n}"] for row in rows for n in (1, 2, 3)] == pytest.approx([1, 2, 3, *LINE], abs=1e-5)
    assert "<svg" in Path("modes.svg").read_text(encoding="utf-8") and rows[0]["stability"] == "stable"
    journal = Path("kept/sweep.jsonl").read_bytes()
    assert "1.735341" in becflow(command, "3").out and Path("kept/sweep.jsonl").read_bytes() == journal
    assert as_json(command, "4")["points"][0]["mode_4"] == pytest.approx(4, abs=1e-5)


def test_a_sweep_says_why_a_point_has_no_modes(as_json):
    rows = as_json("sweep --dim 1 --method gflm-bf --over tol=0.1,1e-8 --modes 1", code=3)["points"]
    assert "not stationary" in rows[0]["notes"]
    assert [row["mode_1"] for row in rows] == [None, pytest.approx(1, abs=1e-5)]
