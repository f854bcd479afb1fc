"""Run, Step, Reset and changes on the way, with the real solver on small problems."""

import numpy as np
import pytest

from becflow.app.plotting.charts import chart
from becflow.solver import METHODS, solve

LINE = "dim=1&beta=250&start=tf"
PLANE = "beta=100&omega=0.4&half-width=7&points=48&start=tf&tol=1e-6"


def statuses(frame):
    return [side["status"] for side in frame["sides"]]


def test_both_sides_converge_to_the_reference_and_take_the_steps_of_a_run_without_a_page(open_tab):
    tab = open_tab(LINE)
    assert statuses(tab.frame()) == ["ready", "ready"]
    assert statuses(tab.finish()) == ["converged", "converged"]
    assert tab.readings("E") == ["15.624754", "15.624754"]
    assert tab.readings("step") == [str(solve(side).steps) for side in tab.comparison.scene.sides]


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"auto"}))
def test_every_method_can_take_a_side(open_tab, method):
    tab = open_tab(LINE)
    tab.choose_method("left", method)
    frame = tab.finish()
    assert frame["sides"][0]["title"] == METHODS[method].label
    assert float(tab.readings("E")[0]) == pytest.approx(15.6247536, abs=0.1 if method == "gfdn" else 1e-6)


def test_pause_brings_the_sides_level(open_tab):
    tab = open_tab(LINE)
    tab.player.runs.sides[1].run.advance(steps=1)
    tab.player.job.send(lambda: tab.player.runs.pause(tab.player.job))
    assert tab.readings("step") == ["1", "1"]


def test_step_and_reset(open_tab):
    tab = open_tab(LINE)
    assert statuses(tab.steps(3)) == ["paused", "paused"]
    assert tab.readings("step") == ["3", "3"]
    tab.comparison.reset()
    assert tab.readings("step") == ["0", "0"]


@pytest.mark.parametrize(("axis", "label", "steps"), [
    ("auto", "step", ["4", "4"]), ("t", "t (not physical time)", ["4", "16"]),
])
def test_sides_with_different_steps_advance_together_as_chosen(open_tab, axis, label, steps):
    tab = open_tab(f"{LINE}&left.tau=0.1&right.tau=0.025&axis={axis}")
    assert tab.steps(4)["charts"][0]["axis"] == label
    assert tab.readings("step") == steps


def test_by_computing_time_both_sides_get_to_the_end(open_tab):
    frame = open_tab(f"{LINE}&left.method=pcg&axis=seconds").finish()
    assert (frame["charts"][0]["axis"], statuses(frame)) == ("computing time (s)", ["converged", "converged"])


def test_the_sides_can_be_levelled_by_operator_applications(open_tab):
    tab = open_tab(f"{LINE}&left.method=pcg&axis=applications")
    frame = tab.finish()
    assert (frame["charts"][0]["axis"], statuses(frame)) == ("operator applications", ["converged"] * 2)
    lines = chart("energy", tab.player.report.tracks, axis="applications").lines
    counts = [solve(side).measures["applications"] for side in tab.comparison.scene.sides]
    assert [line.x[-1] for line in lines] == counts


def test_moving_beta_after_the_end_carries_on_from_that_state(open_tab):
    tab = open_tab(f"{LINE}&beta=300&left.method=gflm-bf&half-width=12&points=128")
    tab.finish()
    before = [int(steps) for steps in tab.readings("step")]
    assert tab.set("beta", "250") is None
    frame = tab.frame()
    assert (statuses(frame), tab.readings("E")) == (["converged", "converged"], ["15.624754", "15.624754"])
    assert all(int(now) > then for now, then in zip(tab.readings("step"), before, strict=True))
    assert [(label["x"], label["text"]) for label in frame["charts"][0]["labels"]] == [(max(before), " β = 250 ")]

    # The side that ended first has waited, so its curve has a gap up to the mark.
    line = chart("energy", tab.player.report.tracks, axis="step").lines[int(np.argmin(before))]
    (gap,) = np.flatnonzero(np.isnan(line.y))
    assert line.x[gap - 1] <= min(before) < max(before) <= line.x[gap + 1]


def test_vortices_come_and_go_with_omega_and_a_state_held_by_symmetry_says_so(open_tab):
    tab = open_tab(f"{PLANE}&omega=0&method=dsfdn-si")
    tab.finish()
    assert tab.said("notice") == ""
    tab.set("omega", "0.5")
    assert tab.buttons("notice") == ["Plant a vortex", "Give it a kick"]
    assert tab.readings("vortices") == ["0", "0"]
    tab.comparison.plant(0.3, 0.2)
    assert (tab.said("notice"), tab.readings("vortices")) == ("", ["1", "1"])
    tab.set("omega", "0")
    tab.frame()
    tab.comparison.kick()  # a vortex in the very centre has no side to leave by
    assert tab.readings("vortices") == ["0", "0"]


