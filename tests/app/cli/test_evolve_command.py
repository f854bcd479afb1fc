from pathlib import Path

import numpy as np
import pandas
import pytest
import xarray
from PIL import Image

from becflow.solver import load


@pytest.fixture
def solved(as_json):
    return as_json("solve --dim 1 --beta 20 --method pcg --out cloud.h5")


def test_the_json_has_a_solves_keys_for_the_final_state(as_json, solved):
    end = as_json("evolve cloud.h5 --time 2 --samples 8 --history h.csv --out end.h5 --potential", "(x-1)^2/2")
    assert end.keys() == solved.keys() | {"t"} and (end["status"], end["method"]) == ("finished", "real-time")
    assert (end["energy"], *end["centre"]) == pytest.approx((solved["energy"] + 0.5, 1 - np.cos(2)), abs=1e-6)
    table = pandas.read_csv("h.csv")
    assert table.centre_x.to_numpy() == pytest.approx(1 - np.cos(np.linspace(0, 2, 9)), abs=1e-6)
    assert as_json("show end.h5") == end


def test_a_stopped_run_says_how_to_go_on(becflow, as_json, solved):
    stopped = becflow("evolve cloud.h5 --time 3 --kick -1 --samples 6 --max-steps 10 --checkpoint run.h5", code=3)
    assert "becflow evolve --resume run.h5" in stopped.err and "Real time: out of steps at t = " in stopped.out
    assert as_json("evolve --resume run.h5 --checkpoint run.h5")["centre"] == pytest.approx([-np.sin(3)], abs=1e-6)
    assert load("run.h5").status == "finished"


def test_a_fall_in_laboratory_units_gives_a_picture_a_figure_and_a_film(becflow, as_json):
    becflow("solve --species Rb87 --atoms 500 --scattering-length 100 --trap-hz 20,20,1000 --method pcg --out rb.h5")
    end = as_json("evolve rb.h5 --time 30ms --potential 0 --vortex 0,0 --samples 2 --frames 3 --tolerance 1e-3 "
                  "--pixel 2 --blur 1 --picture fall.nc --animation fall.gif --out fall.h5")
    assert end["laboratory"]["t_ms"] == pytest.approx(30) and end["vortices"] == 1
    image = xarray.load_dataset("fall.nc").column_density
    assert float(image.sum()) * 4 == pytest.approx(500, rel=1e-4) and image.sel(x=0, y=0) < image.max() / 3
    assert xarray.load_dataset("fall.h5", group="picture").column_density.equals(image)
    becflow("show fall.h5 --animation again.gif --plot fall.pdf")
    with Image.open("fall.gif") as film, Image.open("again.gif") as again:
        assert film.n_frames == again.n_frames == 3 and Path("fall.pdf").stat().st_size


@pytest.mark.parametrize(("line", "cause"), [
    ("--time 1", "Give a saved state"), ("cloud.h5", "Give the time"), ("none.h5 --time 1", "does not exist"),
    ("cloud.h5 --time 1 --out cloud.h5 --overwrite", "the same file"), ("cloud.h5 --time 1 --dim 2", "no flag"),
    ("cloud.h5 --time 1 --blur 1", "needs a place"), ("cloud.h5 --time 1 --picture a.jpg", "must end in"),
    ("cloud.h5 --time 1 --picture a.nc --wavelength-nm 780", "laboratory units"),
    ("--resume cloud.h5", "not of a run in real time")])
def test_bad_input_is_refused_before_the_work(becflow, solved, line, cause):
    printed = becflow(f"evolve {line}", code=2)
    assert cause in printed.err and not printed.out
