"""What a visitor sees when the network, the server or the tab goes away, and when the server is busy."""

import contextlib
import select
import socket
import socketserver
import threading
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.load_server import Server, free_port
from tests.browser.driving import button, reading, ready, stage, status

ENDLESS = "?points=64&half_width=10&beta=123&tau=1e-5&max-steps=100000000&speed=0.25"


class Cable(socketserver.ThreadingTCPServer):
    """Relays a loopback port to the server's. While `cut`, it drops every connection."""

    daemon_threads = True

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), None)
        self.target, self.cut = target, False
        self.url = f"http://localhost:{self.server_address[1]}/"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, near, _):
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as far:
            while not self.cut:
                for source in select.select([near, far], [], [], 0.05)[0]:
                    if not (data := source.recv(2**18)):
                        return
                    (far if source is near else near).sendall(data)


@pytest.fixture(scope="module")
def lab():
    """The cable, and a function that gives the server behind it, started anew if it has ended."""
    with Cable(free_port()) as cable, contextlib.ExitStack() as stack:
        flags = "--allow-websocket-origin", cable.url.split("/")[2], "--max-runs", "1", "--max-visitors", "2"
        servers = []

        def running():
            if not servers or servers[-1].process.poll() is not None:
                servers.append(stack.enter_context(Server(*flags, "--grace", "10min", port=cable.target)))
            return servers[-1]

        yield cable, running
        cable.shutdown()
        assert not [server.log for server in servers if "Traceback" in server.log]


@pytest.fixture
def tab(browser, lab):
    cable, running = lab
    running()
    with browser.new_context() as context:
        context.set_default_timeout(60_000)

        def opened():
            page = context.new_page()
            page.goto(cable.url + ENDLESS)
            return page

        yield opened


def start(page):
    button(ready(page), "Run").click()
    expect(reading(page, "left", "step")).not_to_have_text("0")
    return page


def step(page):
    return int(reading(page, "left", "step").inner_text())


def goes_on_from(page, before):
    expect(status(ready(page), "left")).to_contain_text("running")
    now = step(page)
    assert now >= before
    expect(reading(page, "left", "step")).not_to_have_text(str(now))


def test_a_visitor_sees_their_place_in_the_queue_and_the_next_is_asked_to_wait(tab):
    first, second = start(tab()), ready(tab())
    expect(tab().get_by_role("heading")).to_have_text("This server is full")
    button(second, "Run").click()
    expect(stage(second)).to_contain_text("you are number 1 in the queue")
    first.close()
    expect(reading(second, "left", "step")).not_to_have_text("0")
    expect(stage(second)).not_to_contain_text("queue")


def test_a_run_survives_a_reload_and_a_cut_and_a_restart_is_explained(tab, lab):
    cable, running = lab
    page = tab()
    while page.title() == "becflow is full":  # until the last test's places are free
        page.reload()
    before = step(start(page))
    page.reload()
    goes_on_from(page, before)

    before, cable.cut, banner = step(page), True, page.locator("#connection-banner")
    expect(banner).to_contain_text("connection to the server is lost")
    cable.cut = False
    expect(banner).to_have_count(0)
    goes_on_from(page, before)

    server = running()
    server.process.terminate()
    assert server.process.wait(60) == 0
    assert [line["status"] for line in server.runs()[-2:]] == ["cancelled"] * 2
    running()
    expect(banner).to_contain_text("The server was restarted")
    banner.get_by_role("link").click()
    expect(banner).to_have_count(0)
    expect(ready(page).get_by_role("textbox", name="β", exact=True)).to_have_value("123")
    expect(reading(page, "left", "step")).to_have_text("0")


@pytest.mark.parametrize(("view", "keys"), [("ground", ["minimum", "show"]), ("sweep", ["over", "seeding"]),
                                            ("learn", ["show"])])
def test_no_view_takes_a_path_a_cluster_or_markup_from_a_link(visit, tmp_path, view, keys):
    np.save(tmp_path / "private.npy", np.ones((32, 32)))
    markup = '</script>"><img id=planted src=x>'
    with socket.create_server(("127.0.0.1", 0)) as cluster:
        link = {"view": view, "start": tmp_path / "private.npy", "potential": tmp_path / "private.npy", "beta": markup,
                "out": tmp_path / "out.h5", "scheduler": f"tcp://127.0.0.1:{cluster.getsockname()[1]}", markup: "1"}
        link |= {"lesson": "damping"} if view == "learn" else {}
        page = visit(urlencode(link | dict.fromkeys(keys, markup)))
        for key in ("start", "potential", "out", "scheduler", "beta", keys[0]):
            expect(page.locator(".banner")).to_contain_text(f"Ignored “{key}=")
        expect(page.locator(".banner")).to_contain_text(markup)
        expect(page.locator("#planted")).to_have_count(0)
        assert not select.select([cluster], [], [], 0)[0]
    assert [path.name for path in tmp_path.iterdir()] == ["private.npy"]
