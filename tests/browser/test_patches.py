"""What static/page/patches.js assumes of BokehJS. A failure here means that a patch needs another look."""

import pytest

from tests.browser.driving import open_page, ready

# Each is true while Bokeh still has, and still calls, what the patch replaces.
CHECKS = {
    "shadow roots adopt the page's styles": """[...Bokeh.index.all_views()].filter((view) => view.shadow_el)
        .every((view) => view.shadow_el.adoptedStyleSheets[0]?.cssRules.length > 10)""",
    "visuals ask the page for CSS values": """(() => {
        const [visuals, styleOf, asked] = [figure.visuals.outline_line, becflow.styleOf, []]
        becflow.styleOf = (name) => { asked.push(name); return "rgb(1, 2, 3)" }
        try { return visuals.get_line_color() === "rgb(1, 2, 3)" && asked[0].startsWith("--bk-") }
        finally { becflow.styleOf = styleOf }
    })()""",
    "plots take their font size from the page": """/base_font_size/.test(Bokeh.require("models/axes/axis").AxisView)
        && figure.base_font_size === parseFloat(getComputedStyle(document.documentElement).fontSize)""",
    "an unchanged style sheet is not rewritten": """(() => {
        const sheet = new (Bokeh.require("core/dom").InlineStyleSheet)("a { color: red }"), text = sheet.el.firstChild
        sheet.replace("a { color: red }")
        const kept = sheet.el.firstChild === text
        sheet.replace("a { color: blue }")
        return kept && sheet.el.textContent.includes("blue")
    })()""",
    "a control gets its widget's name": """((views) => views.length > 0 && views.every((view) =>
        view.shadow_el.querySelector("[aria-label]")?.ariaLabel === view.model.html_attributes["data-aria-label"]
    ))([...Bokeh.index.all_views()].filter((view) => view.model.html_attributes?.["data-aria-label"]))""",
    "a widget takes a change before it is drawn": """Bokeh.require("core/build_views").build_view(
        becflow.bokehModel("TextInput")).then(async (view) => {
        view.model.value = "early"
        const waited = view.input_el === undefined && view.early.length > 0
        await view.render()
        return waited && view.early.length === 0 && view.input_el.value === "early"
    })""",
    "images stay smooth": """(() => {
        const context = figure.canvas_view.primary.ctx
        context.imageSmoothingEnabled = false
        return context.imageSmoothingEnabled
            && /imageSmoothingEnabled/.test(Bokeh.require("models/glyphs/image_base").ImageBaseView)
    })()""",
    "arrays have a shape": """(() => {
        const array = becflow.bokehArray(new Uint8Array([1, 2, 3, 4, 5, 6]).buffer, {dtype: "uint8", shape: [2, 3]})
        return `${array.shape} ${array[5]}` === "2,3 6"
    })()""",
    "a log axis has five labels at most": """(() => {
        const [plain, thinned] = [becflow.bokehModel("LogTicker"), becflow.bokehModel("LogTicker")]
        becflow.thinLogTicks(thinned)
        const count = (ticker) => ticker.get_ticks(1e-8, 1, figure.model.y_range, 0).major.length
        return count(plain) > 5 && count(thinned) === 5
    })()""",
    "frames are kept from BokehJS, and the server hears their answer": """new Promise((resolve) => {
        const {takeFrame} = becflow
        becflow.takeFrame = (buffer) => { takeFrame(buffer); if (--left) step.click(); else resolve(true) }
        const step = [...Bokeh.index.all_views()].find((view) => view.model.label === "Step").button_el
        let left = 3
        step.click()
    })""",
    "FilePond is painted by the page's own painter": """(async () => {
        const pause = (ms) => new Promise((done) => setTimeout(done, ms))
        for (let left = 400; !window.FilePond && left; left--) await pause(50)
        const input = document.body.appendChild(becflow.el("input", {type: "file"}))
        const pond = FilePond.create(input)
        const began = await Promise.race([new Promise((done) => pond.on("init", () => done(true))), pause(20000)])
        pond.destroy()
        input.remove()
        return began && !Array.isArray(__framePainter.writers)
    })()""",
    "a document is read from JSON": """becflow.bokehDocument(JSON.stringify({
        version: Bokeh.version, title: "", roots: [{type: "object", name: "Spacer", id: "only"}]})).roots()[0].id
        === "only" """,
}


@pytest.fixture(scope="module")
def page(browser, server):
    with browser.new_context() as context:
        yield ready(open_page(context.new_page(), f"{server}?points=32"))


@pytest.mark.parametrize("name", CHECKS)
def test_a_patch_holds(page, name):
    assert page.evaluate(f"""() => {{
        const [figure] = Bokeh.index.query((view) => view.model.type === "Figure")
        return {CHECKS[name]}
    }}""") is True
