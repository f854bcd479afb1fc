"""What a visitor sees when the network, the server or the tab goes away, and when the server is busy."""

import contextlib
import select
import socket
import socketserver
import threading
import time
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import Error, expect

from benchmarks.load_server import Server, free_port
from tests.browser.driving import button, reading, ready, stage, status

ENDLESS = "?points=64&half_width=10&beta=123&tau=1e-5&max-steps=100000000&speed=0.25"


class Cable(socketserver.ThreadingTCPServer):
    """Relays a loopback port to the server's. While `cut`, it drops the browser's end of every connection.

    The server hears nothing of that, as when a network fails.
    """

    daemon_threads = True

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), None)
        self.target, self.cut, self.loose_ends = target, False, []
        self.url = f"http://localhost:{self.server_address[1]}/"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, near, _):
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as far:
            while not self.cut:
                for source in select.select([near, far], [], [], 0.05)[0]:
                    if not (data := source.recv(2**18)):
                        return
                    (far if source is near else near).sendall(data)
            self.loose_ends.append(far.dup())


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
    while running().status()["visitors"]:  # until the last test's places are free
        time.sleep(0.1)
    with browser.new_context() as context:
        context.set_default_timeout(60_000)
        # As on iOS.
        context.add_init_script("addEventListener('beforeunload', (event) => event.stopImmediatePropagation())")

        def opened(query=ENDLESS):
            page = context.new_page()
            page.goto(cable.url + query)
            return page

        yield opened
    while cable.loose_ends:
        cable.loose_ends.pop().close()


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
    return now


def is_fresh(page, beta):
    expect(ready(page).get_by_role("textbox", name="β", exact=True)).to_have_value(beta)
    expect(reading(page, "left", "step")).to_have_text("0")


def test_a_visitor_sees_their_place_in_the_queue_and_the_next_is_asked_to_wait(tab):
    first, second = start(tab()), ready(tab())
    expect(tab().get_by_role("heading")).to_have_text("This server is full")
    button(second, "Run").click()
    expect(stage(second)).to_contain_text("you are number 1 in the queue")
    first.close()
    expect(reading(second, "left", "step")).not_to_have_text("0")
    expect(stage(second)).not_to_contain_text("queue")


def test_a_run_survives_hasty_reloads_and_back_and_forward_but_a_new_link_is_obeyed(tab, lab):
    page = start(tab())
    before = step(page)
    for pause in (400, 50, 0):
        page.reload(wait_until="commit")
        page.wait_for_timeout(pause)
    before = goes_on_from(page, before)

    # An earlier entry of the page's own, with another address, is reached from another site.
    page.evaluate("history.pushState(history.state, '', location.href + '&theme=dark')")
    page.goto("data:text/html,elsewhere")
    page.evaluate("history.go(-2)")
    before = goes_on_from(page, before)

    page.goto(lab[0].url + "?points=64&beta=77")
    is_fresh(page, "77")
    page.go_back()
    goes_on_from(page, before)
    assert "becflow-" not in page.url and lab[1]().status()["visitors"] == 1
    page.go_forward()
    is_fresh(page, "77")


def test_a_duplicated_tab_gets_the_settings_and_leaves_the_run_where_it_is(tab):
    page = start(tab())
    with page.expect_popup() as opened:  # which copies the tab's storage, as Duplicate does
        page.evaluate("window.open(location.href)")
    is_fresh(opened.value, "123")
    opened.value.reload()
    is_fresh(opened.value, "123")
    page.bring_to_front()
    goes_on_from(page, step(page))
    expect(page.locator("#connection-banner")).to_have_count(0)


def test_a_cut_loses_nothing_and_leaves_no_orphan_and_a_restart_is_explained(tab, lab):
    cable, running = lab
    page = start(tab())
    before, cable.cut, banner = step(page), True, page.locator("#connection-banner")
    expect(banner).to_contain_text("connection to the server is lost")
    expect(status(page, "left")).to_have_text("offline")
    cable.cut = False
    expect(banner).to_have_count(0)
    before = goes_on_from(page, before)

    def while_cut(navigate):
        """The browser shows its own error page. The server takes the page to be still connected."""
        cable.cut = True
        expect(banner).to_contain_text("connection to the server is lost")
        with pytest.raises(Error, match="ERR_"):
            navigate()
        page.wait_for_url("chrome-error://*/")
        cable.cut = False
        page.reload()
        ready(page)
        assert running().status()["visitors"] == 1

    while_cut(page.reload)
    goes_on_from(page, before)
    while_cut(lambda: page.goto(cable.url + ENDLESS.replace("123", "77")))
    is_fresh(page, "77")
    start(page)  # in the one place for a run, which the last link has given up

    server = running()
    server.process.terminate()
    assert server.process.wait(60) == 0
    assert [line["status"] for line in server.runs()[-2:]] == ["cancelled"] * 2
    running()
    expect(banner).to_contain_text("The server was restarted")
    banner.get_by_role("link").click()
    expect(banner).to_have_count(0)
    is_fresh(page, "77")


def test_a_link_that_panel_cannot_parse_gives_a_live_page(visit):
    page = ready(visit(f"points=32&tau=²&x=①&beta={'9' * 5000}&omega=0.1?a=1&b=[[[#c#d"))
    for key in ("x", "beta", "omega"):
        expect(page.locator(".banner")).to_contain_text(f"Ignored “{key}=")
    start(page)


def test_a_link_whose_first_state_would_take_minutes_can_be_stopped(tab, lab):
    page = tab("?view=ground&beta=1e12&omega=0.9&run=1")
    expect(button(page, "Stop")).to_be_visible()
    while not lab[1]().status()["running"]:
        time.sleep(0.1)
    button(page, "Stop").click()
    expect(button(page, "Stop")).to_have_count(0)
    assert [line["status"] for line in lab[1]().runs() if line["view"] == "ground"] == ["cancelled"]


def test_a_costly_trap_is_examined_while_the_server_answers(tab, lab):
    formula = "+".join(f"sin({i}x+y z)^2" for i in range(1, 13))  # slow enough for a fast machine too
    page = tab("?" + urlencode({"view": "ground", "dim": 3, "points": 16, "potential": formula, "tol": "-1"}))
    expect(page.get_by_role("status")).to_contain_text("Examining the trap")
    assert lab[1]().status()["visitors"] == 1
    expect(page.locator(".banner")).to_contain_text("Ignored “tol=-1")
    assert "sin" in page.url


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
