"""Ground state, Sweep, own problems and the Save menu, in the browser."""

import io
import tomllib

import h5py
import numpy as np
import pytest
from playwright.sync_api import expect

from becflow.solver import load
from tests.browser.driving import button, choose, reading, ready, status, type_in

MARKUP = "<img src=x onerror=alert(1)>"


def fact(page, name):
    return page.locator(f"[data-fact='{name}'] dd:visible")


def minimum(page, number):
    return page.get_by_role("button", name=f"{number}. E =")


def unfold(page, title):
    page.get_by_text(title, exact=True).locator("visible=true").click()


def upload(page, label, name, data):
    with page.expect_file_chooser() as chooser:
        page.locator(".dropper:visible", has_text=label).get_by_text("Browse").press("Enter")
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})


def download(page, label):
    with page.expect_download() as arrival:
        button(page, label).click()
    return arrival.value.suggested_filename, arrival.value.path().read_bytes()


def test_search_by_keyboard_reload_and_open_a_minimum_in_compare(visit):
    page = visit("view=ground&beta=60&omega=0.7&effort=0.4&tol=1e-6&theme=dark")
    button(page, "Find the ground state").press("Enter")
    expect(page.get_by_role("heading", name="Lowest state found")).to_be_visible()
    expect(fact(page, "Hessian")).to_contain_text("no saddle")
    work = fact(page, "Work").inner_text()
    expect(minimum(page, 1)).to_be_in_viewport(ratio=1)

    minimum(page, 2).press("Enter")
    expect(page.get_by_role("heading", name="Minimum 2 of")).to_be_visible()
    vortices = fact(page, "Vortices").inner_text()
    page.wait_for_url("**minimum=2**")
    page.reload()
    button(page, "Open in Compare").press("Enter")
    expect(page.locator(".stage .side.right [data-reading='vortices'] dd")).to_have_text(vortices)
    button(page, "Ground state").press("Enter")
    expect(page.get_by_role("heading", name="Minimum 2 of")).to_be_visible()  # a key press does not wait for its target
    minimum(page, 1).press("Enter")
    expect(fact(page, "Work")).to_have_text(work)


def test_a_click_on_a_point_opens_its_state_also_on_a_phone(visit):
    page = visit("view=sweep&dim=1&beta=0&method=pcg&over=gamma:1:3:3&run=1")
    expect(page.get_by_text("Done: 3 of 3 points.")).to_be_visible()
    expect(fact(page, "Energy E")).to_have_text("1.5")
    x, y = page.locator(".curve .figure").first.evaluate("""(element) => {
        const view = Bokeh.index.query_one((view) => view.el === element)
        const {left, top} = element.getBoundingClientRect()
        return [left + view.frame.x_scale.compute(2), top + view.frame.y_scale.compute(1)]
    }""")
    page.mouse.click(x, y)
    expect(fact(page, "Energy E")).to_have_text("1")
    name, table = download(page, "Download CSV")
    assert name == "becflow-sweep.csv" and table.count(b"converged") == 3

    page.keyboard.press(" ")  # to scroll, and neither to download again nor to discard the points
    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.get_by_text("Done: 3 of 3 points.")).to_be_visible()
    expect(fact(page, "Energy E")).to_have_text("1")
    choose(page, "Point", "γ = 1")
    expect(fact(page, "Energy E")).to_have_text("0.5")
    page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")


def test_what_the_boxes_show_is_what_is_solved_and_copied(visit):
    page = visit("view=ground&dim=1&beta=0")
    unfold(page, "Own problem")
    page.get_by_label("Potential as a formula").fill("2 x^2")  # without Enter
    button(page, "Find the ground state").dblclick()
    expect(page.get_by_role("heading", name="Lowest state found")).to_be_visible()
    expect(fact(page, "Energy E")).to_have_text("1")

    page.get_by_role("textbox", name="β", exact=True).fill("many")
    button(page, "Find the ground state").click()
    expect(page.get_by_text("β = many was refused")).to_be_visible()
    button(page, "Back to 0").click()
    unfold(page, "Save / Open")
    button(page, "Copy as Python").click()
    exec(page.get_by_role("textbox", name="Python").input_value(), names := {})
    assert names["result"].energy == pytest.approx(1)


