"""Advice in a form that a program can apply."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Remedy:
    """`cause` says in symbols what went wrong, and `changes` are the settings that cure it; None means automatic.

    With `restart` the run must begin again. Otherwise `Run.retune(**changes)` goes on from where it is.
    """

    cause: str
    changes: Mapping[str, Any]
    restart: bool
