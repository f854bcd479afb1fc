"""The first release's server, for the load benchmark to compare with."""

import contextlib
import importlib.util
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from benchmarks.load_server import Server
from benchmarks.revision import RELEASE, ROOT


@contextlib.contextmanager
def released_server() -> Iterator[tuple[Server, ModuleType]]:
    """The server, and its own `load_client`, since its frames travel in another way."""
    with tempfile.TemporaryDirectory() as folder:
        (package := Path(folder, "becflow")).mkdir()
        archive = subprocess.run(["git", "archive", RELEASE, "app", "solver", "static", "benchmarks/load_client.py"],
                                 cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=package, check=True)
        # Compiled beforehand, as an installed package is.
        subprocess.run([sys.executable, "-m", "compileall", "-q", package], check=True)
        with Server(environment={"PYTHONPATH": folder}) as server:
            yield server, _imported(package / "benchmarks" / "load_client.py")


def _imported(path: Path) -> ModuleType:
    specification = importlib.util.spec_from_file_location("released_load_client", path)
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module
