"""The words of a formula: what they mean, and how text splits into them."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError, shown, suggestion
from becflow.solver.settings import pasted


def _special(name: str) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        from scipy import special

        return getattr(special, name)(*arguments)

    return function


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition, if_true, if_false))


# Each name maps to how many arguments it takes, and what it does.
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "sin": (1, np.sin), "cos": (1, np.cos), "tan": (1, np.tan),
    "asin": (1, np.arcsin), "acos": (1, np.arccos), "atan": (1, np.arctan), "atan2": (2, np.arctan2),
    "sinh": (1, np.sinh), "cosh": (1, np.cosh), "tanh": (1, np.tanh), "sech": (1, lambda x: 1 / np.cosh(x)),
    "exp": (1, np.exp), "log": (1, np.log), "log10": (1, np.log10), "sqrt": (1, np.sqrt), "erf": (1, _special("erf")),
    "sinc": (1, lambda x: np.sinc(x / np.pi)), "abs": (1, np.abs), "sign": (1, np.sign), "floor": (1, np.floor),
    "step": (1, lambda x: np.heaviside(x, 0.5)), "min": (2, np.minimum), "max": (2, np.maximum), "mod": (2, np.mod),
    "where": (3, choose),
}
# What pasted formulas use besides. The help leaves them out.
_PASTED: dict[str, tuple[int, Callable[..., Any]]] = {
    "pow": (2, np.power), "square": (1, np.square), "hypot": (2, np.hypot), "clip": (3, np.clip), "fmod": (2, np.fmod),
    "ceil": (1, np.ceil), "log2": (1, np.log2), "erfc": (1, _special("erfc")), "besselj": (2, _special("jv")),
    "asinh": (1, np.arcsinh), "acosh": (1, np.arccosh), "atanh": (1, np.arctanh),
    "cot": (1, lambda x: 1 / np.tan(x)), "sec": (1, lambda x: 1 / np.cos(x)), "csc": (1, lambda x: 1 / np.sin(x)),
    "unitstep": (1, lambda x: np.heaviside(x, 1)), "merge": (3, lambda a, b, condition: choose(condition, a, b)),
    "logical_and": (2, np.minimum), "logical_or": (2, np.maximum), "logical_not": (1, lambda x: 1 - x),
    "real": (1, np.positive), "ones_like": (1, np.ones_like), "zeros_like": (1, np.zeros_like),
    "normalised sinc": (1, np.sinc), "piecewise": (3, choose),
}
ALL_FUNCTIONS = FUNCTIONS | _PASTED
# A second argument that some languages allow. Mathematica, whose brackets are square, has them in its own order.
WITH_TWO: dict[str, Callable[..., Any]] = {
    "log(": lambda x, base: np.log(x) / np.log(base), "log[": lambda base, x: np.log(x) / np.log(base),
    "atan(": np.arctan2, "atan[": lambda x, y: np.arctan2(y, x), "step(": np.heaviside, "sign(": np.copysign,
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
                f"It may use + - * / ^ < >, {', '.join([*CONSTANTS, *FUNCTIONS])} and named constants. "
                "MATLAB, NumPy, Fortran and Mathematica can be pasted.")

_OTHER_NAMES = {
    "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "ln": "log", "sgn": "sign",
    "heaviside": "step", "minimum": "min", "maximum": "max", "π": "pi", "ρ": "rho", "φ": "phi", "ϕ": "phi", "√": "sqrt",
    "varphi": "phi", "arcsinh": "asinh", "arccosh": "acosh", "arctanh": "atanh", "power": "pow", "fabs": "abs",
    "absolute": "abs", "ceiling": "ceil", "modulo": "mod", "jv": "besselj", "heavisidetheta": "step",
    **dict.fromkeys(("rem", "dmod", "amod"), "fmod"),
    **dict.fromkeys(("dble", "float", "double", "boole"), "real"),
    **{f"d{name}": name for name in ("sin", "cos", "tan", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "log", "sqrt",
                                     "abs", "sign")},  # Fortran's of double precision
}
_OTHER_SIGNS = {
    "**": "^", ".^": "^", ".*": "*", "./": "/", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "−": "-", "–": "-",
    "≤": "<=", "≥": ">=", ".+": "+", ".-": "-", "&": "and", "&&": "and", "~": "not", "!": "not", "~=": "!=", "/=": "!=",
    ".lt.": "<", ".le.": "<=", ".gt.": ">", ".ge.": ">=", ".eq.": "==", ".ne.": "!=",
    ".and.": "and", ".or.": "or", ".not.": "not", r"\cdot": "*", r"\times": "*", r"\le": "<=", r"\leq": "<=",
    r"\ge": ">=", r"\geq": ">=", r"\{": "{", r"\}": "}", r"\frac": "frac", r"\dfrac": "frac", r"\tfrac": "frac",
}
_KEYWORDS = ("and", "or", "not", "if", "else")
_FRACTIONS = {"½": 1 / 2, "⅓": 1 / 3, "⅔": 2 / 3, "¼": 1 / 4, "¾": 3 / 4, "⅛": 1 / 8}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
# V(x, y) =, V[x_, y_] :=, def V(x, y): return, @(X, Y) and lambda x, y:
_LEFT_SIDE = re.compile(
    r"[\s$]*+(?:def \w+\((?P<defined>[\w, ]*)\):\s*return\b"
    r"|(?:[^\W\d][\w{}\\]*+\s*+(?:[(\[](?P<named>[\w,:?\s]*+)[)\]]\s*+)?:?=(?!=))?"
    r"\s*+(?:@\s*\((?P<handle>[\w,\s]*)\)|lambda\b(?P<anonymous>[\w,\s]*):)?)")
_DOTTED = r"\.(?i:lt|le|gt|ge|eq|ne|and|or|not)\."
NAME = r"[A-Za-zΑ-Ωα-ω_][A-Za-z_0-9]*"
_WORD = re.compile(
    # Gaps include the marks of a continued line, remarks, the end of a statement and LaTeX's spacing.
    r"(?P<space>[\s\u200b\ufeff$]+|(\.\.\.|\\|&)[ \t\r]*\n(\s*&)?|\.\.\.|\(\*.*?\*\)|(?<=\s)[#!] .*|;\s*([%#!].*\s*)?\Z"
    r"|\\(left|right|mathrm|operatorname|[bB]igg?[lr]?)(?![a-z])|\\[,;! ])"
    rf"|(?P<number>([0-9]+((?!{_DOTTED})\.[0-9]*)?|\.[0-9]+)(([eEdD]|\*\^)[-+−]?[0-9]+)?)(`|_\w+)?"
    r"|(?P<fraction>[½⅓⅔¼¾⅛])"
    r"|\\[dt]?frac ?(?P<digits>\d[1-9])"
    r"|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    rf"|(?P<sign>{_DOTTED}|\*\*|\.[-+*/^]|[<>=!~/]=|&&|\\([{{}}]|(cdot|times|[lg]eq?|[dt]?frac)(?![a-z]))"
    r"|[-+*/^×·⋅∗÷−–<>≤≥(){}\[\]|,&~!])"
    r"|\\\[(?P<symbol>[A-Z][a-z]+)\]"
    rf"|((?P<module>j?np|numpy|[cx]p|math|(sp\.|scipy\.)?special)\.|\\)?(?P<name>[πρφϕ√]|{NAME})"
)
_PRODUCT_OF_NAMES = re.compile("pi|[xyz]")
_POWER = re.compile(r"\s*\.?(\*\*|\^|²)")
_NO_MEANING = {"%": " For a remainder write mod(a, b); put ; before a remark.",
               "=": " Put its value among the constants.",
               ";": " Give one expression, and name its numbers among the constants."}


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
    """`kind` is number, raised, variable, constant, named (the user's constant), function, end, or the sign."""

    kind: str
    position: int
    name: str = ""
    value: float = 0.0


def words(text: str, variables: Variables, constants: Mapping[str, float] | None) -> Iterator[Word]:
    """With None for `constants`, any unknown name passes for one."""
    text = pasted.blanked(text, partial(is_known, variables=variables, constants=constants or {}))
    left_side = _LEFT_SIDE.match(text)
    assert left_side
    position, arguments = left_side.end(), _arguments(left_side, variables, constants or {})
    while position < len(text):
        match = _WORD.match(text, position)
        if match is None:
            raise fault(text, position, f"{shown(text[position])} has no meaning in a formula."
                                        f"{_NO_MEANING.get(text[position], '')}")
        if match["number"]:
            yield Word("number", position, value=float(re.sub(r"[dD]|\*\^", "e", match["number"]).replace("−", "-")))
        elif match["fraction"]:
            yield Word("number", position, value=_FRACTIONS[match["fraction"]])
        elif match["digits"]:
            yield Word("number", position, value=int(match["digits"][0]) / int(match["digits"][1]))
        elif match["raised"]:
            yield Word("raised", position, value=float(match["raised"].translate(_RAISED)))
        elif match["sign"]:
            yield Word(_OTHER_SIGNS.get(match["sign"].lower(), match["sign"]), position)
        elif typed := match["name"] or (match["symbol"] or "").lower():
            if typed == "sinc" and (match["module"] or left_side["handle"]):  # NumPy's and MATLAB's is sin(πx)/πx
                typed = "normalised sinc"
            if typed.lower() == "mod" and pasted.is_fortran(text):  # Fortran's has the sign of the dividend
                typed = "rem"
            if typed.lower() == "if" and text[match.end() : match.end() + 1] == "[":
                typed = "where"
            yield from _names(text, position, arguments.get(typed, typed), variables, constants)
        position = match.end()
    yield Word("end", len(text))


def is_known(name: str, variables: Variables, constants: Mapping[str, float]) -> bool:
    return name in constants or is_reserved(name) or name.lower() in (*variables, *_PASTED)


def is_reserved(name: str) -> bool:
    """Whether a constant cannot have this name. R and E can be told from r and e."""
    plain = _OTHER_NAMES.get(name.lower(), name.lower())
    return name not in ("R", "E") and plain in (*FUNCTIONS, *CONSTANTS, *VARIABLES, *_KEYWORDS)


def _arguments(left_side: re.Match[str], variables: Variables, constants: Mapping[str, float]) -> dict[str, str]:
    """A function's arguments stand for x, y and z in turn, unless they have our own names."""
    listed = left_side["handle"] or left_side["anonymous"] or left_side["defined"] or ""
    names = [name for name in re.findall(r"\w+", listed) if name not in constants]
    if any(name.lower() in variables for name in names):
        return {}
    return dict(zip(names, list(variables)[:3], strict=False))


def _names(text: str, position: int, typed: str, variables: Variables,
           constants: Mapping[str, float] | None) -> Iterator[Word]:
    name = _OTHER_NAMES.get(typed.lower(), typed.lower())
    if constants and typed in constants:
        yield Word("named", position, typed, constants[typed])
    elif name in _KEYWORDS:
        yield Word(name, position)
    elif name in FUNCTIONS or (name in _PASTED and re.match(r"[\w.\\]*\s*[(\[{^²]", text[position:])):
        yield Word("function", position, name)
    elif name in CONSTANTS:
        yield Word("constant", position, name, CONSTANTS[name])
    elif name in variables and not (constants is None and typed == "R"):
        yield Word("variable", position, name)
    elif "x" in variables and name in ("xx", "yy", "zz") and _POWER.match(text, position + len(typed)):
        raise fault(text, position, f"{typed} would be read as {name[0]}·{name[0]}. Call the mesh {name[0]}.")
    elif "x" in variables and not _PRODUCT_OF_NAMES.sub("", name):
        for factor in _PRODUCT_OF_NAMES.finditer(name):
            yield from _names(text, position + factor.start(), factor[0], variables, {})
    elif constants is None:
        yield Word("named", position, typed, 1.0)
    elif name in ("inf", "infinity"):
        raise fault(text, position, "a formula must be finite. For a wall take a large value, such as 1000.")
    elif pasted.is_in_a_subscript(text, position):
        raise fault(text, position, "one coordinate has several subscripts. Write x, y and z for the axes.")
    else:
        hint = _hint(name, variables)
        if "x" in variables and not text[position + len(typed) :].startswith(("(", "[")):
            hint += f" If it is a constant, give it a value, as in constants {typed[:30]}=1."
        raise fault(text, position, f"{shown(typed, 30)} is not known.{hint}")


def _hint(name: str, variables: Variables) -> str:
    if power := re.fullmatch(r"([xyzr])([1-9])", name):
        return f" Did you mean '{power[1]}^{power[2]}'?"
    if name[:-1] in FUNCTIONS and name[-1] in variables:
        return f" Did you mean '{name[:-1]}({name[-1]})'?"
    near = suggestion(name, FUNCTIONS) if len(name) > 2 else ""
    return near or f" Use numbers, {', '.join([*variables, *CONSTANTS])} and functions like exp."
