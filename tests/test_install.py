"""The project as a user installs it: into a clean environment, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from uv import find_uv_bin

from benchmarks.load_server import DIRECT, Server

PROJECT = Path(__file__).parent.parent
UV = (find_uv_bin(), "--quiet")


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name not in ("GIT_DIR", "GIT_INDEX_FILE")}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A copy of what git would commit, so that building leaves nothing in the checkout."""
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=PROJECT).splitlines():
        if (PROJECT / name).is_file():
            (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(PROJECT / name, tmp_path / "source" / name)
    return tmp_path / "source"


def wheel_of(source):
    run(*UV, "build", "--wheel", "--python", sys.executable, "--out-dir", "../dist", cwd=source)
    (wheel,) = source.parent.glob("dist/*.whl")
    return str(wheel)


def git_url_of(source):
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    for command in (("init",), ("add", "--all"), ("commit", "--no-verify", "--message", "Everything")):
        run(*git, *command, cwd=source)
    return f"git+{source.as_uri()}"


def test_a_wheel_and_a_git_url_each_install_whole_and_solve_and_serve(source, tmp_path, monkeypatch):
    wanted = {f"becflow/{path.relative_to(source).as_posix()}"
              for part in ("app", "solver", "static") for path in (source / part).rglob("*") if path.is_file()}
    packages = git_url_of(source), wheel_of(source)
    # The same versions as here, so that the compiled code in the user's cache serves these copies too.
    versions = "".join(f"{name}=={metadata.version(name)}\n" for name in ("numba", "llvmlite", "rocket-fft"))
    (tmp_path / "versions.txt").write_text(versions)
    # Both environments get one path in turn, so that Python translates the libraries only once.
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path / "bytecode"))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    clean, becflow = tmp_path / "clean", str(tmp_path / "clean/bin/becflow")

    for package in packages:
        run(*UV, "venv", "--python", sys.executable, clean, cwd=tmp_path)
        run(*UV, "pip", "install", "--python", clean, "--constraint", "versions.txt", package, cwd=tmp_path)
        shutil.rmtree(source, ignore_errors=True)
        (site,) = clean.glob("lib/python*/site-packages")
        assert {path.relative_to(site).as_posix() for path in site.glob("becflow/**/*") if path.is_file()} == wanted

        answer = json.loads(run(becflow, "solve", "--dim", "1", "--beta", "0", "--json", cwd=tmp_path))
        assert answer["status"] == "converged" and answer["energy"] == pytest.approx(0.5, abs=1e-8)
        with Server(command=(becflow, "serve")) as server:
            for view in ("compare", "ground", "sweep", "learn"):
                assert "<title>becflow" in DIRECT.open(f"{server.url}?view={view}", timeout=120).read().decode()
            assert "Traceback" not in server.log, server.log
        shutil.rmtree(clean)


def test_the_image_pins_every_dependency():
    lines = (PROJECT / "deploy/requirements.txt").read_text().splitlines()
    pinned = dict(line.split("==") for line in lines if not line.startswith("#"))
    for text in tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["dependencies"]:
        needed = Requirement(text)
        assert pinned[canonicalize_name(needed.name)] in needed.specifier
