import csv
from pathlib import Path

import pytest

LINE = "compare --dim 1 --beta 20 --half-width 8 --points 48 --quiet"


def test_a_race_writes_its_tables_and_its_figure(as_json):
    printed = as_json(f"{LINE} --methods dsfdn-si:alpha=30,pcg --out t.csv --out t.tex --out t.md --plot work.svg")
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [int(row["applications"]) for row in rows] == [row["applications"] for row in printed["rows"]]
    assert "tabular" in Path("t.tex").read_text() and "| dsfdn-si alpha=30 |" in Path("t.md").read_text()
    assert "operator applications" in Path("work.svg").read_text()


def test_the_order_is_measured(as_json):
    assert as_json(f"{LINE} --method dsfdn-si --order --plot order.png")["orders"] == {
        "dsfdn-si": pytest.approx(2, abs=0.1)}


def test_exit_codes(becflow):
    assert "out of steps" in becflow(f"{LINE} --max-steps 5", code=3).out
    assert ".csv or .md or .tex" in becflow(f"{LINE} --out table.xlsx", code=2).err
    assert "needs --order" in becflow(f"{LINE} --halvings 4", code=2).err
