"""Logging in and out in a real browser."""

import json
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest
from playwright.sync_api import expect

from benchmarks.load_server import DIRECT, Server
from tests.browser.driving import open_page, serving
from tests.browser.login import log_in, oauth_provider


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "Users.json").write_text(json.dumps({"student": "Vortex", "teacher": "Soliton"}))
    environment = {"PANEL_BASIC_AUTH": str(folder / "Users.json"), "XDG_STATE_HOME": str(folder)}
    with Server(environment=environment) as server:
        yield server
        assert "Traceback" not in server.log, server.log


@pytest.fixture
def context(browser):
    with browser.new_context() as opened:
        opened.set_default_timeout(60_000)
        yield opened


def tab(context, url):
    page = context.new_page()
    page.goto(url)
    return page


def beta(page):
    return page.get_by_role("textbox", name="β", exact=True)


def logging_out_ends_access(page, url):
    """Also for a second tab, and for a copy of the cookies."""
    other = open_page(page.context.new_page(), url)
    cookies = page.context.cookies()
    page.get_by_role("link", name="Log out").click()
    page.get_by_text("logged out").wait_for()
    expect(other.get_by_role("alert").filter(has_text="You have logged out")).to_be_visible()
    page.context.add_cookies(cookies)
    assert page.context.request.get(url, max_redirects=0).status == 302
    other.close()


def test_two_links_wait_for_a_user_of_the_file_who_then_logs_out(lab, context):
    first, second = tab(context, lab.url + "?beta=111"), tab(context, lab.url + "?beta=222")
    log_in(first, "Soliton", name="student")
    expect(first.get_by_role("alert")).to_contain_text("do not match")
    assert "wrong name or password for 'student'" in lab.log and "Soliton" not in lab.log
    second.reload()
    log_in(first, "Vortex")
    expect(beta(first)).to_have_value("111")
    logging_out_ends_access(first, lab.url)
    assert lab.status()["visitors"] == 0
    log_in(second, "Soliton", name="teacher")
    expect(beta(second)).to_have_value("222")


def test_one_students_logout_spares_another_of_the_same_name(lab):
    students = [build_opener(ProxyHandler({}), HTTPCookieProcessor()) for _ in range(3)]
    # A link that leads off this server is not followed.
    form = urlencode({"username": "student", "password": "Vortex", "next": "//elsewhere.invalid/"}).encode()
    for student in students:
        with pytest.raises(OSError, match="404") as missing:
            student.open(Request(lab.url + "login", form))
        assert missing.value.url.startswith(lab.url)
    students[1].open(lab.url + "logout")
    assert ["/login" in student.open(lab.url).url for student in students] == [False, True, False]
    assert "/login" in DIRECT.open(lab.url).url


def test_oauth_keeps_the_link_and_logs_out(context, tmp_path):
    with oauth_provider() as flags, Server(*flags, environment={"XDG_STATE_HOME": str(tmp_path)}) as server:
        page = tab(context, server.url + "?beta=123")
        page.get_by_role("link", name="Allow").click()
        expect(beta(page)).to_have_value("123")
        logging_out_ends_access(page, server.url)
        assert "Traceback" not in server.log, server.log


def test_panel_serve_takes_a_password_with_capitals_and_logs_out(context, tmp_path):
    environment = {"PANEL_BASIC_AUTH": "Vortex", "PANEL_COOKIE_SECRET": "secret", "XDG_STATE_HOME": str(tmp_path)}
    with serving(tmp_path / "log", **environment) as (url, _):
        # Panel's own login and logout pages ask other hosts for a logo and fonts.
        context.route(lambda address: "//127.0.0.1" not in address, lambda route: route.abort())
        context.request.post(url.replace("/app", "/login"), form={"username": "a", "password": "Vortex"},
                             max_redirects=0)
        logging_out_ends_access(open_page(context.new_page(), url), url)


def test_without_a_login_there_is_no_link_to_log_out(visit):
    expect(visit().get_by_role("link", name="Log out")).to_have_count(0)
