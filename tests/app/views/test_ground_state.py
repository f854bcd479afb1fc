import threading

import numpy as np
import pytest

from becflow.solver import Settings, solve
from becflow.solver.search.plan import Plan

ROTATING = "view=ground&beta=60&omega=0.7&effort=0.2&tol=1e-5"
FIND = "Find the ground state"


def cards(tab):
    return [label for label in tab.buttons() if ". E = " in label]


def test_the_ideal_gas_has_its_exact_energy_and_curvature(open_tab):
    tab = open_tab("view=ground&dim=1&beta=0").settle()
    assert tab.view.report is None and not tab.jobs
    facts = tab.press(FIND).facts()
    assert tab.view.report.title == "Lowest state found" and tab.energy() == pytest.approx(0.5, abs=1e-9)
    assert facts["Hessian"].startswith("a minimum") and facts["Error of E"].startswith("about")
    assert "Vortices" not in facts and tab.view.report.table == []


def test_a_stopped_search_goes_on_and_any_minimum_opens_in_compare(open_tab, monkeypatch):
    tab = open_tab(ROTATING)
    explore, has_minima = Plan.after, threading.Event()

    def pausing(plan, standing, outcomes):
        if not has_minima.is_set():
            tab.view.search.job.pause()
            has_minima.set()
        return explore(plan, standing, outcomes)

    monkeypatch.setattr(Plan, "after", pausing)
    tab.view.search.start()
    assert has_minima.wait(60) and FIND not in tab.buttons()
    tab.press("Stop")
    assert tab.view.report.title == "Lowest so far (stopped)" and "Candidates so far" in tab.html()
    assert "was stopped" in tab.copied("python")[1]

    result = tab.press("Go on").view.search.result
    assert result.converged and "Go on" not in tab.buttons() and "Minima found" in tab.html()
    energies = [float(label.split()[3]) for label in cards(tab)]
    assert len(energies) > 1 and energies == sorted(energies) and energies[0] == pytest.approx(result.energy)

    tab.press("2. E =")
    assert "minimum=2" in tab.page.query and tab.facts()["Vortices"] == str(result.minima[1].vortices)
    comparison = tab.press("Open in Compare").view.comparison
    for side, still in zip(comparison.scene.sides, comparison.player.report.moment.stills, strict=True):
        assert (side.beta, side.omega) == (60, 0.7) and np.allclose(side.start.values, result.minima[1].state)
        assert still.measures["energy"] == pytest.approx(energies[1], abs=1e-5)


def test_a_late_stop_starts_nothing(open_tab):
    tab = open_tab("view=ground&dim=1&beta=30").run()
    job = tab.view.search.job
    tab.view.bar.stop.clicks += 1
    assert tab.settle().view.search.job is job and tab.view.result().converged


@pytest.mark.parametrize(("query", "masses"), [
    ("masses=0.6,0.4&beta=100,60,80", [0.6, 0.4]),
    ("spin=1&beta=100&beta-spin=-2&magnetisation=0.2", [0.36, 0.48, 0.16]),  # (1 ± m)²/4 and (1 − m²)/2
])
def test_components_are_listed_and_shown_singly(open_tab, query, masses):
    view = open_tab(f"view=ground&dim=1&effort=0.3&run=1&component=2&{query}").settle().view
    assert [float(row[1]) for row in view.report.table[1:]] == pytest.approx(masses, abs=1e-5)
    assert view.state.menus.fields["component"].value == "2" and len(view.state.picture.picture.lines) == 1


def test_it_follows_compare_until_it_is_used_and_says_when_a_result_is_stale(open_tab):
    tab = open_tab("dim=1&beta=30")
    tab.page.show("ground")
    assert tab.view.settings == Settings(dim=1, beta=30)
    tab.run().set("beta", "40")
    assert "settings have changed" in tab.notices()[0] and "run" not in tab.page.query
    tab.page.show("compare")
    tab.page.show("ground")
    assert tab.view.settings.beta == 40
    assert tab.press("Use Compare's problem").view.settings.beta == 30 and not tab.notices()


def test_a_state_from_compare_is_searched_below_at_once(open_tab):
    tab, without_vortex = open_tab(), solve(beta=100, omega=0.5, method="pcg", start="a", tol=1e-5)
    tab.page.open(Settings(beta=100, omega=0.5, effort=0.2, tol=1e-5), without_vortex.as_start(), view="ground")
    assert without_vortex.energy == pytest.approx(3.945944) and tab.settle().energy() == pytest.approx(3.8689225)


def test_nothing_is_solved_while_a_box_shows_a_refused_value(open_tab):
    tab = open_tab("view=ground&beta=0&omega=0.2&effort=0")
    assert "fly apart" in tab.set("omega", "1.2")
    assert "Ω = 1.2 was refused" in tab.run().notices()[0] and tab.view.report is None
    assert "was refused" in tab.set("menu.command", True)
    assert tab.press("Back to 0.2").run().energy() == pytest.approx(1) and not tab.notices()


@pytest.mark.parametrize("bad", ["half-width=7", "points=24", "max-steps=3", "tol=1e-17"])
def test_advice_is_in_the_pages_words_and_its_button_cures_the_search(open_tab, bad):
    tab = open_tab(f"view=ground&dim=1&beta=250&run=1&{bad}").settle()
    for _ in range(4):
        assert not any(name in text for text in tab.notices() for name in ("half_width", "max_steps", "k_max"))
        if labels := [label for notice in tab.view.advice.shown for label in notice.actions]:
            tab.press(labels[0])
    assert tab.view.result().converged and tab.energy() == pytest.approx(15.62475, abs=1e-5) and not tab.notices()


def test_a_link_restores_the_result_and_building_the_page_starts_nothing(open_tab):
    first = open_tab("view=ground&dim=1&beta=30&seed=3").run()
    first.set("view", "momentum")
    second = open_tab(first.page.query)
    assert not second.jobs
    assert second.settle().facts()["Energy E"] == first.facts()["Energy E"]
    assert second.view.settings == first.view.settings and "Momentum" in second.view.state.picture.backdrop.title


def test_the_operators_limits_hold(open_tab):
    tab = open_tab("view=ground&points=512&run=1&scheduler=tcp://nowhere&minimum=x", max_points="256^2").settle()
    assert len(tab.page.notices) == 3 and not tab.jobs
    assert "more than this server allows" in tab.set("points", "512")
    assert tab.set("omega", "1.5") and tab.view.settings == Settings()

    tab = open_tab(ROTATING, max_seconds="0.05s").run()
    assert "this server's limit" in tab.notices()[0] and "Go on" in tab.buttons()
