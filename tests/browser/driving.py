"""Starting the server and the browser, and reading the page. The page's benchmark uses these too."""

import io
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
_QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
          "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium():
    """The browser that CHROMIUM names, or the one on the PATH, or else Playwright's own."""
    found = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def serving(log, **environment):
    """Runs `panel serve app` on a free port, and gives its address and process."""
    port = free_port()
    command = [sys.executable, "-m", "panel", "serve", "app", "--address", "127.0.0.1", "--port", str(port),
               "--allow-websocket-origin", f"127.0.0.1:{port}"]
    with open(log, "w") as output:
        process = subprocess.Popen(command, cwd=ROOT, stdout=output, stderr=subprocess.STDOUT,
                                   env=os.environ | environment)
    try:
        wait_for_port(port, process, log)
        yield f"http://127.0.0.1:{port}/app", process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for_port(port, process, log):
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{Path(log).read_text()}")


def open_page(page, address):
    page.goto(address)
    page.get_by_role("navigation", name="Views").wait_for()
    return page


def stage(page):
    return page.locator(".stage:visible")


def ready(page):
    """Waits for the first pictures, which on a fresh install includes compiling the solver."""
    page.locator(".stage:not(.waiting):visible").wait_for(timeout=240_000)
    return page


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def reading(page, side, name):
    return stage(page).locator(f".side.{side} [data-reading='{name}'] dd")


def status(page, side):
    return stage(page).locator(f".side.{side} .status")


def pixels(part):
    return np.asarray(Image.open(io.BytesIO(part.screenshot())).convert("RGB")).astype(int)


def frames(page):
    return int(stage(page).get_attribute("data-frames"))


def type_in(page, label, text):
    box = page.get_by_role("textbox", name=label, exact=True)
    box.fill(text)
    box.press("Enter")


def choose(page, label, entry):
    """Pick a menu's entry: the one that reads `entry`, or else the first that holds it in any letter case."""
    menu = page.get_by_role("combobox", name=label, exact=True)
    holding = menu.locator("option", has_text=entry)
    holding.first.wait_for(state="attached")
    entries = holding.all_text_contents()
    menu.select_option(label=entry if entry in entries else entries[0])


def converged(page):
    """Waits until both sides have converged."""
    stage(page).locator(".pictures:has(.left [data-status=converged]):has(.right [data-status=converged])").wait_for(
        timeout=300_000)
