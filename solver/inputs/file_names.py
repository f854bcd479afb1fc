"""Tells a file's name from a ready-made choice or a formula, and splits FILE:ARRAY:ORDER."""

import os
import re
from typing import Any

ARRAY_SUFFIXES = (".npy", ".npz", ".h5", ".hdf5", ".hdf", ".nc", ".mat", ".csv", ".tsv", ".txt", ".dat")
FILE_ROLES = {"potential": "potential", "potential_2": "potential", "start": "start"}

# Any suffix that cannot end a formula marks a file, even of a kind that is then refused.
_FILE = re.compile(
    r"(?P<path>.+?\.(?!(pi|rho|phi|e\d+|[xyzr]+)$)[a-z][a-z0-9]{1,5})(?P<choices>(:[^:]+){0,2})", re.IGNORECASE)


def names_a_file(setting: str, value: Any) -> bool:
    """Decided by the spelling alone: the disk is not looked at."""
    if setting not in FILE_ROLES:
        return False
    return isinstance(value, os.PathLike) or (isinstance(value, str) and bool(_FILE.fullmatch(value.strip()[-500:])))


def split_file_name(value: str | os.PathLike[str]) -> tuple[str, str | None, str | None]:
    """The path, the array's name and the axis order."""
    text = os.fspath(value).strip()
    match = None if os.path.exists(text) else _FILE.fullmatch(text)
    if match is None:
        return text, None, None
    choices = match["choices"].split(":")[1:]
    is_order = choices and sorted(choices[-1].lower()) in (["x", "y"], ["x", "y", "z"])
    order = choices.pop() if is_order else None
    return match["path"], ":".join(choices) or None, order
