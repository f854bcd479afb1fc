"""The small pages that stand in for the dashboard. They need no websocket, and hold nothing from the request."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Template

_TEXT = Template("{{ text }}")


def answer(document: Any, text: str) -> None:
    document.clear()
    document.template = _TEXT
    document.template_variables["text"] = text


def ask_which_tab(document: Any) -> None:
    _show(document, "becflow", "<p>Loading becflow…<noscript> It needs JavaScript.</noscript></p>", script("ask"))


def say_full(document: Any) -> None:
    _show(document, "becflow is full",
          "<h1>This server is full</h1><p>All its places are taken. Leave this page open: it tries again every "
          "20 seconds, and your link is kept.</p>", '<meta http-equiv="refresh" content="20">')


def say_surveying(document: Any, token: str) -> None:
    _show(document, "becflow", '<p role="status">Examining the trap of this link…</p>'
          '<p><a href="?">Open becflow without it</a></p>', script("wait", token))


def say_fault(document: Any) -> None:
    _show(document, "becflow could not open this page",
          "<h1>This page could not be opened</h1><p>That is a fault in becflow, and the server's log has the "
          'details.</p><p><a href="">Try again</a>, or <a href="?">open becflow without this link\'s settings</a>.</p>')


def script(function: str, *arguments: str | bool) -> str:
    """The element that loads connection.js, and calls one of its functions."""
    return f"<script>{_read('connection.js')}\nbecflowConnection.{function}(...{json.dumps(arguments)})</script>"


def _show(document: Any, title: str, body: str, head: str = "") -> None:
    answer(document, _read("plain.html").format(title=title, head=head, body=body))


@cache
def _read(name: str) -> str:
    return files("becflow.static").joinpath("server", name).read_text(encoding="utf-8")
