"""Races and measured orders."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

from becflow.solver import InputError, compare, measure_order, solve
from becflow.solver.comparing.race import _warnings

LINE = {"dim": 1, "beta": 20, "half_width": 8, "points": 48, "start": "a"}


@pytest.fixture(scope="module")
def race():
    return compare(**LINE, alpha=30, effort=2, methods=[
        "dsfdn-si", "dsfdn-si:eta=max(1, 3/t):restart=energy", {"method": "gflm-bf", "max_steps": 40}, "pcg"])


def test_each_row_is_the_run_that_solve_would_make(race):
    flow, restarted, short, conjugate = race.rows()
    alone = solve(**LINE, method="dsfdn-si", alpha=30)
    assert (flow["steps"], flow["applications"], flow["energy"]) == (alone.steps, alone.steps + 1, alone.energy)
    assert "alpha=30" in flow["constants"] and "alpha" not in restarted["constants"]
    assert (short["status"], short["to_1e-6"], conjugate["status"]) == ("out of steps", None, "converged")
    assert flow["to_1e-2"] < flow["to_1e-4"] < flow["to_1e-6"] < flow["applications"]
    assert solve(**LINE, method="dsfdn-si", alpha=30, max_steps=flow["to_1e-4"] - 1).measures["e_r"] < 1e-4
    assert not race.converged and race.warnings[0] == "effort acts on none of these methods."


def test_all_run_on_one_grid_from_one_state():
    results = compare(beta=30, omega=0.7, max_steps=300, methods="dsfal-si,pcg").results.values()
    assert len({result.grid for result in results}) == 1
    assert np.ptp([result.history["energy"][0] for result in results]) < 1e-12


def test_methods_that_end_on_different_states_are_told_apart():
    assert compare(**LINE, methods=[{"method": "gflm-bf", "tol": 1e-5}, {"method": "pcg"}]).warnings == ()
    ends = {start: solve(beta=20, omega=0.6, method="pcg", start=start, tol=1e-5) for start in "ab"}
    assert any("different states" in warning for warning in _warnings(ends))


def test_newton_pays_for_its_inner_iterations_and_its_seconds_are_set_apart():
    found = compare(**LINE, methods="newton,pcg")
    newton, conjugate = found.rows()
    assert newton["steps"] < conjugate["steps"] < newton["applications"]
    assert len(found.warnings) == 1 and "plain NumPy, unlike the others: newton." in found.warnings[0]


def test_the_three_tables_hold_the_same_numbers(race):
    rows = list(csv.DictReader(io.StringIO(race.table("csv"))))
    assert [float(row["energy"]) for row in rows] == [result.energy for result in race.results.values()]
    assert rows[1]["method"] == "dsfdn-si eta=max(1, 3/t) restart=energy"
    markdown = [[cell.strip() for cell in line.split("|")[1:-1]] for line in race.table("md").splitlines()]
    latex = [line.removesuffix(r" \\").split(" & ") for line in race.table("tex").splitlines() if "&" in line]
    assert [line[2] for line in markdown[2:]] == [line[2].strip("$") for line in latex[1:]] == [
        row["steps"] for row in rows]
    assert r"\times 10^{-9}$" in latex[1][6] and race.table("tex").isascii()


def test_a_formula_stays_text_in_a_table():
    found = compare(**LINE, max_steps=3, methods="dsfdn-si:eta=|t^2 − 1|*2")
    assert r"eta=\|t^2 − 1\|\*2" in found.table("md")
    assert r"eta=$|$t\textasciicircum{}2 $-$ 1$|$*2" in found.table("tex")


def test_the_figure_draws_each_residual_against_its_work(race):
    curves = race.figure().axes[0].lines
    assert len(curves) == 4
    for curve, result in zip(curves, race.results.values(), strict=True):
        assert curve.get_xydata()[-1].tolist() == [result.measures["applications"], result.history["e_r"][-1]]


def test_a_cancelled_race_keeps_what_is_done():
    found = compare(**LINE, methods="pcg,gflm-fe:tau=1e-7,dsfdn-si", progress=lambda now: now.stage != "pcg")
    assert [row["status"] for row in found.rows()] == ["converged", "cancelled"] and found.cancelled


@pytest.mark.parametrize(("methods", "message"), [
    ("pcg,pcg", "twice"), ("auto", "is a search"), ("pcg:tau=0.1", "no effect"), ("pgc", "Did you mean 'pcg'"),
    ("pcg:beta=3", "all methods share"), ("dsfdn-si:tau=0,1", "with a point"), ("dsfdn-si:alhpa=3", "mean 'alpha'"),
    ("", "from 1 to"), ([3], "is a name")])
def test_bad_methods_are_refused(methods, message):
    with pytest.raises(InputError, match=message):
        compare(**LINE, methods=methods)


def test_the_measured_orders_are_those_of_the_schemes():
    known = {"dsfdn-si": 2, "dsfdn-lf": 2, "dsfal-si": 1, "gflm-bf": 1, "gflm-fe": 1, "gfal-si": 1, "gfdn": 1}
    assert measure_order(**LINE, methods=known).orders == pytest.approx(known, abs=0.1)


def test_no_order_is_claimed_where_none_can_be_seen():
    at_rest = measure_order(**LINE | {"beta": 0}, methods="gflm-bf")
    unstable = measure_order(**LINE, methods="gflm-fe", tau=5, end_time=5000, halvings=3)
    assert at_rest.orders == {"gflm-bf": None} and "round-off" in at_rest.warnings[0]
    assert unstable.orders == {"gflm-fe": None} and "diverged" in unstable.warnings[0]
    with pytest.raises(InputError, match="no step"):
        measure_order(**LINE, methods="pcg")


def test_the_example_of_the_docs_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/comparing.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(page.partition("```python\n")[2].partition("```")[0], names := {})
    assert names["race"].converged and names["orders"] == pytest.approx({"dsfdn-si": 2, "gflm-bf": 1}, abs=0.1)
