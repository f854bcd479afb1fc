"""A student's way through the Learn view."""

import re

from playwright.sync_api import expect

from tests.browser.driving import button, choose, converged, reading, ready, stage, status, type_in


def test_a_student_runs_a_scene_opens_an_answer_and_comes_back_by_the_link(visit):
    page = ready(visit("view=learn"))
    button(page, "Next: Repulsion →").click()
    expect(page.locator(".text .formula math")).to_be_visible()
    expect(button(page, "β = 800")).to_be_hidden()
    page.get_by_text("Show the answer").click()
    button(page, "β = 800").click()
    expect(stage(page).locator(".side.left h2")).to_have_text("β = 800")
    choose(page, "Speed", "full")
    expect(status(page, "left")).to_contain_text("converged")
    expect(reading(page, "left", "E")).to_have_text("33.890087")
    page.get_by_text("The equations being solved").click()
    expect(page.locator(".equations h3").first).to_have_text("GFLM-BF")
    expect(page.locator(".equations mfrac").first).to_be_visible()

    again = ready(visit(page.url.partition("?")[2]))
    expect(again.get_by_role("textbox", name="β", exact=True)).to_have_value("800")
    expect(button(again, "Repulsion")).to_have_attribute("aria-current", "step")


def test_the_ball_and_then_the_cloud_on_a_phone(visit):
    page = visit("lesson=inertia&theme=dark", size=(375, 700))
    bead, ball = (page.locator(f".balls .{side} output") for side in ("left", "right"))
    button(page, "Let both go").click()
    expect(page.locator(".balls .card.left")).to_be_in_viewport()
    expect(ball).to_contain_text("x = −")
    page.get_by_role("slider", name="Time").press("End")
    expect(bead).to_have_text("x = 0.96")
    expect(ball).to_have_text("x = −1.03")
    page.keyboard.press("r")
    expect(ball).to_have_text("x = 1.60")
    type_in(page, "η", "2")
    expect(button(page, "Pause")).to_be_visible()
    page.get_by_role("slider", name="Time").press("End")
    expect(ball).to_have_text("x = 0.96")

    button(page, "A rotating cloud").click()
    expect(ready(page).locator(".balls")).to_be_hidden()
    expect(stage(page).locator(".side.right h2")).to_have_text("DSFDN")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_map_runs_a_cell_by_mouse_and_by_keyboard_and_a_kick_frees_the_cloud(visit):
    page = ready(visit("lesson=step-size&scene=3&speed=full"))
    best = page.get_by_role("button", name=re.compile("the fewest"))
    best.click()
    expect(status(page, "left")).to_contain_text("converged")
    expect(reading(page, "left", "step")).to_have_text(best.text_content())
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(status(page, "left")).to_contain_text("diverged")
    expect(page.locator(".map [aria-current=true]")).to_have_text("✕")

    choose(page, "Lesson", "minim")
    button(page, "A kick").click()
    expect(stage(page).locator(".side.left h2")).to_have_text("Gradient flow")
    choose(page, "Speed", "full")
    page.locator(".toolbar").get_by_role("button", name="Run").click()
    converged(page)
    button(page, "Kick").click()
    expect(reading(page, "right", "E")).to_contain_text("3.8689")
    expect(reading(page, "left", "E")).to_contain_text("3.9459")
