import contextlib
import importlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import yaml
from bs4 import BeautifulSoup

from becflow.app.cli import main
from docs import write_settings

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("examples/*.ipynb"))
PUBLIC = ["becflow.solver", *(f"becflow.solver.{part}" for part in (
    "inputs", "outputs", "comparing", "dynamics", "spectra", "sweeps"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_page_of_settings_is_up_to_date():
    assert write_settings.PAGE.read_text(encoding="utf-8") == write_settings.page()


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=lambda page: page.name)
def test_links_lead_somewhere_in_a_repository_viewer(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"


def test_the_site_builds_without_a_warning_a_dead_link_or_the_network(tmp_path):
    done = subprocess.run([sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--conf-dir",
                           ROOT / "docs/site", ROOT, tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    pages = {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in tmp_path.rglob("*.html")}
    assert {tmp_path / page.relative_to(ROOT).with_suffix(".html") for page in PAGES} < pages.keys()
    ids = {path: {tag["id"] for tag in page(id=True)} | {""} for path, page in pages.items()}
    for path, page in pages.items():
        for tag in page(href=True) + page(src=True):
            address = urlsplit(tag.get("href") or tag["src"])
            if address.netloc:
                assert tag.name == "a", f"{path.name} loads {address.geturl()}"
                continue
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            assert target.exists() and unquote(address.fragment) in ids.get(target, {""}), f"{path.name}: {tag}"
    for path in tmp_path.rglob("*.css"):
        assert not re.search(rb"(url\(|@import )\W*(http|//)", path.read_bytes()), path.name

    described = {name.rpartition(".")[2] for name in ids[tmp_path / "docs/site/api.html"]}
    assert {name for package in PUBLIC for name in importlib.import_module(package).__all__} <= described


def test_the_commands_in_the_manual_use_only_flags_that_exist(capsys):
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES).replace("\\\n", " ")
    used = {}
    for command, words in re.findall(r"(?:^|`)(?:becflow|\./run) ([a-z]+) ([^`\n]*)", text, re.MULTILINE):
        if command not in ("test", "docs") and "--" in words and "--load" not in words:
            used.setdefault(command, set()).update(re.findall(r"(?<= )--[a-z][a-z0-9-]*", f" {words}"))
    assert len(used) == 8
    for command, flags in used.items():
        with contextlib.suppress(SystemExit):
            main([command, "--help"])
        assert flags - set(re.findall(r"--[a-z][a-z0-9-]*", capsys.readouterr().out)) == set(), command


def test_the_citation_names_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["title"], citation["version"]) == (project["name"], project["version"])


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL):
        exec(example, names)
    assert names["result"].converged and names["run"].status == "converged"


def test_the_examples_of_real_time_run():
    names, page = {}, (ROOT / "docs/real-time.md").read_text(encoding="utf-8")
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert names["end"].status == "finished" and names["snapshot"].t == pytest.approx(3)
