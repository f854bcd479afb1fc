"""A real `becflow serve`, visited over the real protocol."""

import asyncio
import contextlib
import os
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.error import HTTPError

import pytest
from bokeh.server.util import check_allowlist
from tornado.httpclient import HTTPClientError

from becflow.app.cli import main
from becflow.app.server import origins
from becflow.app.server.passwords import Passwords
from becflow.solver import InputError
from benchmarks.load_client import Client, Full
from benchmarks.load_server import DIRECT, Server

ENDLESS = "?points=64&half_width=10&beta=100&tau=1e-5&max-steps=100000000&speed=0.25"


@pytest.fixture(scope="module")
def server():
    flags = "--max-visitors", "3", "--max-runs", "2", "--grace", "1s"
    with Server(*flags, environment={"BECFLOW_MAX_POINTS": "200^2"}) as started:
        yield started
        assert "Traceback" not in started.log, started.log


async def eventually(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.05)


@contextlib.asynccontextmanager
async def visitors(server, *links):
    await eventually(lambda: server.status()["visitors"] == 0)
    clients = [await Client(server.url + link).open() for link in links]
    try:
        for client in clients:
            await client.until(lambda client=client: client.steps)
        yield clients
    finally:
        for client in clients:
            client.close()
        await asyncio.sleep(0.1)


async def run(client):
    client.press()
    await client.until(lambda: min(client.steps) > 0)


def in_a_loop(test):
    """Runs an async test on a thread of its own, since Playwright may have left a running loop on this one."""
    def run_test(server):
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, test(server)).result()

    return run_test


def test_it_listens_on_loopback_only(server):
    listening = {each.laddr.ip for each in server.process.net_connections() if each.status == "LISTEN"}
    assert listening and listening <= {"127.0.0.1", "::1"}


@in_a_loop
async def test_a_foreign_origin_gets_no_websocket(server):
    await eventually(lambda: server.status()["visitors"] == 0)
    client = Client(server.url, origin="http://elsewhere.example")
    with pytest.raises(HTTPClientError, match="403"):
        await client.open()
    assert server.status()["refused"] == 1 and "--allow-websocket-origin=elsewhere.example" in server.log
    client.origin = server.url.replace("localhost", "127.0.0.1").rstrip("/")
    (await client.connect()).close()
    with pytest.raises(HTTPError, match="400"):
        DIRECT.open(server.url + "ws")  # a stranger, who holds no page's token
    assert "refused" not in server.status()


def test_links_made_under_panel_serve_still_work(server):
    with DIRECT.open(server.url + "app?becflow-probe=x") as reply:
        assert reply.url == server.url + "?becflow-probe=x" and reply.read() == b"becflow:gone"
    with pytest.raises(HTTPError, match="404"):
        DIRECT.open(server.url + "main.py")


@in_a_loop
async def test_past_the_limits_runs_queue_and_visitors_are_asked_to_wait(server):
    async with visitors(server, ENDLESS, ENDLESS, ENDLESS) as (first, second, third):
        with pytest.raises(Full):
            await Client(server.url).open()
        await run(first)
        await run(second)
        third.press()
        await third.until(lambda: "number 1 in the queue" in third.frame["notice"] and "queued" in third.statuses)
        assert server.status() | {"seconds": 0} == dict(alive=True, seconds=0, visitors=3, running=2, queued=1)
        first.close()
        await third.until(lambda: min(third.steps) > 0 and not third.frame["notice"])


@in_a_loop
async def test_a_hidden_tab_gets_no_frames_while_its_run_goes_on(server):
    async with visitors(server, ENDLESS, ENDLESS) as (hidden, clock):
        await run(hidden)
        hidden.visible = False
        frames = len(hidden.frames)
        await run(clock)
        await clock.until(lambda: min(clock.steps) > max(hidden.steps) + 10)
        assert len(hidden.frames) <= frames + 1
        hidden.press()
        await hidden.until(lambda: hidden.label == "Run")
        seen = max(hidden.steps)
        hidden.show()
        await hidden.until(lambda: min(hidden.steps) > seen + 5)


