"""A result's plots and the live comparison, in a real Jupyter notebook."""

import os
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driving import button, free_port, pixels, wait_for_port

CELLS = ["from becflow.solver import solve\nsolve(beta=100).plot('density')",
         "from becflow.app.notebook import side_by_side\nside_by_side(beta=100, omega=0.3, tol=1e-6)"]


@pytest.fixture
def notebook(tmp_path):
    nbformat.write(nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)), metadata={
        "kernelspec": {"name": "python3", "display_name": "Python 3"}}), tmp_path / "race.ipynb")
    port, log = free_port(), tmp_path / "log.txt"
    own = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with open(log, "w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "notebook", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}",
             "--IdentityProvider.token=test"], cwd=tmp_path, stdout=output, stderr=subprocess.STDOUT,
            env=os.environ | own | {"IPYTHONDIR": str(tmp_path / "ipython")})
    try:
        wait_for_port(port, process, log)
        yield f"http://127.0.0.1:{port}/notebooks/race.ipynb?token=test"
    finally:
        process.terminate()
        process.wait(60)


def run_all_cells(page, last_prompt):
    """Jupyter ignores the command while its kernel is still connecting."""
    for _ in range(20):
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        page.wait_for_timeout(3000)
        if last_prompt.inner_text().strip("[ ]:\xa0"):
            return
    raise AssertionError("The cells were never run.")


def shows_a_cloud(figure):
    red, green, _ = np.moveaxis(pixels(figure), 2, 0)
    return np.mean((red > 200) & (green < 200)) > 0.05


def test_a_cell_shows_a_result_and_another_runs_both_flows_to_the_end(browser, notebook):
    with browser.new_context(viewport={"width": 1300, "height": 1700}) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith("http://127.0.0.1"), lambda route: route.abort())
        page.goto(notebook)
        page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for(state="attached")
        page.get_by_text("Python 3 (ipykernel)").first.wait_for()
        cell = page.locator(".jp-CodeCell").nth(1)
        run_all_cells(page, cell.locator(".jp-InputPrompt"))
        button(cell, "Run").click()
        expect(button(cell, "Pause")).to_be_visible()
        expect(cell.get_by_text("converged at step")).to_have_count(2, timeout=120_000)
        expect(cell.get_by_text("E = 3.945944")).to_have_count(2)
        expect(button(cell, "Run")).to_be_visible()
        figures = page.locator(".bk-Figure").all()
        assert [shows_a_cloud(figure) for figure in figures] == [True, True, False, True, False]
