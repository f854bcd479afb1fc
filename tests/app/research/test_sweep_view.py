import csv
import io
import shlex
import tempfile

import pytest

from becflow.app.views.sweep.plan import PRESETS, Plan, Range
from becflow.solver import Settings

IDEAL = "view=sweep&dim=1&beta=0&method=pcg&over=gamma:1:3:3"


def curve(tab, index=0):
    return {dot["x"]: dot["y"] for dot in tab.shown()["points"]["charts"][index]["dots"]}


def test_points_are_plotted_opened_and_downloaded(open_tab):
    tab = open_tab(IDEAL).act("run")
    assert curve(tab) == pytest.approx({1: 0.5, 2: 1, 3: 1.5})
    assert float(tab.act("choose", 1).facts("state")["Energy E"]) == pytest.approx(1)
    assert curve(tab.act("curve", [0, "rms_x"])) == pytest.approx({gamma: (2 * gamma) ** -0.5 for gamma in (1, 2, 3)})
    rows = list(csv.DictReader(io.StringIO(tab.act("csv").last("download")[1].decode("utf-8"))))
    assert [float(row["energy"]) for row in rows] == pytest.approx([0.5, 1, 1.5])

    again = open_tab(tab.page.query).settle()
    assert curve(again) == curve(tab) and again.shown()["state"]["index"] == 1

    tab.act("compare")
    assert tab.page.view_name == "compare" and [side.gamma for side in tab.view.comparison.scene.sides] == [2, 2]


def test_up_and_down_differ_and_a_failed_point_does_not_end_the_sweep(open_tab):
    tab = open_tab("view=sweep&beta=100&method=pcg&tol=1e-5&half-width=7&points=40&seeding=hysteresis&run=1"
                   "&over=omega:0.25:1:4").settle()
    points = tab.shown()["points"]
    up, down = points["charts"][3]["lines"]
    assert dict(zip(up["xs"], up["ys"], strict=True))[0.5] == 0 < dict(zip(down["xs"], down["ys"], strict=True))[0.5]
    assert [row[2] for row in points["rows"]].count("failed") == 2 and "Ω = 1, up (failed)" in points["findings"][1]
    assert 0.25 < points["charts"][0]["critical"][0] < 0.5 and points["findings"][0].startswith("Critical Ω = 0.4")
    state = tab.act("choose", 3).shown()["state"]
    assert state["remarks"] and not state["can_open"] and tab.shown()["portrait"] is None


def test_a_stopped_sweep_goes_on_and_its_files_go_with_the_visitor(open_tab, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    tab = open_tab("view=sweep&dim=1&method=pcg&over=beta:0:100:6")
    sweeping = tab.view.sweeping
    sweeping.start()
    job = sweeping.job
    publish = job.publish
    monkeypatch.setattr(job, "publish", lambda found: (publish(found), len(found.points) > 1 and job.cancel()))
    status, first = tab.settle().shown()["status"], sweeping.found.points[0]
    assert status["text"].startswith("Stopped") and status["go_on"] and len(curve(tab)) < 6
    assert tab.act("go on").shown()["status"]["text"] == "Done: 6 of 6 points."
    assert sweeping.found.points[0].measures["seconds"] == first.measures["seconds"]

    assert len(list(tmp_path.glob("becflow-sweep-*"))) == 1
    tab.page.visitor.close()
    assert not list(tmp_path.glob("becflow-sweep-*"))


def test_steps_against_two_settings_of_a_flow(open_tab):
    tab = open_tab("view=sweep&dim=1&beta=10&tol=1e-5&over=beta:0:1:2")
    for name, value in {"0.name": "tau", "0.count": "2", "0.last": "0.1", "1.name": "alpha", "1.count": "2",
                        "1.last": "30"}.items():
        assert tab.set(name, value) is None
    assert tab.view.settings.method == "dsfdn-si"
    steps = tab.act("run").shown()["points"]["charts"][0]
    assert (steps["name"], steps["scales"], len(steps["lines"])) == ("steps", "11", 2)
    assert all(line["ys"][0] > 3 * line["ys"][1] for line in steps["lines"])


@pytest.mark.parametrize(("query", "limit", "reason"), [
    ("over=beta:0:9:10&and-over=gamma:1:2:3", {"max_sweep": 20}, "has 30 points"),
    ("over=beta:0:9:11&seeding=hysteresis", {"max_sweep": 20}, "has 22 points"),
    ("over=points:32:4096:2", {}, "more than this server allows"),
    ("over=beta:0:9:200&points=256", {"max_memory": "400MB"}, "of memory"),
    ("over=omega:2:3:2", {}, "omega"),
])
def test_a_sweep_is_refused_before_it_starts(open_tab, query, limit, reason):
    tab = open_tab(f"view=sweep&run=1&{query}", **limit).settle()
    assert reason in tab.shown()["status"]["notices"][0] and not tab.jobs


@pytest.mark.parametrize("value", ["potential:a.npy,b.npy", "start:0:1:2", "threads:1:64:2", "beta:0:1:1e9", "beta"])
def test_a_link_sweeps_only_numbers(open_tab, value):
    tab = open_tab(f"view=sweep&run=1&over={value}").settle()
    assert tab.page.notices[0].startswith("Ignored “over=") and not tab.jobs


def test_bad_ranges_are_named_beside_their_field(open_tab):
    tab = open_tab(IDEAL)
    assert "greater than 0" in tab.set("0.first", "-1")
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


def test_the_copied_python_and_command_repeat_the_sweep(open_tab, capsys):
    from becflow.app.cli import main

    tab = open_tab(f"{IDEAL}&seeding=follow")
    tab.set("menu.python", True)
    exec(tab.last("copy")[1], names := {})
    assert names["found"]["energy"] == pytest.approx([0.5, 1, 1.5]) and names["found"].seeding == "follow"
    tab.set("menu.command", True)
    capsys.readouterr()
    assert main([*shlex.split(tab.last("copy")[1])[1:], "--json"]) == 0
    assert capsys.readouterr().out.count('"direction": "up"') == 3
