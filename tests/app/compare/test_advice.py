"""Advice stands under the side that needs it, in the page's labels, and its button works."""

import re

import pytest

from becflow.app.components.advice import in_page_labels
from becflow.app.live.presets import OPENING
from becflow.app.plotting.drawing import number
from becflow.app.server import limits
from becflow.solver import Settings
from tests.solver.test_remedies import ENDINGS

LINE = "dim=1&beta=250&start=tf"


def statuses(frame):
    return [side["status"] for side in frame["sides"]]


@pytest.mark.parametrize(("values", "status", "culprit"), ENDINGS.values(), ids=ENDINGS)
def test_the_button_for_each_bad_ending_leads_to_convergence(open_tab, values, status, culprit):
    tab = open_tab("dim=1")
    tab.comparison.load(OPENING.with_sides((Settings(**values),)))
    assert statuses(tab.finish()) == [status]
    assert tab.said("0").count(culprit) == 1 and not re.search(r"_width|points|max_|k_max|resume", tab.said("0"))
    assert statuses(tab.press("0", tab.buttons("0")[0])) == ["converged"]


def test_a_button_cures_its_own_side_and_names_only_what_the_visitor_had_set(open_tab):
    tab = open_tab("preset=table-2&left.tau=3&points=256&half-width=16")
    assert statuses(tab.finish()) == ["diverged", "converged"]
    (label, *_) = tab.buttons("0")
    assert "τ" in label and "σ" not in label and tab.said("1") == ""
    assert statuses(tab.press("0", label)) == ["converged", "converged"]
    assert tab.comparison.scene.sides[1].tau == 0.1


@pytest.mark.parametrize(("given", "name", "text"), [
    ("max-steps=50", "max_steps", "9000"), ("tol=1e-16", "tol", "1e-9")])
def test_a_looser_limit_goes_on_from_where_the_run_was(open_tab, given, name, text):
    tab = open_tab(f"{LINE}&{given}")
    assert "converged" not in statuses(tab.finish())
    job, before = tab.player.job, tab.readings("step")
    tab.set(name, text)
    assert statuses(tab.frame()) == ["converged"] * 2 and tab.player.job is job
    assert all(int(now) >= int(then) for now, then in zip(tab.readings("step"), before, strict=True))


def test_a_run_that_reaches_the_servers_time_limit_can_go_on(open_tab, monkeypatch):
    monkeypatch.setenv("BECFLOW_MAX_SECONDS", "0.02")
    limits.cache_clear()
    try:
        tab = open_tab(f"{LINE}&tau=0.002&points=512")
        assert statuses(tab.finish()) == ["paused", "paused"]
    finally:
        monkeypatch.delenv("BECFLOW_MAX_SECONDS")
        limits.cache_clear()
    before = int(tab.readings("step")[0])
    tab.press("notice", "Go on")
    assert int(tab.readings("step")[0]) > before > 0


def test_a_start_that_fails_offers_the_automatic_one(open_tab):
    tab = open_tab("dim=1&beta=-5&start=tf&speed=full")
    assert statuses(tab.press("notice", tab.buttons("notice")[0])) == ["converged"] * 2


def test_a_converged_flow_offers_to_look_for_a_lower_state(open_tab):
    tab = open_tab(LINE)
    assert tab.buttons("next") == []
    tab.finish()
    tab.comparison._act("offer", ["next", tab.buttons("next")[0]])
    assert (tab.page.view, tab.page.current.settings) == ("ground", Settings(dim=1, beta=250))
    assert "run=1" in tab.page.query


@pytest.mark.parametrize(("text", "shown"), [
    ("half_width (L) must be positive. Try points = 64.", "L must be positive. Try M = 64."),
    ("Raise max_steps, or use fewer points.", "Raise Step limit, or use fewer points."),
    ("beta (β) must be a number, not 'half_width'.", "β must be a number, not 'half_width'."),
    ("half_width.npy has no coordinates.", "half_width.npy has no coordinates."),
])
def test_the_solvers_names_become_the_pages_labels(text, shown):
    assert in_page_labels(text) == shown


def test_the_residual_that_advice_quotes_is_the_one_on_show(open_tab):
    tab = open_tab("beta=100&points=32&max-steps=12")
    tab.finish()
    for place, reading in zip("01", tab.readings("e_r"), strict=True):
        assert number(float(re.search(r"e_r is still (\S+)\.", tab.said(place))[1]), 2) == reading
