"""The solver knows nothing of the page, and the page only the solver's public names."""

import ast
import importlib
from pathlib import Path

ROOT = Path(__file__).parent.parent
PUBLIC = ("becflow.solver", "becflow.solver.inputs", "becflow.solver.outputs", "becflow.solver.sweeps")


def imports_in(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((path.name, node.module, alias.name) for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path.name, alias.name, None) for alias in node.names)


def test_the_solver_imports_nothing_of_the_dashboard():
    assert [found for found in imports_in("solver")
            if found[1].startswith(("panel", "bokeh", "holoviews", "becflow.app"))] == []


def test_the_app_uses_only_public_names():
    allowed = {(module, name) for module in PUBLIC for name in importlib.import_module(module).__all__}
    allowed |= {tuple(module.rsplit(".", 1)) for module in PUBLIC}
    used = [found for found in imports_in("app") if found[1].startswith("becflow.solver")]
    assert used and [found for found in used if found[1:] not in allowed] == []
