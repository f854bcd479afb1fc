"""The page around the views: links, looks, keys, and text that must stay text."""

from urllib.parse import urlencode

import numpy as np
from playwright.sync_api import expect

from becflow.app.live import export
from becflow.app.live.player import Player
from becflow.app.live.scene import Scene
from becflow.app.server import Visitor
from becflow.solver import Sampled, Settings
from tests.browser.driving import button, choose, open_page, reading, ready, stage, status, type_in

MARKUP = "</title></script>\"><img id=planted src=x>"


def test_a_shared_link_restores_the_settings_and_the_look(visit):
    page = ready(visit("dim=1&beta=250&left.tau=-1&alhpa=5"))
    banner = page.locator(".banner")
    expect(banner).to_contain_text("tau (τ) must be greater than 0")
    expect(banner).to_contain_text("Did you mean 'alpha'?")
    button(page, "Dismiss").click()
    expect(banner).to_be_hidden()

    def type_size():
        return float(page.evaluate("getComputedStyle(document.documentElement).fontSize").removesuffix("px"))

    small = type_size()
    type_in(page, "Right α", "40")
    choose(page, "Show", "Thomas–Fermi")
    choose(page, "Second curve", "Velocity")
    button(page, "Dark").click()
    button(page, "Projector").click()
    expect(button(page, "Projector")).to_have_attribute("aria-pressed", "true")
    assert type_size() > 1.25 * small
    button(page, "Share").click()
    link = page.get_by_role("textbox", name="Link to this page").input_value()

    page.goto("about:blank")
    ready(open_page(page, link))
    expect(banner).to_be_hidden()
    expect(page.locator("body")).to_have_css("background-color", "rgb(15, 18, 24)")
    assert type_size() > 1.25 * small
    for label, value in {"β": "250", "Right α": "40", "Dimensions": "1", "Show": "Density and Thomas–Fermi",
                         "Second curve": "Velocity dᵥ"}.items():
        expect(page.get_by_label(label, exact=True)).to_have_value(value)
    for card in stage(page).locator(".card").all():
        expect(card).to_be_in_viewport(ratio=1)


def test_the_keyboard_alone_is_enough(visit):
    page = ready(visit("dim=1&speed=0.25"))
    page.keyboard.press("s")
    expect(reading(page, "left", "step")).to_have_text("1")
    page.keyboard.press("Space")
    expect(status(page, "left")).to_contain_text("running")
    page.keyboard.press("p")
    expect(status(page, "left")).to_have_text("paused")
    page.keyboard.press("r")
    expect(reading(page, "left", "step")).to_have_text("0")

    # Letters typed into a box are not commands.
    page.get_by_role("textbox", name="β", exact=True).press_sequentially("ss")
    page.keyboard.press("Tab")
    expect(page.locator(".refusal:visible")).to_contain_text("must be a number")
    expect(reading(page, "left", "step")).to_have_text("0")

    for fold in ("More method settings", "Grid", "Start", "Components and dipoles", "Stopping",
                 "Pin, filmstrip, export"):
        button(page, fold).press("Enter")
    expect(button(page, "Filmstrip")).to_be_visible()
    controls = page.locator(":is(button, input, select, summary, [role=slider]):visible:not(:disabled)")
    controls.evaluate_all("(all) => all.forEach((each) => each.addEventListener('focus', () => (each.reached = true)))")
    button(page, "Compare").focus()
    for _ in range(controls.count() + 25):
        page.keyboard.press("Tab")
    assert controls.evaluate_all("(all) => all.filter((each) => !each.reached).map((each) => each.outerHTML)") == []
    assert controls.count() > 40
    assert controls.evaluate_all("""(all) => all.filter((each) => !(each.ariaLabel || each.labels?.[0]?.textContent
        || each.matches("button, summary") && each.textContent)).map((each) => each.outerHTML)""") == []


def test_link_values_and_formulas_stay_text(visit):
    keys = ("view", "preset", "potential", "beta", "species", "show", "left.method", MARKUP)
    page = ready(visit(urlencode({"dim": 1} | dict.fromkeys(keys, MARKUP))))
    expect(page.locator(".banner p", has_text="<img id=planted")).to_have_count(len(keys))
    type_in(page, "β", MARKUP)
    expect(page.locator(".refusal:visible")).to_contain_text("</script>")
    button(page, "Share").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    expect(page.locator("#planted")).to_have_count(0)

    formula = "x**2*x**2/40 + abs(x)*2*abs(x)"  # Markdown would set parts of this in bold and italics
    ready(open_page(page, f"{page.url.partition('?')[0]}?{urlencode({'dim': 1, 'potential': formula})}"))
    expect(page.get_by_label("Potential", exact=True).locator("option:checked")).to_have_text(f"V = {formula}")


def test_an_export_names_the_first_settings_and_what_was_changed():
    side, visitor = Settings(dim=1, beta=10, half_width=8, points=64, method="pcg"), Visitor()
    player = Player(visitor, "test", Scene(sides=(side, side)))
    player.step()
    assert player.job.wait(120)
    player.change(Scene(sides=(side.replace(beta=20),) * 2))
    assert player.job.wait(120)
    html = export.as_html(player.runs.replay.moments, player.report, player.scene, axis="step")
    visitor.close()
    assert "β = 10, " in html and "Changed on the way to β = 20." in html


def test_file_names_and_titles_stay_text_in_an_export(browser, tmp_path):
    trap = Sampled(np.linspace(-8, 8, 64, endpoint=False) ** 2, name=MARKUP)
    side = Settings(dim=1, beta=10, potential=trap, half_width=8, method="pcg")
    scene, visitor = Scene(sides=(side, side), titles=(MARKUP, "$$x$$")), Visitor()
    player = Player(visitor, "test", scene)
    player.step()
    assert player.job.wait(120)
    file = tmp_path / "replay.html"
    file.write_text(export.as_html(player.runs.replay.moments, player.report, scene, axis="step"), encoding="utf-8")
    visitor.close()

    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(file.as_uri())
        expect(stage(page).locator(".side h2")).to_have_text([MARKUP, "$$x$$"])
        expect(page.locator("body > header")).to_contain_text(MARKUP)
        assert page.title().startswith(MARKUP)
        expect(page.locator("#planted")).to_have_count(0)
