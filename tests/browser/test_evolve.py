"""The Evolve view under a real pointer."""

from playwright.sync_api import expect

from tests.browser.driving import button, ready, stage


def test_a_drag_sheds_vortices_and_a_line_and_release_answer_their_clicks(visit):
    page = ready(visit("view=evolve&beta=200"))
    page.get_by_role("button", name="ω = 2.0000, m = 0").dblclick()
    expect(stage(page).locator(".cloud h2")).to_have_text("Mode at ω = 2.0000, m = 0")

    box = stage(page).locator(".pad.stirrable").bounding_box()
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 0.5 * box["height"])
    page.mouse.down()
    expect(stage(page).locator(".spoon")).to_be_visible()
    page.mouse.move(box["x"] + 0.75 * box["width"], box["y"] + 0.5 * box["height"], steps=10)
    expect(stage(page).locator("[data-reading=vortices] dd")).not_to_have_text("0")
    page.mouse.up()
    expect(stage(page).locator(".spoon")).to_be_hidden()

    button(page, "Release").click()
    expect(page.get_by_role("img", name="Camera along z")).to_be_visible()
    page.reload()
    expect(stage(page).locator(".cloud h2")).to_have_text("Time of flight")
    expect(stage(page).locator(".clock")).to_contain_text("physical time")