@in_a_loop
async def test_a_closed_tab_ends_its_runs_and_each_gets_a_line(server):
    async with visitors(server, ENDLESS + "&seed=77") as (client,):
        await run(client)
    await eventually(lambda: server.log.count("seed=77") == 2 and server.status()["running"] == 0)
    assert all("status=cancelled" in line for line in server.log.splitlines() if "seed=77" in line)


@in_a_loop
async def test_a_link_cannot_pass_the_grid_limit(server):
    await eventually(lambda: server.status()["visitors"] == 0)
    client = await Client(server.url + "?points=256&beta=123").open()
    await client.until(lambda: client.steps)
    assert "at most M = 200" in str(client.models)
    await run(client)
    client.close()
    await eventually(lambda: "beta=123" in server.log)
    assert "points=256" not in server.log


@pytest.mark.parametrize(("flags", "words"), [
    (["--max-memory", "4"], "--max-memory (BECFLOW_MAX_MEMORY) must be a size with its unit"),
    (["--basic-auth", "missing.json"], "does not exist"),
    (["--port", "70000"], "from 0 to 65535"),
    (["lessons"], "use --lessons"),
    (["--allow-websocket-origin", "lab.test:port"], "Give NAME:PORT"),
])
def test_a_bad_flag_is_explained(flags, words, capsys, monkeypatch, set_limits):
    set_limits(max_memory="2GB")
    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert main(["serve", *flags]) == 2 and words in capsys.readouterr().err


@pytest.mark.parametrize(("written", "allowed", "refused"), [
    ("a.test:5006, Lab-PC.test:5006", "lab-pc.test:5006", "lab-pc.test:5007"),
    ("tls.test:443", "tls.test", "tls.test:5006"),
    ("https://tls.test/becflow/", "tls.test", "other.test"),
    ('"lab.test"\r', "lab.test:5006", "lab.test:5007"),
    ("[fd00::1]:5006,", "[fd00::1]:5006", "[fd00::2]:5006"),
    ("*.lab.test:*", "pc.lab.test:81", "lab.test"),
])
def test_names_are_understood_as_operators_write_them(written, allowed, refused):
    patterns = origins.patterns([written], ports=("80", "5006"))
    assert check_allowlist(allowed, patterns) and not check_allowlist(refused, patterns)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_file_is_read_as_editors_save_it_and_never_becomes_the_password(encoding, tmp_path):
    file = tmp_path / "Users"
    file.write_text('{\r\n"Zoë": "Größe"\r\n}\r\n', encoding=encoding)
    passwords = Passwords(str(file))
    assert passwords.match("Zoë", "Größe") and not passwords.match("Zoë", "größe") and not passwords.match("x", "")
    file.unlink()
    with pytest.raises(InputError, match="does not exist"):
        passwords.match("Zoë", str(file))


@pytest.mark.parametrize(("text", "words"), [
    ('{"ada": 1234}', "'ada' must be some text in quotes"), ('{"ada": "x",}', "line 1"), ('["ada"]', "must hold")])
def test_a_faulty_users_file_is_explained(text, words, tmp_path):
    (tmp_path / "users.json").write_text(text)
    with pytest.raises(InputError, match=words):
        Passwords(str(tmp_path / "users.json"))


def test_dev_restarts_on_an_edit_and_keeps_its_password(tmp_path):
    (notes := tmp_path / "notes.txt").touch()
    environment = {"PANEL_BASIC_AUTH": "Vortex", "PANEL_COOKIE_SECRET": ""}
    with Server("--dev", "--lessons", str(tmp_path), environment=environment) as server:
        for moment in range(1200):
            if server.log.count("running at") > 1:
                break
            os.utime(notes, (moment, moment))
            time.sleep(0.1)
        with server:  # waits until it answers again
            assert "/login" in DIRECT.open(server.url).url
            assert server.log.count("running at") > 1 and "Traceback" not in server.log, server.log
