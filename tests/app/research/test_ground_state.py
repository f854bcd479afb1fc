import numpy as np
import pytest

from becflow.solver import Settings

ROTATING = "view=ground&beta=60&omega=0.7&effort=0.4&tol=1e-6"


def test_the_ideal_gas_has_its_exact_energy_and_curvature(open_tab):
    tab = open_tab("view=ground&dim=1&beta=0").settle()
    assert tab.shown()["report"] is None and not tab.jobs
    facts = tab.act("run").facts()
    assert tab.shown()["report"]["title"] == "Lowest state found"
    assert float(facts["Energy E"]) == pytest.approx(0.5, abs=1e-9)
    assert facts["Hessian"].startswith("a minimum") and facts["Error of E"].startswith("about")
    assert "Vortices" not in facts and tab.shown()["report"]["table"] == []


def test_a_stopped_search_goes_on_and_any_minimum_opens_in_compare(open_tab):
    tab = open_tab(ROTATING)
    search = tab.view.search
    search.start()
    tab.until(lambda: search.findings)
    assert tab.shown()["status"]["button"] == "Stop"
    shown = tab.act("run").shown()
    assert shown["report"]["title"] == "Lowest so far (stopped)" and shown["status"]["go_on"]

    shown, result = tab.act("go on").shown(), search.result
    assert result.converged and not shown["status"]["go_on"]
    energies = [float(card["title"].partition("= ")[2]) for card in shown["gallery"]]
    assert len(energies) > 1 and energies == sorted(energies) and energies[0] == pytest.approx(result.energy)
    assert all(card["lines"][-1].startswith("reached") for card in shown["gallery"])

    tab.act("choose", 1)
    assert "minimum=2" in tab.page.query and tab.facts()["Vortices"] == str(result.minima[1].vortices)
    tab.act("compare")
    assert tab.page.view_name == "compare"
    for side, still in zip(tab.view.comparison.scene.sides, tab.view.comparison.player.report.moment.stills,
                           strict=True):
        assert (side.beta, side.omega) == (60, 0.7) and np.array_equal(side.start.values, result.minima[1].state)
        assert still.measures["energy"] == pytest.approx(energies[1], abs=1e-5)


@pytest.mark.parametrize(("query", "masses"), [
    ("masses=0.6,0.4&beta=100,60,80", [0.6, 0.4]),
    ("spin=1&beta=100&beta-spin=-2&magnetisation=0.2", [0.36, 0.48, 0.16]),  # (1 ± m)²/4 and (1 − m²)/2
])
def test_components_are_listed_and_shown_singly(open_tab, query, masses):
    shown = open_tab(f"view=ground&dim=1&effort=0.3&run=1&component=2&{query}").settle().shown()
    assert [float(row[1]) for row in shown["report"]["table"][1:]] == pytest.approx(masses, abs=1e-5)
    assert shown["portrait"]["component"] == "2" and len(shown["portrait"]["picture"]["lines"]) == 1


def test_it_follows_compare_until_it_is_used_and_says_when_a_result_is_stale(open_tab):
    tab = open_tab("dim=1&beta=30")
    tab.page.show("ground")
    assert tab.view.settings == Settings(dim=1, beta=30)
    tab.act("run").set("beta", "40")
    assert "settings have changed" in tab.shown()["status"]["notices"][0] and "run" not in tab.page.query
    tab.page.show("compare")
    tab.page.show("ground")
    assert tab.view.settings.beta == 40
    tab.set("take", True)
    assert tab.view.settings.beta == 30 and not tab.shown()["status"]["notices"]


def test_a_link_restores_the_result_and_building_the_page_starts_nothing(open_tab):
    first = open_tab("view=ground&dim=1&beta=30&seed=3").act("run").act("look", {"show": "momentum"})
    second = open_tab(first.page.query)
    assert not second.jobs
    assert second.settle().facts()["Energy E"] == first.facts()["Energy E"]
    assert second.view.settings == first.view.settings and second.shown()["portrait"]["show"] == "momentum"


def test_the_operators_limits_hold(open_tab):
    tab = open_tab("view=ground&points=512&run=1&scheduler=tcp://nowhere&minimum=x", max_points="256^2").settle()
    assert len(tab.page.notices) == 3 and not tab.jobs
    assert "more than this server allows" in tab.set("points", "512")
    assert tab.set("omega", "1.5") and tab.view.settings == Settings()

    status = open_tab(ROTATING, max_seconds="0.05s").act("run").shown()["status"]
    assert "this server's limit" in status["notices"][0] and status["go_on"]
