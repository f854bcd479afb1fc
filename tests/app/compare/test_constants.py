"""Constants follow the physics until the visitor sets them, and no edit is dropped in silence."""

import numpy as np
import pytest

from becflow.app.live.presets import OPENING
from becflow.solver import Sampled, solve

CONSTANTS = ("tau", "alpha", "sigma", "b", "half_width", "points")
# What Share gave in the first release for the opening scene at β = 600, with Right α set to 40.
SHARED = ("beta=600&omega=0.6&half-width=10&points=160&start=dbar&tau=0.1&left.method=dsfal-si&left.alpha=100"
          "&left.sigma=100&left.b=5&left.penalty=b&right.method=dsfdn-si&right.alpha=40")


def constants(tab, index=0):
    return [getattr(tab.comparison.scene.sides[index], name) for name in CONSTANTS]


def test_the_openings_constants_show_as_automatic_and_go_with_its_physics(open_tab):
    tab = open_tab()
    assert (tab.field("left.tau").value, tab.field("left.tau").automatic) == ("", "0.1")
    tab.set("beta", "2000")
    assert constants(tab) == [None] * 6
    assert tab.field("left.tau").automatic == f"{tab.comparison.scene.sides[0].resolved().tau:g}" != "0.1"
    assert "tau=auto" in tab.page.query and constants(open_tab(tab.page.query)) == [None] * 6
    tab.set("beta", "500")
    assert (tab.comparison.scene, tab.page.query) == (OPENING, "")


def test_a_constant_that_was_typed_stays_also_through_a_link_until_it_is_handed_back(open_tab):
    first = open_tab()
    first.set("left.tau", "0.1")  # the very value that it had
    for tab in (open_tab(first.page.query), first):
        tab.set("beta", "100")
        assert [side.tau for side in tab.comparison.scene.sides] == [0.1, None]
    first.set("left.tau", "")
    assert constants(first) == [None] * 6


@pytest.mark.parametrize(("query", "alpha"), [("beta=600", None), (SHARED, 40)])
def test_a_released_link_keeps_the_constants_that_it_implied_until_the_physics_moves(open_tab, query, alpha):
    tab = open_tab(query)
    assert constants(tab) == constants(open_tab(tab.page.query)) == [0.1, 100, 100, 5, 10, 160]
    tab.set("omega", "0")
    assert constants(tab) == [None] * 6 and tab.comparison.scene.sides[1].alpha == alpha


def test_another_method_or_trap_and_back_loses_nothing(open_tab):
    tab = open_tab("dim=1&potential=lattice&kappa=9&half-width=12&left.tau=0.02&left.sigma=50")
    before = tab.finish(), tab.comparison.scene
    tab.choose_method("left", "gflm-bf")
    assert tab.comparison.scene.sides[0].tau is None
    tab.set("beta", "100")
    assert {side["status"] for side in tab.frame()["sides"]} == {"outdated"} and "β, Method" in tab.said("notice")
    tab.set("potential", "stirrer")
    assert "κ = 9" in tab.remarks() and constants(tab, 1)[4] == 12
    tab.set("potential", "lattice")
    tab.set("beta", "500")
    tab.choose_method("left", "dsfal-si")
    assert (tab.frame(), tab.comparison.scene) == before


def test_a_cloud_that_outgrows_its_automatic_box_moves_to_a_larger_one(open_tab):
    tab = open_tab("dim=1&beta=250")
    tab.finish()
    small = tab.field("half_width").automatic
    tab.set("beta", "2000")
    wide = solve(dim=1, beta=2000, half_width=32, points=1024, method="pcg")
    assert tab.readings("E") == [f"{wide.energy:.6f}"] * 2 and tab.said("0") == ""
    assert float(tab.field("half_width").automatic) == tab.player.runs.sides[0].run.grid.half_width[0] > float(small)


def test_a_weaker_trap_lowers_omega_and_says_so_and_a_refused_omega_waits_for_a_stronger_one(open_tab):
    tab = open_tab("beta=50")
    assert tab.set("gamma", "0.5") is None
    assert tab.comparison.scene.sides[1].omega == 0.475 and "Ω = 0.475" in tab.remarks()
    assert "fly apart" in tab.set("omega", "1.2")
    tab.comparison.run()
    assert not tab.player.started and "Ω = 1.2 was refused" in tab.said("notice")
    tab.set("gamma", "2")
    assert [side.omega for side in tab.comparison.scene.sides] == [1.2, 1.2]


def test_omega_comes_back_with_a_stronger_trap_unless_it_was_set_meanwhile(open_tab):
    tab = open_tab("beta=50&points=32")

    def omega_after(name, value):
        assert tab.set(name, value) is None
        (omega,) = {side.omega for side in tab.comparison.scene.sides}
        return omega

    assert [omega_after("gamma", gamma) for gamma in ("0.5", "0.4", "0.55")] == [0.475, 0.38, 0.5225]
    assert tab.remarks() == "This trap cannot hold Ω = 0.6, so now Ω = 0.5225."
    assert omega_after("beta", "60") == 0.5225
    assert omega_after("gamma", "1") == 0.6 and "Ω is back" in tab.remarks()
    assert [omega_after(*edit) for edit in (("gamma", "0.5"), ("omega", "0.2"), ("gamma", "1"))] == [0.475, 0.2, 0.2]


def test_a_start_that_beta_rules_out_gives_way(open_tab):
    tab = open_tab("dim=1&start=tf")
    assert tab.set("beta", "-5") is None and "Thomas–Fermi" in tab.remarks()
    assert {side["status"] for side in tab.finish()["sides"]} == {"converged"}


def test_a_setting_in_which_the_sides_differ_is_shown_for_each(open_tab):
    tab = open_tab("dim=1&beta=250&right.beta=100")
    assert [(tab.field(key).label, tab.field(key).value) for key in ("left.beta", "right.beta")] == [
        ("Left β", "250"), ("Right β", "100")]
    tab.set("right.beta", "250")
    assert tab.field("beta").value == "250"


def test_laboratory_units_outlast_a_change_of_dimension_or_model(open_tab):
    tab = open_tab("species=Rb87&atoms=10000&scattering-length=100.4&trap-hz=20,30,400&rotation-hz=6")
    assert tab.field("beta").value.startswith("493.96") and len(tab.field("beta").value) < 10
    tab.set("dim", "3")
    side = tab.comparison.scene.sides[1]
    assert (round(side.beta, 2), side.gamma) == (276.87, (1, 1.5, 20))
    tab.set("dim", "2")
    for model in "231":
        assert tab.set("components", model) is None
        assert {(side.components, side.atoms) for side in tab.comparison.scene.sides} == {(int(model), 10000)}
    tab.set("beta", "100")
    assert "Laboratory units are now off" in tab.remarks()


def test_an_upload_is_set_aside_with_its_dimension_and_comes_back(open_tab):
    tab, x = open_tab("dim=1"), np.linspace(-16, 16, 64, endpoint=False)
    tab.comparison.editor.submit({"potential": Sampled(x**2, (x,), name="trap.npy")})
    tab.set("dim", "2")
    assert "trap.npy" in tab.remarks()
    tab.set("dim", "1")
    assert [side.potential.name for side in tab.comparison.scene.sides] == ["trap.npy"] * 2


def test_a_doubt_about_the_model_is_said_before_the_run_and_only_once(open_tab):
    tab = open_tab("dim=1&species=Rb87&atoms=1e4&scattering-length=100&trap-hz=20,100,100")
    assert "3D" in tab.said("notice") and not tab.player.started
    tab.finish()
    assert tab.said("0").count("3D") == 1 and "3D" not in tab.said("notice")
