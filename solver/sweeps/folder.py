"""A sweep's folder: a result file for each point, a table, and a journal of what is done."""

import json
import os
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from becflow.solver import outputs
from becflow.solver.base.errors import InputError
from becflow.solver.base.locks import locked
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.results.result import Result
from becflow.solver.settings.own_traps import Function, sampled_on
from becflow.solver.settings.settings import Settings
from becflow.solver.sweeps.plan import Plan
from becflow.solver.sweeps.table import Sweep

_VERSION = 1
_JOURNAL, _TABLE, _LOCK = "sweep.jsonl", "sweep.csv", ".sweep.lock"


class Folder:
    """The journal's first line describes the sweep. Each later one is added once the file it tells of is whole."""

    def __init__(self, path: str | os.PathLike[str], plan: Plan) -> None:
        self.path = Path(path).expanduser().absolute()
        settings = {name: _identity(value, plan.settings)
                    for name, value in plan.settings.to_dict().items()
                    if name not in ("threads", "device") and (name, value) != ("backend", "torch")}
        # Version 0.1.0 solved Cr, Dy and Er without their dipoles. Its sweeps go on only with those left out.
        if settings.get("dipole_length") == 0:
            del settings["dipole_length"]
        elif plan.settings.beta_dipole:
            settings["beta_dipole"] = plan.settings.beta_dipole
        self._heading = json.loads(json.dumps({
            "version": _VERSION, "settings": settings, "over": list(plan.over.items()), "seeding": plan.seeding,
            **({"files": [values.digest for values in plan.files.values()]} if plan.files else {})}))

    @contextmanager
    def held(self) -> Iterator[None]:
        """Make the folder, and keep other sweeps out of it."""
        with self._explained():
            self.path.mkdir(parents=True, exist_ok=True)
        with locked(self.path / _LOCK, f"Another sweep is running in {self.path}. Wait for it to end, or choose "
                                       "another folder."):
            yield

    def open(self) -> list[dict[str, Any]]:
        """The entries so far. A folder that holds anything else is refused."""
        journal = self.path / _JOURNAL
        with self._explained():
            if not journal.exists():
                if any(re.fullmatch(r"point-\d+\.h5|sweep\.csv", name) for name in os.listdir(self.path)):
                    raise InputError(f"{self.path} holds a sweep's files but no {_JOURNAL}. Choose another folder.")
                with outputs.writing(journal) as stream:
                    stream.write(json.dumps(self._heading).encode())
            heading, *entries = [_entry(line) for line in journal.read_bytes().split(b"\n")]
        if heading.get("version") != _VERSION:
            raise InputError(f"{journal} is damaged, or from a newer becflow. Choose another folder.")
        if heading != self._heading:
            part = next((part for part, ours in self._heading.items() if heading.get(part) != ours), "settings")
            lacks_dipoles = "species" in self._heading["settings"] and part == "settings" and (
                "beta_dipole" in self._heading["settings"] and "beta_dipole" not in str(heading.get(part)))
            raise InputError(f"{self.path} holds another sweep ({part}: {json.dumps(heading.get(part))[:200]}). "
                             f"Repeat that one{', with dipole_length 0,' * lacks_dipoles} to resume it, or choose "
                             "another folder.")
        return entries

    def note(self, entry: Mapping[str, Any]) -> None:
        # The line break comes first, so that a line cut short by a crash spoils no other.
        with self._explained(), open(self.path / _JOURNAL, "a", encoding="ascii") as stream:
            stream.write("\n" + json.dumps(entry))

    def file(self, index: int) -> Path:
        return self.path / f"point-{index:04d}.h5"

    def save(self, index: int, result: Result, entry: Mapping[str, Any]) -> None:
        self.note({"index": index})  # until the next entry, the file and an older entry may disagree
        result.save(self.file(index), overwrite=True)
        self.note({"index": index, **entry, "checksum": self.checksum(index)})

    def checksum(self, index: int) -> int:
        checksum = 0
        with self._explained(), self.file(index).open("rb") as stream:
            while block := stream.read(2**20):
                checksum = zlib.crc32(block, checksum)
        return checksum

    def save_table(self, sweep: Sweep) -> None:
        with outputs.writing(self.path / _TABLE, overwrite=True) as stream:
            stream.write(outputs.csv_bytes(sweep.csv()))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"The folder {self.path} cannot be used: {error.strerror}.") from None


def _identity(value: Any, settings: Settings) -> Any:
    """An array is known again by its values, and a function by those at some points."""
    if isinstance(value, Function):
        value = sampled_on(settings, value, Grid((7.3,) * settings.dim, (46,) * settings.dim))
    return value.digest if isinstance(value, Sampled) else value


def _entry(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
