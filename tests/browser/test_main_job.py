"""Run, Pause, a reload, and both flows converge, in both browsers. CI repeats this on the newest Python."""

from playwright.sync_api import expect

from benchmarks.load_server import Server
from tests.browser.driving import button, converged, reading, ready, status
from tests.browser.firefox import firefox, until

ENERGY = "7.5844542"


def test_in_chromium_under_panel_serve(visit):
    page = ready(visit())
    button(page, "Run").click()
    expect(reading(page, "left", "step")).not_to_have_text("0")
    button(page, "Pause").click()
    expect(status(page, "left")).to_have_text("paused")
    page.reload()
    expect(status(ready(page), "left")).to_have_text("paused")
    expect(reading(page, "left", "step")).not_to_have_text("0")
    button(page, "Run").click()
    converged(page)
    expect(page.get_by_text(ENERGY, exact=True)).to_have_count(2)


def test_in_firefox_under_becflow_serve(tmp_path):
    def has_stepped():
        texts = tab.texts()
        return "step" in texts and texts[texts.index("step") + 1].strip("0–—")

    def both_show(word):
        until(lambda: sum(text.lstrip("✓ ") == word for text in tab.texts()) == 2)

    with Server() as server, firefox(tmp_path) as tab:
        tab.goto(server.url)
        tab.press("Run")
        until(has_stepped)
        tab.press("Pause")
        both_show("paused")
        tab.reload()
        both_show("paused")
        assert has_stepped()
        tab.press("Run")
        both_show("converged")
        assert tab.texts().count(ENERGY) == 2
        assert not tab.errors and "Traceback" not in server.log, server.log
