"""The solver knows nothing of the page, and the page only what the solver's packages offer."""

import ast
import importlib
import inspect
import sys
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PACKAGES = ("becflow.solver", *(f"becflow.solver.{name}"
                                for name in ("base", "comparing", "dynamics", "inputs", "outputs", "search",
                                             "spectra", "sweeps")))


def imports_in(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((path.name, node.module, alias.name) for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path.name, alias.name, None) for alias in node.names)


def test_the_solver_imports_none_of_the_dashboards_libraries():
    assert [found for found in imports_in("solver")
            if found[1].startswith(("panel", "bokeh", "holoviews"))] == []


def test_the_app_reaches_into_no_module_of_the_solver():
    def offered(module, name):
        return f"{module}.{name}" in PACKAGES or (
            module in PACKAGES and not inspect.ismodule(getattr(importlib.import_module(module), name)))

    used = [found for found in imports_in("app") if found[1].startswith("becflow.solver")]
    assert used and [found for found in used if not offered(*found[1:])] == []


def test_every_public_name_exists():
    packages = map(importlib.import_module, PACKAGES)
    assert [name for package in packages for name in package.__all__ if not hasattr(package, name)] == []


def test_every_imported_library_is_a_declared_dependency():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    declared = {canonicalize_name(Requirement(text).name) for text in needed}
    imported = {found[1].partition(".")[0] for folder in ("app", "solver") for found in imports_in(folder)}
    libraries = imported - sys.stdlib_module_names - {"becflow", "distributed"}  # the latter comes with `cluster`
    sources = metadata.packages_distributions()
    assert {canonicalize_name(sources[library][0]) for library in libraries} == declared
