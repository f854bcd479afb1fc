"""The Compare view, used as a visitor uses it."""

import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.driving import button, choose, converged, frames, pixels, reading, ready, stage, status, type_in

SIDES = ("left", "right")
SMALL = "beta=100&omega=0.4&half-width=7&points=48&start=tf&tol=1e-6"


def picture(page, side="left"):
    return stage(page).locator(f".side.{side} .picture")


def window(page, index):
    return stage(page).evaluate("(stage, i) => [stage.figures[i].x_range.start, stage.figures[i].x_range.end]", index)


def curves(page, index):
    """The colour and the number of points of each line that Bokeh holds for a chart."""
    return stage(page).evaluate("""(stage, i) => {
        const lines = stage.figures[2 + i].renderers.filter(({name, visible}) => name === "line" && visible)
        return lines.map(({glyph, data_source}) => [glyph.line_color, data_source.data.x.length])
    }""", index)


def test_the_opening_scene_grows_a_lattice_on_both_sides(visit):
    page = ready(visit())
    expect(page.get_by_label("Left method")).to_have_value("DSFAL-SI")
    expect(page.get_by_label("Right method")).to_have_value("DSFDN-SI")
    button(page, "Run").click()
    expect(reading(page, "left", "step")).not_to_have_text("0")
    button(page, "Pause").click()
    expect(status(page, "left")).to_have_text("paused")
    choose(page, "Speed", "full")
    button(page, "Run").click()
    converged(page)
    for side in SIDES:
        expect(reading(page, side, "E")).to_have_text("7.5844542")
        expect(reading(page, side, "vortices")).to_have_text("8")
        red, green, _ = np.moveaxis(pixels(picture(page, side)), 2, 0)
        assert 0.1 < np.mean((red > 200) & (green < 200)) < 0.6  # the cloud is really on the canvas
    assert [count > 100 for index in (0, 1) for _, count in curves(page, index)] == [True] * 4

    # It fits a laptop and a projector without scrolling, and on a phone it stacks.
    cards = stage(page).locator(".card")
    for width, height in ((1366, 768), (1920, 1080)):
        page.set_viewport_size({"width": width, "height": height})
        for part in (*cards.all(), button(page, "Run")):
            expect(part).to_be_in_viewport(ratio=1)
        box = picture(page).bounding_box()
        assert box["width"] == pytest.approx(box["height"], abs=1) and box["height"] > 0.4 * height
    page.set_viewport_size({"width": 390, "height": 844})
    page.wait_for_function("(root => root.scrollWidth <= 390 && root.scrollHeight > 1500)(document.documentElement)")
    assert len({card.bounding_box()["x"] for card in cards.all()}) == 1


def test_a_run_carries_on_refuses_bad_values_and_leaves_other_visitors_alone(visit):
    page, other = ready(visit(f"{SMALL}&speed=full")), ready(visit(SMALL))
    seen_by_the_other = stage(other).inner_text()
    button(page, "Run").click()
    converged(page)
    expect(reading(page, "right", "E")).to_have_text(re.compile(r"3\.94594"))
    steps = int(reading(page, "right", "step").inner_text())

    for _ in range(2):  # the same wrong value is refused a second time too
        type_in(page, "Ω", "1.2")
        expect(page.locator(".refusal:visible")).to_contain_text("Ω")
        expect(reading(page, "right", "E")).to_have_text(re.compile(r"3\.94594"))
        type_in(page, "Ω", "0.4")
        expect(page.locator(".refusal:visible")).to_have_count(0)

    page.get_by_role("slider", name="β slider").press("ArrowRight")
    expect(page.get_by_role("textbox", name="β", exact=True)).to_have_value("110")
    expect(reading(page, "right", "E")).to_have_text(re.compile(r"4\.1"))
    converged(page)
    assert int(reading(page, "right", "step").inner_text()) > steps
    assert len(curves(page, 0)) == 3  # with the mark

    choose(page, "Left method", "pcg")
    expect(stage(page).locator(".notice")).to_contain_text("needs a restart")
    button(page, "Run").click()
    expect(reading(page, "left", "t")).to_have_count(0)
    converged(page)
    assert reading(page, "left", "E").inner_text()[:7] == reading(page, "right", "E").inner_text()[:7]
    assert stage(other).inner_text() == seen_by_the_other
    expect(other.get_by_role("textbox", name="β", exact=True)).to_have_value("100")


