"""What every format's reader hands on: named arrays, with their axes as the program that wrote them shows them."""

import re
from dataclasses import dataclass

import numpy as np

_AXIS = re.compile(r"(?:(?:grid|mesh|coord|pos)_?)?([xyz])"
                   r"(?:\1|[svg]|_?(?:mesh|grid|axis|vec|coords?|vals|values|pos|[123]d))?")


@dataclass(frozen=True)
class Stored:
    """`dims` names what each index runs along, and `unit` is that of the values, where the file says so."""

    values: np.ndarray
    dims: tuple[str, ...] = ()
    unit: str = ""


Arrays = dict[str, Stored]


def leaf(key: str) -> str:
    return key.rpartition("/")[2].lower()


def group(key: str) -> str:
    return key.rpartition("/")[0]


def axis_of(key: str) -> str | None:
    """The axis whose coordinates have this name: x for X, xx, xs or x_mesh."""
    match = _AXIS.fullmatch(leaf(key))
    return match[1] if match else None