def test_a_change_that_needs_a_restart_says_so_and_keeps_the_result(open_tab):
    tab = open_tab(LINE)
    tab.finish()
    tab.set("start", "a")
    assert "Changing Start needs a restart" in tab.said("notice")
    assert tab.readings("E") == ["15.624754", "15.624754"]
    tab.comparison.reset()
    assert tab.said("notice") == ""
    assert tab.player.runs.sides[0].run.settings.start == "a"


@pytest.mark.parametrize(("name", "text", "named"), [
    ("left.tau", "0", "τ must"), ("beta", "nan", "β must"), ("points", "47", "M must"),
    ("points", "20000", "M: "), ("omega", "1", "Ω"),
])
def test_a_bad_value_is_named_and_the_last_result_stays(open_tab, name, text, named):
    tab = open_tab(PLANE)
    before, scene = tab.steps(2), tab.comparison.scene
    assert named in tab.set(name, text)
    assert (tab.frame(), tab.comparison.scene) == (before, scene)


def test_a_side_that_diverges_says_so_while_the_other_finishes(open_tab):
    tab = open_tab(f"{LINE}&left.tau=50")
    frame = tab.finish()
    assert statuses(frame) == ["diverged", "converged"]
    assert "τ" in tab.said("0")
    for view in tab.comparison.scene.views:
        for curve in tab.comparison.scene.curve_menu:
            tab.comparison.look(view=view, curves=(curve,))
            assert tab.frame()["charts"][0]["name"] == curve


def test_a_kick_moves_the_second_order_flow_alone(open_tab):
    tab = open_tab(f"{LINE}&left.method=gflm-bf")
    tab.finish()
    before = tab.readings("step")
    tab.comparison.kick()
    assert [now == then for now, then in zip(tab.readings("step"), before, strict=True)] == [True, False]


@pytest.mark.parametrize(("omega", "shift", "charge"), [(0.4, False, 1), (-0.4, False, -1), (0.4, True, -1)])
def test_a_click_plants_a_vortex_that_turns_with_the_trap(open_tab, omega, shift, charge):
    tab = open_tab(f"{PLANE}&omega={omega}&vortices=1")
    tab.comparison._act("tap", [1.1, -0.6, shift])
    for side in tab.frame()["sides"]:
        assert side["picture"]["markers"] == [pytest.approx([1.1, -0.6, charge], abs=0.1)]


def test_replay_shows_an_earlier_moment_with_a_cursor_and_leaves_the_run_alone(open_tab):
    tab = open_tab(f"{LINE}&tau=0.1")
    assert tab.steps(5)["replay"] == [5, 6]
    tab.comparison._act("replay", 2)
    assert (tab.readings("step"), tab.frame()["cursor"]) == (["2", "2"], pytest.approx(0.2))
    assert tab.steps(1)["cursor"] is None
    assert tab.readings("step") == ["6", "6"]


def test_pinned_curves_outlast_the_run(open_tab):
    tab = open_tab(LINE)
    tab.finish()
    tab.comparison.pin()
    tab.comparison.reset()
    lines = tab.steps(2)["charts"][0]["lines"]
    assert [(line["colour"], line["dash"]) for line in lines] == [
        ("pinned-left", "dotted"), ("pinned-right", "dashdot"), ("left", "solid"), ("right", "dashed")]
    tab.comparison.pin()
    assert len(tab.frame()["charts"][0]["lines"]) == 2


def test_a_pause_that_comes_just_after_the_end_keeps_the_result(open_tab):
    tab = open_tab(f"{LINE}&speed=full")
    tab.comparison.key("run")
    assert tab.player.job.wait(120)
    ended = tab.player.report
    tab.comparison.key("run")
    assert statuses(tab.frame()) == ["converged", "converged"]
    assert tab.player.report is ended


def test_a_run_pressed_before_the_end_is_on_show_keeps_the_result(open_tab):
    tab = open_tab(f"{LINE}&speed=full")
    tab.comparison.run()
    assert tab.player.job.wait(120)
    job = tab.player.job
    tab.comparison.run()
    assert statuses(tab.frame()) == ["converged", "converged"] and tab.player.job is job


def test_laboratory_units_reach_both_sides_and_are_named(open_tab):
    tab = open_tab("species=Rb87&atoms=1000&scattering-length=100&trap-hz=50,50,500")
    assert tab.page.notices == []
    assert "1.525 µm" in tab.frame()["hint"]
    tab.comparison.editor.submit({"atoms": "2000"})
    left, right = tab.comparison.scene.sides
    assert (left.atoms, left.beta) == (2000, right.beta)
