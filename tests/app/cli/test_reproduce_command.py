from pathlib import Path

import pytest
from PIL import Image

from becflow.app.paper.items import chosen
from becflow.app.paper.study import Stopped, Study, verdict
from becflow.solver import load


def test_a_table_and_a_figure(as_json, becflow):
    items = as_json("reproduce Table 2 fig3 --quick")["items"]
    table = [dict(zip(items["table2"]["header"], row, strict=True)) for row in items["table2"]["rows"]]
    assert [float(row["E, ours"]) for row in table[::2]] == pytest.approx([15.6247536280, 81.77652344, 182.4691196])
    assert [row["ours is"] for row in table] == ["same"] * 6
    assert [int(ours) / paper for _, paper, ours in items["figure3"]["rows"]] == pytest.approx([1, 1], abs=0.1)
    with Image.open(items["figure3"]["file"]) as figure:
        assert figure.width > 1000
    assert "already exists" in becflow("reproduce figure3", code=2).err


def test_cut_short_the_rotating_tables_choose_their_rows_and_claim_nothing(becflow, monkeypatch):
    solve = Study.solve
    monkeypatch.setattr(Study, "solve", lambda *given, **options: solve(*given, **options | {"max_steps": 2}))
    printed = becflow("reproduce table3 table4 table5 table6 --quick --omega 0.9,2.5").out
    rows = [line for line in printed.splitlines() if line.startswith(("| 0.", "| 1000"))]
    assert len(rows) == 2 + 2 + 8 + 1 and all("*" in row and "same" not in row for row in rows)
    assert all(energy in printed for energy in ("4.777739", "4.780601", "6.3601", "-21.7770"))
    assert not Path("paper-figures").exists()


@pytest.mark.parametrize(("words", "cause"), [("table7", "Choose from"), ("table3 --omega 0.55", "values of Ω"),
                                              ("figure7 --omega 3", "values of Ω"), ("table3 --omega 2", "no row"),
                                              ("table1 --points 384", "acts only on")])
def test_bad_input(words, cause, becflow):
    assert cause in becflow(f"reproduce {words}", code=2).err


def test_a_verdict_goes_by_the_printed_digits():
    assert [verdict(energy, 6.3601, 4) for energy in (6.36014, 6.3603, 6.3599)] == [
        "same", "higher by 2.0e-04", "lower by 2.0e-04"]


def test_a_study_stops_when_asked():
    with pytest.raises(Stopped):
        Study(quick=True, watch=lambda text: True).solve(dim=1, method="gflm-bf", tau=1e-9)


def test_the_paper_is_cited_by_its_own_numbers_under_either_name(as_json):
    assert list(chosen(["Example", "5.5"])) == ["example5.4-flows", "example5.5-growth"]
    assert chosen(["table3"])["table3"] is chosen(["5.5-flows"])["example5.4-flows"]
    item = as_json("reproduce example5.1-residuals")["items"]["example5.1-residuals"]
    assert item["title"].startswith("Example 5.1") and Path(item["file"]).name == "example5.1-residuals.png"


def test_the_grid_can_be_chosen(becflow, monkeypatch):
    solve, grids = Study.solve, []
    monkeypatch.setattr(Study, "solve", lambda study, **options: grids.append(options["points"])
                        or solve(study, **options | {"max_steps": 2}))
    printed = becflow("reproduce example5.4-flows --omega 0.5 --points 48").out
    assert grids == [48, 48] and "M = 48" in printed and "Tables 4 and 5" in printed


def test_a_folder_resumes_a_stopped_run_and_keeps_a_finished_one(tmp_path):
    problem = {"dim": 1, "method": "gflm-bf", "tau": 1e-6, "max_steps": 100_000}
    with pytest.raises(Stopped):
        Study(quick=True, folder=tmp_path, watch=lambda text: True).solve(**problem)
    assert load(next(tmp_path.iterdir())).steps > 0
    resumed, whole = (Study(quick=True, folder=folder).solve(**problem) for folder in (tmp_path, None))
    assert (resumed.steps, resumed.energy) == (whole.steps, whole.energy)
    assert Study(quick=True, folder=tmp_path, watch=pytest.fail).solve(**problem).energy == whole.energy
