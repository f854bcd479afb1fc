import csv
import gc
import io
import tempfile

import holoviews as hv
import pytest

from becflow.app.plotting.sweep_elements import plot_sweep
from becflow.app.views.sweep.plan import PRESETS, Plan, Range
from becflow.solver import Settings, sweep

IDEAL = "view=sweep&dim=1&beta=0&method=pcg&over=gamma:1:3:3"


def drawn(tab, index, layer):
    """The data in one of a plot's sources."""
    return tab.paint().view.cards[index].plot.figure.select_one({"name": layer}).data_source.data


def curve(tab, index=0):
    data = drawn(tab, index, "points")
    return dict(zip(data["x"], data["y"], strict=True))


def test_points_are_plotted_opened_and_downloaded(open_tab):
    tab = open_tab(IDEAL).press("Start the sweep")
    assert curve(tab) == pytest.approx({1: 0.5, 2: 1, 3: 1.5})
    tab.view.cards[0].plot.figure.select_one({"name": "points"}).data_source.selected.indices = [1]
    assert tab.settle().energy() == pytest.approx(1) and drawn(tab, 1, "chosen")["x"] == [2]
    tab.set("curve.1", "rms_x")
    assert curve(tab) == pytest.approx({gamma: (2 * gamma) ** -0.5 for gamma in (1, 2, 3)})
    rows = list(csv.DictReader(io.StringIO(tab.press("Download CSV").last("download")[1].decode("utf-8-sig"))))
    assert [float(row["energy"]) for row in rows] == pytest.approx([0.5, 1, 1.5]) and rows[0]["beta"] == "0.0"

    again = open_tab(tab.page.query).settle()
    assert curve(again) == curve(tab) and again.energy() == pytest.approx(1)

    tab.press("Open in Compare")
    assert tab.page.view_name == "compare" and [side.gamma for side in tab.view.comparison.scene.sides] == [2, 2]


def test_a_notebook_gets_the_same_elements():
    found = sweep(dim=1, beta=0, method="pcg", over={"gamma": "1:3:3"}, seeding="hysteresis")
    plots = plot_sweep(found)
    assert list(plots.values()[0].Points.I["y"]) == pytest.approx([0.5, 1, 1.5, 1.5, 1, 0.5])
    assert len(hv.render(plots).children) == 4


def test_up_and_down_differ_and_a_failed_point_does_not_end_the_sweep(open_tab):
    tab = open_tab("view=sweep&beta=100&method=pcg&tol=1e-5&half-width=7&points=40&seeding=hysteresis&run=1"
                   "&over=omega:0.25:1:4").settle()
    up, down = (dict(zip(data["x1"], data["y1"], strict=True)) for data in (drawn(tab, 3, "solid"),
                                                                            drawn(tab, 3, "dashed")))
    assert up[0.5] == 0 < down[0.5] and "Ω = 1, up (failed); Ω = 1, down (failed)" in tab.notices()[0]
    assert 0.25 < drawn(tab, 0, "critical")["x"][0] < 0.5 and "Critical Ω = 0.4" in tab.html()
    tab.set("point", "3")
    assert "fly apart" in tab.view.advice.shown[0].text and "Open in Compare" not in tab.buttons()
    assert tab.view.state.picture.picture is None


def test_a_stopped_sweep_goes_on_and_its_files_go_with_the_visitor(open_tab, monkeypatch, tmp_path, request):
    gc.disable()  # the files must not wait for it
    request.addfinalizer(gc.enable)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    tab = open_tab("view=sweep&dim=1&method=pcg&over=beta:0:100:6")
    sweeping = tab.view.sweeping
    sweeping.start()
    job = sweeping.job
    publish = job.publish
    monkeypatch.setattr(job, "publish", lambda found: (publish(found), len(found.points) > 1 and job.cancel()))
    assert tab.settle().view.bar.text.startswith("Stopped") and len(curve(tab)) < 6
    first = sweeping.found.points[0]
    assert tab.press("Go on").view.bar.text == "Done: 6 of 6 points."
    assert sweeping.found.points[0].measures["seconds"] == first.measures["seconds"]

    assert len(list(tmp_path.glob("becflow-*"))) == 1
    tab.page.visitor.close()
    assert not list(tmp_path.glob("becflow-*"))


def test_steps_against_two_settings_of_a_flow(open_tab):
    tab = open_tab("view=sweep&dim=1&beta=10&tol=1e-5&over=beta:0:1:2")
    for name, value in {"0.name": "tau", "0.count": "2", "0.last": "0.1", "1.name": "alpha", "1.count": "2",
                        "1.last": "30"}.items():
        assert tab.set(name, value) is None
    assert tab.view.settings.method == "dsfdn-si"
    steps = tab.run().view.cards[0].chart
    assert (steps.title, steps.log_x, steps.log_y, len(steps.series)) == ("Steps", True, True, 2)
    assert all(dots[0].y > 3 * dots[1].y for _, dots in steps.series)


