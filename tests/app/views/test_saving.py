import io
import os

import h5py
import numpy as np
import pytest
from PIL import Image

from becflow.solver import Run, Settings, load, outputs, solve

SEARCH = "view=ground&dim=1&beta=30&run=1"


def as_bytes(result):
    outputs.save(result, stream := io.BytesIO())
    return stream.getvalue()


def altered(data, change):
    with h5py.File(stream := io.BytesIO(data), "r+") as file:
        change(file)
    return stream.getvalue()


def test_a_search_is_saved_and_reopened(open_tab):
    tab = open_tab("view=ground&dim=1&masses=0.5,0.5&beta=50,80,50&effort=0.3&run=1").settle()
    data, other = tab.download("h5"), open_tab()
    assert load(data).settings == tab.view.settings
    assert other.upload("Open", "mixture.h5", data) == "" and other.page.view_name == "ground"
    assert other.view.settings == tab.view.settings and other.facts() == tab.facts()
    assert other.buttons().keys() >= {label for label in tab.buttons() if "E =" in label}
    assert other.download("gif").startswith(b"GIF") and other.download("csv").count(b"\n") > 20
    assert np.array_equal(load(other.download("h5")).state, tab.view.result().state)


def test_an_unfinished_run_from_compare_goes_on_along_its_path(open_tab):
    tab = open_tab("dim=1&beta=30").settle()
    for _ in range(5):
        tab.view.comparison.step()
    tab.set("menu.side", "right")
    settings, data = tab.view.comparison.scene.sides[1], tab.download("h5")
    assert Image.open(io.BytesIO(tab.download("gif"))).n_frames == 6
    tab.upload("Open", "run.h5", data)
    assert tab.view.report.title == "DSFDN-SI: stopped" and tab.view.result().steps == 5
    resumed, whole = tab.press("Go on").view.result(), solve(settings)
    assert resumed.converged and resumed.steps == whole.steps
    assert resumed.energy == pytest.approx(whole.energy, abs=1e-13) and "run=1" not in tab.page.query


@pytest.mark.parametrize("bad", [{"max_steps": 30}, {"tau": 0.3, "method": "dsfdn-lf"}])
def test_the_advice_on_a_reopened_run_has_a_button_that_cures_it(open_tab, bad):
    tab = open_tab()
    tab.upload("Open", "run.h5", as_bytes(solve(**{"dim": 1, "beta": 250, "method": "dsfdn-si"} | bad)))
    assert not tab.view.result().converged
    tab.press(next(iter(tab.view.advice.shown[0].actions)))
    assert tab.view.result().converged and tab.energy() == pytest.approx(15.62475, abs=1e-5)


def test_history_figures_animation_and_snippets(open_tab):
    tab = open_tab("view=ground&dim=1&beta=30")
    assert "no result to save" in tab.set("menu.h5", True)
    tab.run()
    assert tab.download("csv").startswith(b"step,") and tab.download("gif").startswith(b"GIF")
    tab.set("menu.kind", "density")
    for suffix, mark in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
        tab.set("menu.format", suffix)
        assert tab.download("figure").startswith(mark) and tab.last("download")[0] == f"becflow-density.{suffix}"
    tab.set("menu.command", True)
    assert tab.last("copy")[1] == "becflow solve --dim 1 --beta 30"
    tab.set("menu.python", True)
    exec(tab.last("copy")[1], names := {})
    assert names["result"].energy == pytest.approx(tab.view.result().energy)


def test_a_sweep_saves_its_curves_and_its_chosen_point(open_tab):
    tab = open_tab("view=sweep&dim=1&beta=0&method=pcg&over=gamma:1:3:3&run=1&point=2").settle()
    assert load(tab.download("h5")).settings == Settings(dim=1, beta=0, method="pcg", gamma=2).resolved()
    tab.set("menu.kind", "sweep")
    tab.set("menu.format", "svg")
    assert b"Chemical potential" in tab.download("figure")
    assert open_tab("view=sweep&dim=1&over=beta:10:30:2&run=1").settle().download("gif").startswith(b"GIF")


def test_bad_files_are_refused_and_the_work_stays(open_tab, tmp_path):
    tab = open_tab(SEARCH, max_upload="3MB", max_points=4096).settle()
    result, data = tab.view.result(), tab.download("h5")

    def naming_a_path(file):
        file.attrs.update(settings="dim beta potential", potential=str(tmp_path / "trap.npy"))

    np.save(tmp_path / "trap.npy", np.zeros(64))
    files = [
        (data[: len(data) // 2], "damaged"), (os.urandom(2**21 + 5), "not an HDF5 file"), (b"", "empty"),
        (altered(data, lambda file: file.attrs.pop("format")), "not a becflow result"),
        (altered(data, lambda file: file.attrs.update(format_version=99)), "newer becflow"),
        (altered(data, naming_a_path), "damaged or was edited"),
        (as_bytes(Run(Settings(points=80)).result()), "more than this server allows"),
    ]
    for content, reason in files:
        assert reason in tab.upload("Open", "a.h5", content)
    assert "this server takes 3 MB" in tab.upload("Open", "a.h5", bytes(2**23)) and tab.view.result() is result
