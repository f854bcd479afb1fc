"""Dipoles from a switch, and a preset with further terms."""

from playwright.sync_api import expect

from becflow.solver import solve
from tests.browser.driving import button, choose, converged, reading, ready, type_in


def test_dipoles_are_switched_on_in_a_fold_and_a_preset_brings_its_own_fields(visit):
    page = ready(visit("beta=50&omega=0&start=auto&speed=full"))

    def box(label):
        return page.get_by_role("textbox", name=label, exact=True)

    def run_to(energy):
        button(page, "Run").click()
        converged(page)
        for side in ("left", "right"):
            expect(reading(page, side, "E")).to_have_text(f"{energy:.7f}")

    expect(box("β")).to_be_visible()
    expect(box("β_d")).to_have_count(0)
    button(page, "Components and dipoles").click()
    page.get_by_role("checkbox", name="Dipoles", exact=True).check()
    expect(box("l")).to_have_value("0.5")
    type_in(page, "Tilt (°)", "60")
    page.wait_for_url("**dipole-tilt=60**")
    run_to(solve(beta=50, beta_dipole=25, thickness=0.5, dipole_tilt=60, method="pcg").energy)

    choose(page, "Preset", "stripes")
    expect(box("k_R")).to_have_value("2.8")
    expect(box("β_d")).to_have_count(0)
    expect(reading(page, "left", "step")).to_have_text("0")
    choose(page, "Speed", "Full")
    run_to(solve(dim=1, beta=(100, 20, 100), rabi=8, recoil=2.8, method="pcg").energy)