def test_the_method_returns_once_no_constant_of_a_flow_is_swept(open_tab):
    tab = open_tab("view=sweep")
    for name, method in [("tau", "dsfdn-si"), ("sigma", "dsfal-si"), ("omega", "auto")]:
        assert tab.set("0.name", name) is None and tab.view.settings.method == method
        assert "The method is now" in tab.html() and not tab.notices()
    assert tab.press("Keep DSFAL-SI").view.settings.method == "dsfal-si"


def test_points_that_contradict_the_critical_omega_are_named_and_can_be_searched(open_tab):
    tab = open_tab("view=sweep&beta=100&method=pcg&start=vortex&tol=1e-5&effort=0.1&run=1"
                   "&over=omega:0.35:0.5:2&seeding=independent").settle()
    assert curve(tab, 3) == {0.35: 1, 0.5: 1} and "missed the lowest state at Ω = 0.35." in tab.notices()[0]
    assert curve(tab.press("Search for the lowest"), 3) == {0.35: 0, 0.5: 1} and not tab.notices()


def test_a_points_advice_has_a_button_that_cures_the_sweep(open_tab):
    tab = open_tab("view=sweep&dim=1&half-width=7&method=pcg&over=beta:200:250:2&run=1").settle()
    assert tab.press("Make L automatic").energy() == pytest.approx(15.62475, abs=1e-5) and not tab.notices()


def test_it_takes_over_ground_states_problem_and_says_what_it_can_no_longer_sweep(open_tab):
    tab = open_tab("view=ground&dim=1&potential=2x^2&beta=0&points=64")
    tab.page.show("sweep")
    assert tab.press("Use Ground state's problem").view.settings == Settings(dim=1, potential="2x^2", beta=0, points=64)
    assert tab.notices() == ["Ω cannot be swept with these settings. The sweep now goes over β."]


@pytest.mark.parametrize(("query", "limit", "reason"), [
    ("over=beta:0:9:10&and-over=gamma:1:2:3", {"max_sweep": 20}, "has 30 points"),
    ("over=beta:0:9:11&seeding=hysteresis", {"max_sweep": 20}, "has 22 points"),
    ("over=points:32:4096:2", {}, "more than this server allows"),
    ("over=beta:0:9:200&points=256", {"max_temporary": "400MB"}, "temporary"),
    ("over=omega:2:3:2", {}, "Ω must be smaller"),
])
def test_a_sweep_is_refused_before_it_starts(open_tab, query, limit, reason):
    tab = open_tab(f"view=sweep&run=1&{query}", **limit).settle()
    assert reason in tab.notices()[0] and not tab.jobs


@pytest.mark.parametrize("value", ["potential:a.npy,b.npy", "start:0:1:2", "threads:1:64:2", "beta:0:1:1e9", "beta"])
def test_a_link_sweeps_only_numbers(open_tab, value):
    tab = open_tab(f"view=sweep&run=1&over={value}").settle()
    assert tab.page.notices[0].startswith("Ignored “over=") and not tab.jobs


def test_bad_ranges_are_named_beside_their_field(open_tab):
    tab = open_tab(IDEAL)
    assert "at least 0" in tab.set("0.first", "-1")
    assert "whole number" in tab.set("0.count", "2.5")
    assert "allows 200" in tab.set("0.count", "201")
    assert tab.view.sweeping.plan.ranges == (Range("gamma", "1", "3", "3"),)


@pytest.mark.parametrize("name", PRESETS)
def test_an_example_survives_its_link(open_tab, name):
    tab = open_tab("view=sweep")
    tab.set("preset", name)
    again = open_tab(tab.page.query)
    assert again.view.sweeping.plan == Plan.preset(name) and not again.page.notices
    assert f"over={again.view.sweeping.plan.ranges[0].name}:" in PRESETS[name][1]


@pytest.mark.parametrize("settings", [
    Settings(), Settings(dim=3, potential="lattice", method="dsfal-si"), Settings(spin=1, start="vortex"),
    Settings(masses=(0.5, 0.5), beta=(3, 1, 2), potential="ring"),
    Settings(species="Rb87", atoms=1e4, scattering_length=100, trap_hz=(20, 20, 2000)),
])
def test_whatever_is_offered_comes_with_a_valid_range(settings):
    assert all(len(Range.usual(name, settings).values) > 1 for name in Plan.choices(settings))


def test_a_plot_on_the_page_logs_nothing(open_tab, caplog):
    open_tab(IDEAL).press("Start the sweep").view.cards[0].__panel__().get_root()
    assert "sizing_mode" not in caplog.text
