"""Builds the README, the manual and the API reference as one site that needs no network: `./run docs`."""

import re
from importlib import metadata
from pathlib import PurePosixPath

project = "becflow"
release = metadata.version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc"]

# The source folder is the whole checkout, so that a link means the same here as in a repository viewer.
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/site/api.rst"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
smartquotes = False  # it would turn the -- of a flag into a dash
highlight_language = "text"

default_role = "code"  # docstrings put code between single backticks
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
python_maximum_signature_line_length = 100
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_favicon = "../../static/page/icon.svg"
html_copy_source = html_show_copyright = False
templates_path = ["templates"]
html_additional_pages = {"index": "index.html"}


def add_contents(app, name, source):
    """The sidebar is the README's table of pages, so that they are listed once."""
    if name != root_doc:
        return
    rows = re.findall(r"^\| (.+?) \| (.*\]\(.*) \|$", source[0].partition("## Manual")[2], re.MULTILINE)
    for caption, links in rows:
        pages = [str(PurePosixPath(path).with_suffix("")) for path in re.findall(r"\]\(([^)]+\.md)\)", links)]
        pages += ["docs/site/api"] * ("docs/python" in pages)
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def escape_formulas(app, kind, name, thing, options, lines):
    """Docstrings are plain text, in which reStructuredText would take |φ| and *points for its own markup."""
    lines[:] = [re.sub(r"(`[^`]*`)|[|*]", lambda found: found[1] or "\\" + found[0], line) for line in lines]


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-docstring", escape_formulas)
