"""Tells a file's name from a ready-made choice or a formula, and splits FILE:CHOICES."""

import os
import re
from collections.abc import Collection
from typing import Any

FILE_SETTINGS = ("potential", "potential_2", "start")

# Any suffix that cannot end a formula marks a file, even of a kind that is then refused; so does a number, as in
# fort.10, and a folder that a formula cannot begin with.
_FILE = re.compile(r"(?P<path>.+?\.(?!(pi|rho|phi|[de]\d+|[xyzr]+)$)[a-z][a-z0-9]{1,5}|(.*[/\\])?[a-z_]\w+\.\d+"
                   r"|(\.{0,2}|~)/[^:]+)(:(?P<choices>[^\n]+))?", re.IGNORECASE)


def names_a_file(setting: str, value: Any) -> bool:
    """Decided by the spelling alone: the disk is not looked at."""
    if setting not in FILE_SETTINGS:
        return False
    return isinstance(value, os.PathLike) or (isinstance(value, str) and bool(_FILE.fullmatch(value.strip()[-1000:])))


def is_a_bare_file(setting: str, value: Any, choices: Collection[str]) -> bool:
    """Whether a word without a suffix, such as POTENTIAL, is none of the setting's choices but a file on the disk."""
    return (setting in FILE_SETTINGS and isinstance(value, str) and bool(re.fullmatch(r"[A-Za-z][\w/-]{3,}", value))
            and value.lower().replace("_", "-") not in choices and os.path.isfile(value))


def split_file_name(value: str | os.PathLike[str]) -> tuple[str, str | None]:
    """The path, and the choices that follow it."""
    text = os.fspath(value).strip()
    match = None if os.path.exists(text) else _FILE.fullmatch(text)
    return (match["path"], match["choices"]) if match else (text, None)
