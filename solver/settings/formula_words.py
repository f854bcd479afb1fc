"""The words of a formula: what they mean, and how text splits into them."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError, shown, suggestion


def _erf(x: Any) -> Any:
    from scipy.special import erf

    return erf(x)


# Each name maps to how many arguments it takes, and what it does.
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "sin": (1, np.sin), "cos": (1, np.cos), "tan": (1, np.tan),
    "asin": (1, np.arcsin), "acos": (1, np.arccos), "atan": (1, np.arctan), "atan2": (2, np.arctan2),
    "sinh": (1, np.sinh), "cosh": (1, np.cosh), "tanh": (1, np.tanh), "sech": (1, lambda x: 1 / np.cosh(x)),
    "exp": (1, np.exp), "log": (1, np.log), "log10": (1, np.log10), "sqrt": (1, np.sqrt), "erf": (1, _erf),
    "sinc": (1, lambda x: np.sinc(x / np.pi)), "abs": (1, np.abs), "sign": (1, np.sign), "floor": (1, np.floor),
    "step": (1, lambda x: np.heaviside(x, 0.5)), "min": (2, np.minimum), "max": (2, np.maximum), "mod": (2, np.mod),
}
CONSTANTS = {"pi": math.pi, "e": math.e}
# Each name maps to the least number of dimensions that it needs, and its value on a mesh.
Variables = dict[str, tuple[int, Callable[..., Any]]]
VARIABLES: Variables = {
    "x": (1, lambda mesh: mesh[0]),
    "y": (2, lambda mesh: mesh[1]),
    "z": (3, lambda mesh: mesh[2]),
    "r": (1, lambda mesh: np.sqrt(sum(x**2 for x in mesh))),
    "rho": (1, lambda mesh: np.sqrt(sum(x**2 for x in mesh[:2]))),
    "phi": (2, lambda mesh: np.arctan2(mesh[1], mesh[0])),
}
TIME: Variables = {"t": (1, lambda mesh: mesh[0])}
FORMULA_HELP = (f"A formula in {', '.join(VARIABLES)}, such as 0.5 r^2 + 4 exp(-(x-1)^2 - y^2). "
                f"It may use + - * / ^ < >, {', '.join([*CONSTANTS, *FUNCTIONS])}.")

_OTHER_NAMES = {
    "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "ln": "log", "sgn": "sign",
    "heaviside": "step", "minimum": "min", "maximum": "max", "π": "pi", "ρ": "rho", "φ": "phi", "ϕ": "phi", "√": "sqrt",
}
_OTHER_SIGNS = {
    "**": "^", ".^": "^", ".*": "*", "./": "/", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "−": "-", "–": "-",
    "≤": "<=", "≥": ">=",
}
_FRACTIONS = {"½": 1 / 2, "⅓": 1 / 3, "⅔": 2 / 3, "¼": 1 / 4, "¾": 3 / 4, "⅛": 1 / 8}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_LEFT_SIDE = re.compile(r"\s*[VU]\s*(\([\w,\s]*\)\s*)?=", re.IGNORECASE)
_WORD = re.compile(
    r"(?P<space>[\s\u200b\ufeff]+)"
    r"|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?)"
    r"|(?P<fraction>[½⅓⅔¼¾⅛])"
    r"|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|((np|numpy|math)\.)?(?P<name>[πρφϕ√]|[A-Za-z_][A-Za-z_0-9]*)"
    r"|(?P<sign>\*\*|\.[*/^]|<=|>=|[-+*/^×·⋅∗÷−–<>≤≥(){}\[\]|,])"
)
_PRODUCT_OF_NAMES = re.compile("pi|[xyz]")


class FormulaError(InputError):
    """A fault in a formula, at the character with the index `position`."""

    position = 0


def fault(text: str, position: int, reason: str) -> FormulaError:
    """An error that says where it lies, and marks the spot in the formula."""
    before, after = text[max(0, position - 25) : position], text[position : position + 15]
    marked = "…" * (position > 25) + f"{before}▸{after}" + "…" * (position + 15 < len(text))
    marked = "".join(character if character.isprintable() else " " for character in marked)
    place = "its end" if position >= len(text.rstrip()) else f"character {position + 1}"
    error = FormulaError(f"At {place} ({marked}): {reason}")
    error.position = position
    return error


@dataclass(frozen=True)
class Word:
    """`kind` is number, raised, variable, constant, function, end, or the sign itself."""

    kind: str
    position: int
    name: str = ""
    value: float = 0.0


def words(text: str, variables: Variables) -> Iterator[Word]:
    left_side = _LEFT_SIDE.match(text)
    position = left_side.end() if left_side else 0
    while position < len(text):
        match = _WORD.match(text, position)
        if match is None:
            raise fault(text, position, f"{shown(text[position])} has no meaning in a formula.")
        if match["number"]:
            yield Word("number", position, value=float(match["number"].replace("−", "-")))
        elif match["fraction"]:
            yield Word("number", position, value=_FRACTIONS[match["fraction"]])
        elif match["raised"]:
            yield Word("raised", position, value=float(match["raised"].translate(_RAISED)))
        elif match["name"]:
            yield from _names(text, position, match["name"], variables)
        elif match["sign"]:
            yield Word(_OTHER_SIGNS.get(match["sign"], match["sign"]), position)
        position = match.end()
    yield Word("end", len(text))


def _names(text: str, position: int, typed: str, variables: Variables) -> Iterator[Word]:
    name = _OTHER_NAMES.get(typed.lower(), typed.lower())
    if name in FUNCTIONS:
        yield Word("function", position, name)
    elif name in CONSTANTS:
        yield Word("constant", position, name, CONSTANTS[name])
    elif name in variables:
        yield Word("variable", position, name)
    elif "x" in variables and not _PRODUCT_OF_NAMES.sub("", name):
        for factor in _PRODUCT_OF_NAMES.finditer(name):
            yield from _names(text, position + factor.start(), factor[0], variables)
    else:
        raise fault(text, position, f"{shown(typed, 30)} is not known.{_hint(name, variables)}")


def _hint(name: str, variables: Variables) -> str:
    if power := re.fullmatch(r"([xyzr])([1-9])", name):
        return f" Did you mean '{power[1]}^{power[2]}'?"
    if name[:-1] in FUNCTIONS and name[-1] in variables:
        return f" Did you mean '{name[:-1]}({name[-1]})'?"
    return suggestion(name, FUNCTIONS) or f" Use numbers, {', '.join([*variables, *CONSTANTS])} and functions like exp."