def test_the_button_beside_a_warning_cures_it(visit):
    page = visit("view=ground&dim=1&beta=250&half-width=7&run=1")
    page.locator(".report .caution").get_by_role("button", name="Make L automatic").click()
    expect(fact(page, "Energy E")).to_contain_text("15.62475")
    expect(page.locator(".caution")).to_have_count(0)


def test_formulas_file_names_and_metadata_stay_text(visit):
    """An image made from the markup would fail to load, and `visit` fails on any error in the console."""
    page = visit("view=ground&dim=1&beta=0")
    unfold(page, "Own problem")
    formula = page.get_by_label("Potential as a formula")
    formula.fill(f"x {MARKUP}")
    expect(page.locator(".is-note", has_text="<img src")).to_be_visible()
    formula.press("Enter")
    expect(page.locator(".formula .refusal")).to_contain_text("<img src")
    formula.fill("2x^2 + 0(x<e)(e>x)")
    formula.press("Enter")
    expect(page.get_by_role("combobox", name="Potential", exact=True)).to_contain_text("V = 2x^2 + 0(x<e)(e>x)")
    button(page, "Find the ground state").click()
    expect(page.locator(".report .is-note").first).to_contain_text("V = 2x^2 + 0(x<e)(e>x)")

    unfold(page, "Potential or start from a file")
    np.save(stream := io.BytesIO(), np.linspace(-8, 8, 2**17, endpoint=False) ** 2 / 2)  # two pieces
    upload(page, "Choose a file…", f"{MARKUP}.npy", stream.getvalue())
    expect(page.get_by_text(f"{MARKUP}.npy has no coordinates")).to_be_visible()
    type_in(page, "Half-width", "8")
    expect(page.get_by_text(f"{MARKUP}.npy:L=8, read as [x]")).to_be_visible()
    button(page, "Find the ground state").click()
    expect(fact(page, "Energy E")).to_have_text("0.5")
    expect(page.locator(".report .is-note").first).to_contain_text(f"V from {MARKUP}.npy")

    unfold(page, "Save / Open")
    assert tomllib.loads(download(page, "Settings (TOML)")[1].decode())["potential"] == f"{MARKUP}.npy:L=8"
    name, data = download(page, "Result (HDF5)")
    assert name == "becflow-result.h5" and load(data).energy == pytest.approx(0.5)
    upload(page, "Open a result (HDF5)…", f"{MARKUP}.h5", data[:1000])
    expect(page.locator(".is-error", has_text=MARKUP)).to_contain_text("damaged")
    with h5py.File(stream := io.BytesIO(data), "r+") as file:
        file.attrs.update(status="stalled", advice=f"Advice {MARKUP}", warnings=f'["Warning {MARKUP}"]')
    upload(page, "Open a result (HDF5)…", f"{MARKUP}.h5", stream.getvalue())
    expect(page.locator(".report .notice-text")).to_have_text([f"Advice {MARKUP}", f"Warning {MARKUP}"])
    expect(page.locator(".report .is-note").first).to_contain_text(f"{MARKUP}.h5")

    unfold(page, "Save / Open")
    choose(page, "Format", "SVG")
    assert b"<img" not in download(page, "Figure")[1]
    button(page, "Copy as command").click()
    expect(page.get_by_role("textbox", name="Command")).to_contain_text(f"--potential '{MARKUP}.npy:L=8'")
    page.keyboard.press("Escape")
    button(page, "Open in Compare").click()
    expect(page.locator(".stage:visible")).to_be_visible()
    expect(page.get_by_role("combobox", name="Potential", exact=True)).to_contain_text(f"File: {MARKUP}")
    type_in(ready(page), "β", "5")  # or there is no step left to take
    expect(status(page, "left")).to_have_text("ready")
    button(page, "Step").click()
    expect(reading(page, "left", "step")).not_to_have_text("0")
    unfold(page, "Pin, filmstrip, export")
    replay = download(page, "Export replay as HTML")[1].decode()
    assert "&lt;img src=x" in replay and MARKUP not in replay

    button(page, "Sweep").click()
    button(page, "Use Compare's problem").click()
    expect(page.get_by_role("textbox", name="To", exact=True)).to_have_value("1000")
    type_in(page, "Values", "2")
    button(page, "Start the sweep").click()
    expect(page.get_by_text("Done: 2 of 2 points.")).to_be_visible()
    expect(page.locator(".summary .is-note")).to_contain_text(f"V from {MARKUP}.npy")
    expect(button(page, "Open in Compare")).to_be_enabled()
    assert page.locator("img[src=x]").count() == 0
