"""What frames leave out while runs go on, and that nothing is left out once they stop."""

from types import SimpleNamespace

import pytest

from becflow.app.live import frames


@pytest.mark.parametrize(("gap", "crowded", "drawings"), [(0.03, False, 42), (0.17, True, 10), (2.0, True, 5)])
def test_charts_take_turns_unless_frames_are_rare(monkeypatch, gap, crowded, drawings):
    turns, due = frames.ChartTurns(), []
    for number in range(round(10 / gap)):
        monkeypatch.setattr(frames, "time", SimpleNamespace(monotonic=lambda now=number * gap: now))
        due.append(turns.due(streaming=True, crowded=crowded))
    for index in (0, 1):
        assert sum(index in each for each in due) == pytest.approx(drawings, abs=1)
    assert max(map(len, due[1:])) == (2 if gap > 1 else 1)
    assert turns.due(streaming=False, crowded=crowded) == [0, 1]


def test_a_paused_crowds_frame_has_both_charts_and_the_exact_residual(open_tab, monkeypatch):
    monkeypatch.setattr("becflow.app.server.Visitor.crowded", True)
    tab = open_tab("beta=100&points=32")
    frame = tab.steps(3)
    assert [chart["name"] for chart in frame["charts"]] == ["energy", "e_r"]
    shown = [still.measures["e_r"] for still in tab.player.report.moment.stills]
    assert shown == [side.run.snapshot().measures["e_r"] for side in tab.player.runs.sides]
