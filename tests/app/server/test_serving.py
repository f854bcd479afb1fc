"""A real server in this process, with pages made for the test."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import panel as pn
import pytest
from bokeh.application import Application
from bokeh.application.handlers import CodeHandler
from panel.io.server import Server
from tornado.httpclient import AsyncHTTPClient

from becflow.app.server import current_visitor, sessions
from benchmarks.load_client import Client

SCRIPT = """
import panel as pn
from becflow.app.server import admit
admit(pn.state.cache["build"])
"""


@pytest.fixture
def serve(monkeypatch):
    """Runs `await test(url)` on the event loop of a server whose page is `build()`."""
    monkeypatch.setattr("becflow.app.server.process.prepare", lambda: None)  # which would outlast the test

    async def served(test):
        server = Server({"/": Application(CodeHandler(source=SCRIPT, filename="page.py"))}, port=0, address="127.0.0.1",
                        allow_websocket_origin=["*"])
        server.start()
        try:
            await test(f"http://127.0.0.1:{server.port}/")
        finally:
            sessions().close_all()
            server.unlisten()

    def run(build, test):
        monkeypatch.setitem(pn.state.cache, "build", build)
        with ThreadPoolExecutor(1) as thread:  # Playwright may have left a running loop on this one
            thread.submit(asyncio.run, served(test)).result()

    return run


async def fetch(url, **headers):
    return (await AsyncHTTPClient().fetch(url, headers=headers)).body.decode()


def test_a_fault_in_building_gives_a_plain_page_with_a_way_on(serve, caplog):
    def build():
        current_visitor()
        raise OSError("/srv/private/file")

    async def test(url):
        page = await fetch(url + "?beta=1")
        assert "could not be opened" in page and '<a href="?">' in page and "/srv" not in page
        assert "/srv/private/file" in caplog.text and sessions().count() == 0

    serve(build, test)


def test_a_token_in_a_link_from_someone_else_is_not_taken(serve):
    visitors = []

    def build():
        visitors.append(current_visitor())
        return pn.Column(visitors[-1].link)

    async def test(url):
        await fetch(url)
        for browser in ("another", "same"):
            await fetch(f"{url}?becflow-tab=same:return:{visitors[0].token}", Cookie=f"becflow-tabs={browser}")
            assert visitors[0].returning == (browser == "same")
        assert visitors == [visitors[0]] * 2

    serve(build, test)


def test_frames_are_drawn_on_the_event_loop_and_a_logout_ends_page_and_jobs(serve):
    threads, jobs = [], []

    def wait(job):
        while not job.turn():
            threading.Event().wait(0.01)

    def build():
        visitor = current_visitor()
        visitor.on_frame(lambda: threads.append(threading.current_thread()))
        jobs.append(visitor.start("a", wait))
        return pn.Column(visitor.link)

    async def test(url):
        client = await Client(url).open()
        await client.until(lambda: threads)
        assert set(threads) == {threading.current_thread()}
        sessions().end_login(lambda cookies: "user" in cookies)
        assert jobs[0].state == "running"
        sessions().end_login(lambda cookies: "user" not in cookies)
        await client.until(lambda: client.lost, 30)
        assert jobs[0].wait(60) and jobs[0].state == "cancelled"

    serve(build, test)


def test_a_fault_in_drawing_is_told_and_spoils_no_other_part_of_the_frame(serve, caplog):
    def build():
        visitor = current_visitor()
        visitor.on_frame(lambda: 1 / 0)
        visitor.on_frame(lambda: visitor.screen.parts.update(mine=("Ω", bytes(3))))
        return pn.Column(visitor.link)

    async def test(url):
        client = await Client(url).open()
        await client.until(lambda: client.parts)
        assert client.parts["mine"] == ("Ω", bytes(3)) and "Try reloading" in client.parts["fault"][0]
        assert "ZeroDivisionError" in caplog.text

    serve(build, test)