def test_zoom_click_replay_and_every_view(visit):
    page = ready(visit(f"{SMALL}&vortices=1"))
    whole = window(page, 0)
    picture(page).hover()
    expect(picture(page).locator(".pointer")).to_have_text(re.compile(r"^-?0\.\d+, -?0\.\d+$"))
    page.mouse.wheel(0, -300)
    expect(button(page, "Reset zoom").first).to_be_visible()
    zoomed = window(page, 0)
    assert zoomed[1] - zoomed[0] < whole[1] - whole[0]
    for step in ("1", "2"):
        button(page, "Step").click()
        expect(reading(page, "left", "step")).to_have_text(step)
    assert window(page, 0) == window(page, 1) == zoomed
    button(page, "Reset zoom").first.click()
    assert window(page, 1) == whole

    picture(page, "right").click()
    for side in SIDES:
        expect(reading(page, side, "vortices")).to_have_text("1")
    red, green, blue = np.moveaxis(pixels(picture(page)), 2, 0)
    assert ((red < 170) & (green > 200) & (blue > 200) & (blue > red + 60)).any()  # its cyan mark

    drawn = set()
    for name in ("Phase", "Superfluid flow", "Difference", "Momentum", "Cut", "Density"):
        choose(page, "Show", name)
        expect(picture(page)).to_have_attribute("aria-label", re.compile(f"^{name}"))
        drawn.add(pixels(picture(page)).tobytes())
    assert len(drawn) == 6

    lines = len(curves(page, 1))
    page.get_by_role("slider", name="Replay").press("Home")
    for side in SIDES:
        expect(reading(page, side, "step")).to_have_text("0")
    assert len(curves(page, 1)) == lines + 1  # the cursor
    choose(page, "First curve", "parts")
    expect(page.get_by_role("img", name="Parts of the energy")).to_be_visible()
    assert len(curves(page, 0)) >= 8


def test_one_and_three_dimensions_and_several_components(visit):
    page = ready(visit("dim=3&beta=50&omega=0.6&half-width=6&points=24&start=b&show=side&vortices=1"))
    expect(picture(page)).to_have_attribute("aria-label", "Column density, from the side of DSFAL-SI")
    assert stage(page).evaluate("(stage) => stage.figures[0].renderers.find(({name}) => name === 'line').visible")
    expect(page.get_by_label("Component", exact=True)).to_have_count(0)

    choose(page, "Preset", "separated")
    expect(stage(page).locator(".left .legend .key")).to_have_text(["1", "2"])
    choose(page, "Component", "2")
    expect(stage(page).locator(".left .legend .key")).to_have_count(0)

    choose(page, "Preset", "spin")
    expect(stage(page).locator(".side.profile")).to_have_count(2)
    choose(page, "Speed", "full")
    button(page, "Run").click()
    converged(page)
    expect(reading(page, "left", "E")).to_have_text("15.259936")
    assert [len(curves(page, index)) for index in (0, 1)] == [6, 4]


def test_the_filmstrip_is_saved_and_the_export_replays_with_no_server(visit, browser, tmp_path):
    page = ready(visit(SMALL))
    page.get_by_text("Pin, filmstrip, export").click()
    button(page, "Filmstrip").click()
    expect(page.locator(".refusal:visible")).to_contain_text("Press Run first")
    for step in "123":
        button(page, "Step").click()
        expect(reading(page, "left", "step")).to_have_text(step)
    energy = reading(page, "right", "E").inner_text()
    button(page, "Pin these curves").click()
    expect(stage(page).locator(".keys").first).to_contain_text("pinned")

    button(page, "Filmstrip").click()
    with page.expect_download() as saved:
        button(page, "Save PNG").click()
    width, height = Image.open(saved.value.path()).size
    assert width > 1.5 * height
    button(page, "Close").click()
    with page.expect_download() as saved:
        button(page, "Export replay as HTML").click()
    saved.value.save_as(file := tmp_path / saved.value.suggested_filename)

    with browser.new_context(offline=True) as context:
        replay, requests = context.new_page(), []
        replay.on("request", lambda request: requests.append(request.url))
        replay.goto(file.as_uri())
        expect(reading(replay, "right", "step")).to_have_text("0")
        button(replay, "Play").click()
        expect(reading(replay, "right", "E")).to_have_text(energy)
        assert frames(replay) >= 4
        assert np.mean(pixels(picture(replay)).sum(axis=2) < 30) > 0.1
        assert [url for url in requests if not url.startswith("data:")] == [file.as_uri()]
