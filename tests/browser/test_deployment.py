"""The nginx example as it stands, before two instances with a password, in a real browser."""

import os
import shutil
import socket
import subprocess
import time
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request

import pytest
from playwright.sync_api import expect

from benchmarks.load_server import DIRECT, Server, free_port
from tests.browser.driving import ROOT, button, reading, ready, status

_AROUND = """daemon off; master_process off; pid {0}/pid; error_log {0}/errors; events {{}}
http {{ access_log off; {1} include {0}/becflow.conf; }}"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    flags = "--prefix", "/becflow", "--use-xheaders", "--allow-websocket-origin", f"localhost:{port}"
    password = {"PANEL_BASIC_AUTH": "vortex"}
    first, second = Server(*flags, environment=password), Server(*flags, environment=password)
    example = (ROOT / "deploy/nginx.conf").read_text()
    for old, new in (("listen 80;", f"listen 127.0.0.1:{port};"), ("127.0.0.1:5006", f"127.0.0.1:{first.port}"),
                     ("# server 127.0.0.1:5007", f"server 127.0.0.1:{second.port}")):
        assert old in example
        example = example.replace(old, new)
    (folder / "becflow.conf").write_text(example)
    spools = " ".join(f"{name}_temp_path {folder};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(_AROUND.format(folder, spools))
    program = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
    with first, second:
        assert program, "this test needs nginx"
        nginx = subprocess.Popen([program, "-c", folder / "nginx.conf", "-e", folder / "errors"])
        try:
            _wait_for(port, nginx, folder / "errors")
            yield f"http://localhost:{port}/becflow/", first, second
        finally:
            nginx.terminate()
            nginx.wait()
        assert "Traceback" not in first.log + second.log, first.log + second.log


def _wait_for(port: int, nginx: subprocess.Popen, errors: Path):
    for _ in range(600):
        assert nginx.poll() is None, errors.read_text()
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)


def log_in(page, password):
    page.get_by_label("Name").fill("student")
    page.get_by_label("Password").fill(password)
    button(page, "Log in").click()


def test_a_student_logs_in_runs_and_reloads_behind_the_proxy(lab, browser):
    url, *instances = lab
    with browser.new_context() as context:
        page, requests, failures = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("response", lambda response: response.status >= 400 and failures.append(response.url))
        page.goto(url + "?beta=123&speed=0.25")
        log_in(page, "wrong")
        expect(page.get_by_role("alert")).to_contain_text("do not match")
        assert sum(instance.status()["visitors"] for instance in instances) == 0
        log_in(page, "vortex")
        expect(ready(page).get_by_role("textbox", name="β", exact=True)).to_have_value("123")

        button(page, "Run").click()
        expect(reading(page, "left", "step")).not_to_have_text("0")
        button(page, "Pause").click()
        expect(status(page, "left")).to_have_text("paused")
        page.reload()
        expect(status(ready(page), "left")).to_have_text("paused")
        expect(reading(page, "left", "step")).not_to_have_text("0")

        page.goto(url + "logout")
        page.get_by_role("link", name="Log in again").click()
        log_in(page, "vortex")
        ready(page)
    assert not failures
    assert all(each.startswith(url) for each in requests if urlsplit(each).scheme.startswith("http"))


def test_newcomers_are_spread_and_liveness_needs_no_login(lab):
    url, *instances = lab
    cookies = [DIRECT.open(url + "liveness").headers["Set-Cookie"].split(";")[0] for _ in range(40)]
    assert len(set(cookies)) == 40
    for number, cookie in enumerate(cookies):
        for _ in range(2):
            with pytest.raises(HTTPError, match="404"):
                DIRECT.open(Request(f"{url}missing-{number}-page", headers={"Cookie": cookie}))
    for instance in instances:
        instance.status()  # a request is logged after its answer, but before the next is taken
    counts = [[instance.log.count(f"missing-{number}-page") for number in range(40)] for instance in instances]
    assert {*zip(*counts, strict=True)} == {(2, 0), (0, 2)}
