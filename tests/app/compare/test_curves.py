"""What the charts and the filmstrip say is what was solved."""

import numpy as np

from becflow.app.live import filmstrip
from becflow.app.plotting.charts import chart

LINE = "dim=1&beta=250&start=tf"


def test_the_residual_is_drawn_after_one_step_and_the_velocity_without_its_zero(open_tab):
    tab = open_tab(LINE)
    tab.steps(1)
    assert [line.x[-1] for line in chart("e_r", tab.player.report.tracks, axis="step").lines] == [1, 1]
    tab.steps(3)
    assert chart("d_v", tab.player.report.tracks, axis="step").window[2] > 1e-8


def test_a_pinned_method_without_t_is_drawn_by_steps(open_tab):
    tab = open_tab(f"{LINE}&left.method=pcg")
    tab.finish()
    tab.comparison.pin()
    tab.choose_method("left", "dsfdn-si")
    frame = tab.finish()
    assert frame["clock"].startswith("t = ") and {each["axis"] for each in frame["charts"]} == {"step"}
    assert [name for _, name in frame["keys"][2:]] == ["pinned PCG", "pinned DSFDN-SI"]


def test_a_lower_pinned_run_is_drawn_lower(open_tab):
    tab = open_tab(f"{LINE}&method=gflm-bf")
    tab.finish()
    tab.comparison.pin()
    tab.set("beta", "300")
    tab.frame()
    pinned = [track for _, track in tab.player.pinned]
    lines = chart("excess", tab.player.report.tracks, axis="step", pinned=pinned).lines
    assert lines[0].y[-1] < 1e-9 and np.isclose(lines[2].y[-1], 2.018, atol=0.01)


def test_the_filmstrip_names_the_step_at_which_a_side_ended(open_tab):
    tab = open_tab(f"{LINE}&left.tau=50")
    tab.finish()
    left, right = tab.comparison.replay.moments[-1].stills
    assert left.steps < right.steps and filmstrip.caption(left) == f"diverged at step {left.steps}"


def test_nothing_is_planted_on_a_replayed_moment_or_at_a_refused_place(open_tab):
    tab = open_tab("beta=100&omega=0.4&half-width=7&points=48&start=tf")
    tab.steps(3)
    tools = tab.comparison.tools()
    tools.edit("place", "99, 0")
    tools.edit("plant", True)
    assert "was refused" in tools.errors["plant"]
    tab.comparison._act("replay", 1)
    tab.comparison._act("tap", [1.0, 0.0, False])
    assert "earlier moment" in tab.said("notice") and tab.player.report.calls == ((), ())
