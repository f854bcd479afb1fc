"""No circle of imports among the solver's folders, and few among files. pyproject.toml has the layers' order."""

import ast
import graphlib
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
FILES = {".".join(("becflow", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__"): path
         for path in (ROOT / "solver").rglob("*.py")}


def imports():
    """(importer, imported, whether inside a function), also for imports that only the type checker follows."""
    for module, path in FILES.items():
        tree = ast.parse(path.read_text(encoding="utf-8"))
        inner = {node for outer in ast.walk(tree) if isinstance(outer, ast.FunctionDef) for node in ast.walk(outer)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                parent = getattr(node, "module", None)
                names = {f"{parent}.{alias.name}" if parent else alias.name for alias in node.names}
                for imported in {name if name in FILES else parent for name in names} & FILES.keys():
                    yield module, imported, node in inner


IMPORTS = list(imports())


def test_no_folder_imports_itself_by_way_of_others():
    """Unlike the layers, this also sets each folder against its parent."""
    linter = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["importlinter"]
    conveniences = {line for contract in linter["contracts"] for line in contract.get("ignored_imports", ())}
    folders = graphlib.TopologicalSorter()
    for importer, imported, _ in IMPORTS:
        if FILES[importer].parent != FILES[imported].parent and f"{importer} -> {imported}" not in conveniences:
            folders.add(FILES[importer].parent, FILES[imported].parent)
    assert set(folders.static_order()) == {path.parent for path in FILES.values()}


def test_at_most_eight_imports_inside_functions_close_a_circle():
    def reaches(start, goal):
        seen = {start}
        while new := {imported for importer, imported, _ in IMPORTS if importer in seen} - seen:
            seen |= new
        return goal in seen

    closing = [pair for *pair, is_inner in IMPORTS if is_inner and reaches(pair[1], pair[0])]
    assert 0 < len(closing) <= 8, closing


def test_at_most_six_files_lie_loose():
    assert len(list((ROOT / "solver").glob("*.py"))) <= 6
