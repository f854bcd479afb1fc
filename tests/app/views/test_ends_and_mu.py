"""Walls, periodic axes and a given μ, in the page."""

import pytest


def test_walls_are_typed_in_and_kept_by_the_link(open_tab):
    tab = open_tab("view=ground&dim=1&beta=10&potential=0&half-width=1")
    assert tab.set("walls", "z") and tab.set("walls", "x") is None
    assert open_tab(tab.page.query).run().energy() == pytest.approx(4.6200753281, abs=1e-8)


def test_a_given_mu_takes_the_place_of_beta(open_tab):
    tab = open_tab("view=ground&dim=1")
    assert tab.set("mu", "12") is None and "beta" not in tab.form("dim").fields and "mu" in tab.form("dim").fields
    assert float(open_tab(tab.page.query).run().facts()["β for this μ"]) == pytest.approx(78.172938, abs=1e-5)
    assert tab.set("mu", "") is None and "beta" in tab.form("dim").fields


def test_mu_in_hertz_takes_the_place_of_the_atoms(open_tab):
    tab = open_tab("view=ground&species=Rb87&atoms=1e4&scattering-length=100&trap-hz=20,20,2000")
    assert tab.set("mu_hz", "150") is None and tab.set("trap_hz", "15,15,2000") is None
    assert "150 Hz" in tab.run().facts()["μ"].replace("150.000", "150") and "N for this μ" in tab.facts()
