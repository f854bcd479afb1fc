"""The HTML around the page. Styles, scripts and icon are inlined, so they need no route and work under any prefix."""

import re
from functools import cache
from importlib.resources import files
from urllib.parse import quote

import panel as pn
from bokeh.core.templates import get_env
from bokeh.document import Document
from jinja2 import Template

_STYLES = ("page/theme.css", "page/controls.css", "page/layout.css", "compare/stage.css", "research/research.css")
_SCRIPTS = ("page/base.js", "page/frames.js", "page/patches.js", "page/shell.js", "compare/plots.js",
            "compare/stage.js")


class _NoTheme(pn.theme.Theme):
    pass


class OwnDesign(pn.theme.Design):
    """The page's styles replace Panel's two theme sheets, which every widget would link and wait for."""

    _themes = {"default": _NoTheme, "dark": _NoTheme}  # noqa: RUF012


def read(name: str) -> str:
    return files("becflow.static").joinpath(name).read_text(encoding="utf-8")


@cache
def head() -> str:
    return (f'<link rel="icon" href="data:image/svg+xml,{quote(read("page/icon.svg"))}">\n'
            f'<style id="becflow-styles">{"".join(map(read, _STYLES))}</style>\n'
            f'<script>{"".join(map(read, _SCRIPTS))}</script>')


@cache
def template(name: str) -> Template:
    return get_env().from_string(read(name))


def first_needed(tags: str) -> str:
    """Panel's scripts, without WebGL, which no plot uses, and with the uploader's not holding up the page."""
    tags = re.sub(r"<script[^>]*bokeh-gl[^>]*></script>", "", str(tags))
    return re.sub(r"<script(?=[^>]*filepond)", "<script async", tags)


def dress(document: Document, *, theme: str, projector: bool) -> None:
    document.title = "becflow"
    document.template = template("page/page.html")
    document.template_variables.update(head=head(), first_needed=first_needed, theme=theme, projector=projector)
