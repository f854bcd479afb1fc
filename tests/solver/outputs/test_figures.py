"""Figures, animations, the history's CSV and the notebook's display."""

import base64
import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from becflow.solver import InputError, Run, Settings, solve
from becflow.solver.grids.grid import Grid
from becflow.solver.outputs import Film, as_text, figure, save_figure, save_history
from becflow.solver.results.history import History
from tests.solver.outputs.made_up import made_up

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # how matplotlib tells of a collapsed layout

OFF_CENTRE = {"potential": "0.5 (x - 2)^2 + 2 (y + 1)^2", "beta": 0, "half_width": (8, 6), "points": (64, 48)}


@pytest.fixture(scope="module")
def off_centre():
    return solve(**OFF_CENTRE, method="pcg")


def brightest(image):
    """Where an image's largest value is drawn."""
    values, (left, right, bottom, top) = image.get_array(), image.get_extent()
    row, column = np.unravel_index(values.argmax(), values.shape)
    assert image.origin == "lower"
    return (left + (column + 0.5) / values.shape[1] * (right - left),
            bottom + (row + 0.5) / values.shape[0] * (top - bottom))


def images(drawn):
    return [image for axes in drawn.axes for image in axes.images]


def test_the_cloud_is_drawn_where_it_is(off_centre):
    (image,) = images(figure(off_centre, kind="density"))
    assert brightest(image) == pytest.approx((2, -1))
    assert image.get_clim() == pytest.approx((0, 2**0.5 / np.pi))


def test_a_column_density_in_laboratory_units_counts_the_atoms():
    result = solve(dim=3, species="Rb87", atoms=500, scattering_length=100, trap_hz=(50, 60, 90), points=16,
                   method="pcg", max_steps=1)
    seen = images(figure(result, kind="density"))
    assert [image.axes.get_ylabel() for image in seen] == ["y (µm)", "z (µm)"]
    for image in seen:
        left, right, bottom, top = image.get_extent()
        assert image.get_array().mean() * (right - left) * (top - bottom) == pytest.approx(500)


@pytest.mark.parametrize(("problem", "pictures"), [
    ({"dim": 1, "spin": 1}, 0), ({"masses": (0.5, 0.5)}, 4), ({"dim": 3, "spin": 1}, 9)])
def test_an_overview_shows_every_component(problem, pictures):
    drawn = figure(made_up(**problem))
    assert len(images(drawn)) == pictures
    assert pictures or len(drawn.axes[0].lines) == 3


def test_an_overview_has_no_empty_history():
    assert [len(figure(made_up(dim=1, rows=rows)).axes) for rows in (1, 5)] == [2, 4]


@pytest.mark.parametrize(("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<svg"), ("a.pdf", b"%PDF")])
def test_the_ending_chooses_the_format(name, mark, off_centre, tmp_path):
    save_figure(off_centre, tmp_path / name, kind="phase", dpi=50)
    assert mark in (tmp_path / name).read_bytes()[:300]


def test_a_diverged_run_can_be_drawn():
    result = made_up()
    history = History({name: result.history[name] * (1 if name == "step" else np.inf) for name in result.history.names})
    stream = io.BytesIO()
    save_figure(replace(result, state=result.state * np.nan, history=history, status="diverged"), stream, dpi=30)
    assert Image.open(stream).format == "PNG"


def test_a_replay_shows_the_cloud_move():
    result = solve(**OFF_CENTRE, method="gflm-bf", start="random", max_steps=4)
    stream = io.BytesIO()
    Film.replay(result).save(stream)
    with Image.open(stream) as film:
        assert film.n_frames == 5
        cloud = (80, 80, 300, 280)
        first = film.convert("RGB").crop(cloud)
        film.seek(4)
        assert film.convert("RGB").crop(cloud).tobytes() != first.tobytes()


def test_a_film_stays_bounded_and_a_changed_run_is_not_replayed():
    run, film = Run(Settings(dim=1, method="gflm-bf", tau=1e-3)), Film()
    for _ in range(130):
        run.advance(steps=1)
        film.add(run.snapshot())
    assert len(film) == 100
    run.retune(beta=100)
    run.advance(steps=3)
    with pytest.raises(InputError, match="cannot be replayed"):
        Film.replay(run.result())
    with pytest.raises(InputError, match="nothing to animate"):
        Film().save(io.BytesIO())


def test_the_history_keeps_every_digit_and_its_marks_stay_text():
    result = made_up()
    history = History({name: result.history[name] for name in result.history.names}, ((3, "Ω = 0.5"), (5, "=1+1")))
    stream = io.BytesIO()
    save_history(replace(result, history=history), stream)
    rows = list(csv.DictReader(io.StringIO(stream.getvalue().decode("utf-8-sig"))))
    for name in history.names:
        np.testing.assert_array_equal([float(row[name] or "nan") for row in rows], history[name])
    assert [row["mark"] for row in rows] == ["", "Ω = 0.5", "'=1+1", "", ""]


def test_a_notebook_shows_numbers_and_a_picture_and_a_files_text_stays_text(off_centre):
    result = replace(off_centre, warnings=("<script>\x1b[2J",))
    page = result._repr_html_()
    assert "1.5000000000" in page and "&lt;script&gt;" in page and "<script" not in page
    assert Image.open(io.BytesIO(base64.b64decode(re.search('base64,([^"]*)', page)[1]))).format == "PNG"
    assert "<script>" in as_text(result) and "\x1b" not in as_text(result)


def gaussian_with_a_bent_vortex(length):
    grid = Grid((4.0, 4.0, 4.0 * length), (24, 24, 32))
    x, y, z = np.meshgrid(*grid.axes, indexing="ij")
    state = (x - 0.05 + 1j * (y - 0.1 - 0.3 * (z / length) ** 2)) * np.exp(-(x**2 + y**2 + (z / length) ** 2) / 2)
    return replace(made_up(dim=3), grid=grid, state=state[None])


@pytest.mark.parametrize(("length", "along", "across"), [(18, "z", "y, stretched"), (1 / 18, "y", "z, stretched")])
def test_a_cigar_and_a_pancake_fill_their_panel_and_show_the_bend(length, along, across):
    drawn = figure(gaussian_with_a_bent_vortex(length), kind="density")
    drawn.draw_without_rendering()
    side = images(drawn)[1].axes
    assert side.get_xlabel() == along and side.get_ylabel().startswith(across)
    assert 1 < side.bbox.width / side.bbox.height < 2
    y, z = side.lines[0].get_data()[:: -1 if along == "z" else 1]
    assert np.ptp(y) > 0.3 and y == pytest.approx(0.1 + 0.3 * (z / length) ** 2, abs=0.02)


def test_the_overview_of_a_search_shows_its_minima():
    titles = [axes.get_title() for axes in figure(made_up(minima=5)).axes if "reached" in axes.get_title()]
    assert len(titles) == 5 and titles[2].endswith("2 vortices, reached 3×")
    with pytest.raises(InputError, match="Only a search"):
        figure(made_up(minima=0), kind="minima")


def test_several_histories_are_named_by_what_differs():
    runs = [made_up(seed, method="dsfdn-si", alpha=alpha) for seed, alpha in enumerate((3, 30))]
    residuals = figure(runs).axes[1]
    assert [text.get_text() for text in residuals.get_legend().texts] == [
        "DSFDN-SI, α = 3, stalled", "DSFDN-SI, α = 30, stalled"]
    np.testing.assert_array_equal(residuals.lines[1].get_ydata(), runs[1].history.curve("e_r")[1])
