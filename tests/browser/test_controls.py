"""Wherever the first screen's controls lead: constants, advice, copied code, and ordinary browsing."""

import re

import numpy as np
from playwright.sync_api import expect

from becflow.solver import solve
from tests.browser.driving import button, choose, converged, pixels, reading, ready, stage, status, type_in

LINE = "dim=1&beta=250"


def box(page, label):
    return page.get_by_role("textbox", name=label, exact=True)


def drag(page, label, by):
    handle = page.get_by_role("slider", name=f"{label} slider").bounding_box()
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + by, y, steps=3)
    page.mouse.up()


def test_the_sliders_ends_converge_and_a_constant_is_one_click_from_automatic(visit):
    page = ready(visit("speed=full"))
    expect(box(page, "Left τ")).to_have_attribute("placeholder", "auto 0.1")
    for _ in range(2):  # also to where the slider was last released
        type_in(page, "β", "100")
        expect(page.get_by_role("slider", name="β slider")).to_have_attribute("aria-valuetext", "100")
        drag(page, "β", 200)
        expect(box(page, "β")).to_have_value("2000")
    drag(page, "Ω", -120)
    expect(box(page, "Ω")).to_have_value("0")
    expect(box(page, "Left τ")).not_to_have_attribute("placeholder", "auto 0.1")
    type_in(page, "Left τ", "0.01")
    button(page, "Make Left τ automatic").click()
    expect(box(page, "Left τ")).to_have_value("")
    button(page, "Run").click()
    converged(page)
    for side in ("left", "right"):
        expect(reading(page, side, "E")).to_have_text(f"{solve(beta=2000, method='pcg').energy:.6f}")


def test_a_failing_side_spoils_nothing_and_its_advice_is_one_click(visit):
    page = ready(visit("beta=100&omega=0.3&start=tf&half-width=7&points=48&tol=1e-5&speed=full&left.tau=2"))
    button(page, "Run").click()
    expect(status(page, "left")).to_contain_text("diverged")
    expect(status(page, "right")).to_contain_text("converged")
    red, green, _ = np.moveaxis(pixels(stage(page).locator(".right .picture")), 2, 0)
    assert np.mean((red > 200) & (green < 200)) > 0.1
    advice = stage(page).locator(".left .advice")
    expect(advice).to_contain_text("τ = 2")
    advice.get_by_role("button").first.click()
    converged(page)
    expect(box(page, "Left τ")).to_have_value("")
    button(page, "Look for a lower state").click()
    expect(page.get_by_text("Lowest state found")).to_be_visible()


def test_a_value_typed_without_enter_is_solved_and_a_refused_one_holds_the_run(visit):
    page = ready(visit(f"{LINE}&speed=full"))
    box(page, "β").fill("oops")
    button(page, "Run").click()
    expect(stage(page).locator(".notice")).to_contain_text("was refused")
    button(page, "Back to 250").click()
    expect(box(page, "β")).to_have_value("250")
    box(page, "β").fill("0")
    button(page, "Run").click()
    converged(page)
    expect(reading(page, "right", "E")).to_have_text("0.50000000")


def test_back_forward_a_double_click_and_keys_after_a_menu_lose_nothing(visit):
    page = ready(visit(f"{LINE}&speed=0.25&tau=0.001"))
    button(page, "Run").dblclick()
    expect(status(page, "left")).to_contain_text("running")
    expect(reading(page, "left", "step")).to_have_text(re.compile(r"\d\d"))

    menu = page.get_by_role("combobox", name="Left method")
    menu.click()
    page.keyboard.press("Escape")
    page.keyboard.press("p")
    expect(status(page, "left")).to_have_text("paused")
    step = int(reading(page, "left", "step").inner_text())
    page.get_by_role("combobox", name="Preset").focus()
    page.keyboard.press("s")
    expect(reading(page, "left", "step")).to_have_text(str(step + 1))
    expect(menu).to_have_value("DSFAL-SI")

    button(page, "Step").click()
    page.keyboard.press("Space")  # runs, and does not step again
    expect(status(page, "left")).to_contain_text("running")
    page.keyboard.press("Space")
    expect(status(page, "left")).to_have_text("paused")
    shown, address = reading(page, "left", "step").inner_text(), page.url

    button(page, "Learn").click()
    page.wait_for_url(re.compile("view=learn"))
    for _ in range(2):
        page.go_back()
        expect(button(page, "Compare")).to_have_attribute("aria-current", "page")
        expect(reading(page, "left", "step")).to_have_text(shown)
        assert page.url == address
        page.go_forward()
        expect(button(page, "Learn")).to_have_attribute("aria-current", "page")
    choose(page, "Lesson", "Damping")
    page.wait_for_url(re.compile("lesson=damping"))
