"""A real server and a real Chromium, shared by the browser tests of one process."""

import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.driving import chromium, open_page, serving

expect.set_options(timeout=60_000)

# Tornado logs these when a tab closes while a frame is on its way.
_TAB_CLOSED = {"tornado.websocket.WebSocketClosedError", "tornado.iostream.StreamClosedError"}


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The address of `panel serve app`. The server must not log an exception."""
    log = tmp_path_factory.mktemp("server") / "log.txt"
    with serving(log) as (address, _):
        yield address
    raised = re.findall(r"Traceback \(most recent call last\):\n(?: .*\n)*([\w.]*)", log.read_text())
    assert set(raised) <= _TAB_CLOSED, log.read_text()


@pytest.fixture
def visit(browser, server):
    """Opens a visitor's page. A script error, or a request to another origin, fails the test."""
    contexts, faults = [], []

    def check_origin(request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.netloc != urlsplit(server).netloc:
            faults.append(f"request to {request.url}")

    def opened(query="", size=(1366, 768)):
        contexts.append(browser.new_context(viewport={"width": size[0], "height": size[1]}))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("request", check_origin)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        return open_page(page, f"{server}?{query.removeprefix('?')}" if query else server)

    yield opened
    for context in contexts:
        context.close()
    assert not faults
