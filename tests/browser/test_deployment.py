"""The nginx example as it stands, before two instances with a password and TLS, in a real browser."""

import os
import shutil
import socket
import ssl
import subprocess
import time
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

import pytest
from playwright.sync_api import expect

from benchmarks.load_server import Server, free_port
from tests.browser.driving import ROOT, button, reading, ready, status
from tests.browser.login import log_in

_AROUND = """daemon off; master_process off; pid {0}/pid; error_log {0}/errors; events {{}}
http {{ access_log off; {1} include {0}/becflow.conf; {2} }}"""
# Proxies that leave out the Host header, and one of them the websocket's too.
_CARELESS = """
server {{ listen 127.0.0.1:{0}; location / {{ proxy_pass http://127.0.0.1:{1}; proxy_http_version 1.1;
  proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection $becflow_connection; }} }}
server {{ listen 127.0.0.1:{0}; server_name plain.localhost; location / {{ proxy_pass http://127.0.0.1:{1}; }} }}"""


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "1", "-subj", "/CN=localhost",
                    "-addext", "subjectAltName=DNS:localhost", "-keyout", "privkey.pem", "-out", "fullchain.pem"],
                   cwd=folder, check=True, capture_output=True)
    return folder / "fullchain.pem"


@pytest.fixture(scope="module")
def careless_port():
    return free_port()


@pytest.fixture(scope="module")
def direct(certificate):
    return build_opener(ProxyHandler({}), HTTPSHandler(context=ssl.create_default_context(cafile=certificate)))


@pytest.fixture(scope="module")
def lab(tmp_path_factory, certificate, careless_port):
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    flags = "--prefix", "/becflow", "--use-xheaders", "--allow-websocket-origin", f"http://Flag.localhost:{careless_port}/"
    variables = {"PANEL_BASIC_AUTH": "Vortex2026", "PANEL_COOKIE_SECRET": "one for both", "XDG_STATE_HOME": str(folder),
                 "BOKEH_ALLOW_WS_ORIGIN": "a.test, Variable.localhost"}
    first, second = Server(*flags, environment=variables), Server(*flags, environment=variables)
    example = (ROOT / "deploy/nginx.conf").read_text()
    for old, new in (("listen 80;", ""), ("# listen 443", f"listen 127.0.0.1:{port}"), ("# ssl_", "ssl_"),
                     ("/etc/ssl/lab.example.org", str(certificate.parent)),
                     ("127.0.0.1:5006", f"127.0.0.1:{first.port}"),
                     ("# server 127.0.0.1:5007", f"server 127.0.0.1:{second.port}")):
        assert old in example
        example = example.replace(old, new)
    (folder / "becflow.conf").write_text(example)
    spools = " ".join(f"{name}_temp_path {folder};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(_AROUND.format(folder, spools, _CARELESS.format(careless_port, first.port)))
    program = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
    with first, second:
        assert program, "this test needs nginx"
        nginx = subprocess.Popen([program, "-c", folder / "nginx.conf", "-e", folder / "errors"])
        try:
            _wait_for(port, nginx, folder / "errors")
            yield f"https://localhost:{port}/becflow/", first, second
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


def test_a_student_logs_in_runs_and_reloads_behind_the_proxy(lab, browser, direct):
    url, *instances = lab
    with browser.new_context(ignore_https_errors=True) as context:
        page, requests, failures = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("response", lambda response: response.status >= 400 and failures.append(response.url))
        page.goto(url + "?beta=123&speed=0.25&potential=0.5*r%5E2" + "%2B0.00000000000000*x" * 160)
        log_in(page, "vortex2026")
        expect(page.get_by_role("alert")).to_contain_text("do not match")
        assert sum(instance.status()["visitors"] for instance in instances) == 0
        log_in(page, "Vortex2026")
        expect(ready(page).get_by_role("textbox", name="β", exact=True)).to_have_value("123")

        button(page, "Run").click()
        expect(reading(page, "left", "step")).not_to_have_text("0")
        button(page, "Pause").click()
        expect(status(page, "left")).to_have_text("paused")
        page.reload()
        expect(status(ready(page), "left")).to_have_text("paused")
        expect(reading(page, "left", "step")).not_to_have_text("0")

        (cookie,) = (each for each in context.cookies() if each["name"] == "user")
        assert cookie["secure"] and cookie["httpOnly"]
        page.get_by_role("link", name="Log out").click()
        page.get_by_text("You have logged out").wait_for()
        for instance in instances:  # also the one that did not see the logout
            old = Request(instance.url, headers={"Cookie": f"user={cookie['value']}"})
            assert "/becflow/login" in direct.open(old).url
        page.get_by_role("link", name="Log in again").click()
        log_in(page, "Vortex2026")
        ready(page)
    assert not failures
    assert all(each.startswith(url) for each in requests if urlsplit(each).scheme.startswith("http"))
    assert sum(instance.log.count("wrong name or password for 'student'") for instance in instances) == 1


def test_newcomers_are_spread_and_liveness_needs_no_login(lab, direct):
    url, *instances = lab
    cookies = [direct.open(url + "liveness").headers["Set-Cookie"].split(";")[0] for _ in range(40)]
    assert len(set(cookies)) == 40
    for number, cookie in enumerate(cookies):
        for _ in range(2):
            with pytest.raises(HTTPError, match="404"):
                direct.open(Request(f"{url}missing-{number}-page", headers={"Cookie": cookie}))
    for instance in instances:
        instance.status()  # a request is logged after its answer, but before the next is taken
    counts = [[instance.log.count(f"missing-{number}-page") for number in range(40)] for instance in instances]
    assert {*zip(*counts, strict=True)} == {(2, 0), (0, 2)}


@pytest.mark.parametrize(("refused", "logged", "allowed"), [
    ("other", "BOKEH_ALLOW_WS_ORIGIN=other.localhost", "variable"), ("plain", "does not pass websockets", "flag")])
def test_a_page_that_cannot_connect_says_what_to_set(refused, logged, allowed, lab, browser, careless_port):
    _, instance, _ = lab
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(f"http://{refused}.localhost:{careless_port}/becflow/")
        log_in(page, "Vortex2026")
        expect(page.get_by_role("alert")).to_contain_text(f"-websocket-origin {refused}.localhost:{careless_port}")
        assert instance.status()["refused"] and logged in instance.log
        page.goto(f"http://{allowed}.localhost:{careless_port}/becflow/")
        log_in(page, "Vortex2026")
        page.get_by_role("navigation", name="Views").wait_for()
        assert "refused" not in instance.status()
