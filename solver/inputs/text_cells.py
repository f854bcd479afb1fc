"""Splits a table of numbers, as people and spreadsheets save it, into a heading and an array."""

import cmath
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.inputs.source import as_text

Refuse = Callable[[int, str], NoReturn]

_MAX_LINE = 2**20
_MAX_LINES = 2**22
_MAX_WIDTH = 2**14
_MAX_PREAMBLE = 200
_BLANK = ' \t"'
_BREAK = "\x1e"  # stands for a line break inside quotes
_QUOTED = re.compile(r'(?<![^\n,;\t| ])"(?:[^"]|""){0,5000}+"(?![^\n,;\t| ])')
_PAIR = re.compile(r"\( *([-+]?\d*\.[-+\deEdD]{0,40}) *, *([-+]?\d*\.[-+\deEdD]{0,40}) *\)")  # Fortran's (re,im)
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+][1-3]\d\d)$")
_SEMICOLONS = "Fill in any gaps; with decimal commas, separate the columns by semicolons."
_MEANT_AS_NUMBER = re.compile(r"[\W_]*(\d|nan$|inf$)", re.IGNORECASE)
_CORNER = re.compile(r"(?:[xy](?:\W{1,3}[xy])?|v|psi|density|index)?", re.IGNORECASE)
# #N/A and #DIV/0! are a spreadsheet's failed cells, not remarks.
_REMARK = re.compile(r'[ \t"]*(%|#(?![A-Z/0]{3,8}[!?]|N/[AV]|NV\b|#{3,}[,;\t]))')
_X = re.compile(r"x(\s*[(\[].*)?", re.IGNORECASE)
_NOTES = re.compile(r"(remark|note|comment|label|name|description)s?", re.IGNORECASE)
_CLEARLY_DECIMAL = re.compile(r"(?<![\d,])(?![1-9]\d{0,2},\d{3}(?![\deE]))\d*,\d")
_PLAIN = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": None})


@dataclass(frozen=True)
class Table:
    """`heading` names the columns, if a line does. `corner` is the word, or the gap, in place of the first number."""

    heading: tuple[str, ...]
    corner: str | None
    numbers: np.ndarray


def read_table(data: bytes, name: str) -> Table | None:
    """None if the data are not text."""
    if max(data.count(b"\n"), data.count(b"\r")) > _MAX_LINES:
        raise InputError(f"{name} has more than {_MAX_LINES:,} lines, the limit for a table. Use NPY or HDF5.")
    if (text := as_text(data)) is None:
        return None
    text = text.translate(_PLAIN) if not text.isascii() else text
    text = _PAIR.sub(_as_complex, text) if "(" in text else text
    text = _QUOTED.sub(lambda cell: cell[0].replace("\n", _BREAK), text) if '"' in text else text
    delimiter, lines = _delimiter(text, name), text.split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise InputError(f"{name} has a line that is too long for a table. Use NPY or HDF5.")
    above: list[list[str]] = []
    filled = (index for index, line in enumerate(lines) if line.strip(_BLANK + delimiter))
    for first in itertools.islice(filled, _MAX_PREAMBLE):
        is_remark, line = _REMARK.match(lines[first]), lines[first]
        cells = (_cells(line.lstrip("#% \t"), delimiter if delimiter in line else " ") if is_remark
                 else _cells(line, delimiter))
        if cells and not is_remark and _is_data(cells):
            break
        above += [cells] * bool(cells)
    else:
        raise InputError(f"{name} holds no table of numbers. Give a CSV, NPY, HDF5 or MATLAB file.")
    rows = [first, *(index for index in filled if not _REMARK.match(lines[index]))]
    notes = _note_columns(above)
    above, cells = [_without(notes, line) for line in above], _without(notes, cells)
    width, heading = len(cells), _heading(above, len(cells), name)
    corner = cells[0] if width > 2 and not _names_x(heading) and _CORNER.fullmatch(cells[0]) else None

    def refuse(row: int, reason: str) -> NoReturn:
        number = rows[row] + 1 + sum(line.count(_BREAK) for line in lines[: rows[row]])
        raise InputError(f"Line {number} of {name} {reason}")

    below = _parsed([lines[index] for index in rows[1:]], delimiter, width + len(notes), name)
    table = np.delete(below, list(notes), axis=1)
    table = np.vstack([np.array([*cells, "", ""], dtype=object), table])
    if corner is not None:
        table[0, 0] = "0"
    counts = table.shape[1] - np.argmax(table[:, ::-1] != "", axis=1)
    ragged = int(np.argmax(counts != width))
    numbers = _numbers(table[: ragged + 1 if ragged else None, :width], counts, refuse)
    if ragged:
        refuse(ragged, f"has {len(_without(notes, _cells(lines[rows[ragged]], delimiter)))} values, but the lines "
                       f"before it have {width}. {_SEMICOLONS}")
    return Table(heading, corner, numbers)


def _as_complex(pair: re.Match[str]) -> str:
    real, imaginary = (_BARE_EXPONENT.sub(r"\1e\2", part) for part in pair.groups())
    return f"{real}+{imaginary.lstrip('+')}j"


def _parsed(lines: list[str], delimiter: str, width: int, name: str) -> np.ndarray:
    """The cells as text, with two columns to spare that show where a line is too long."""
    import pandas

    if not lines:
        return np.empty((0, width + 2), dtype=object)
    if width > _MAX_WIDTH:
        raise InputError(f"{name} has more than {_MAX_WIDTH:,} columns, the limit for a table. Use NPY or HDF5.")
    text = "\n".join([delimiter.join(map(str, range(width + 2))), *lines]).replace("'", "")
    with suppress(ValueError):
        cells = pandas.read_csv(io.StringIO(text), sep=r"\s+" if delimiter == " " else delimiter, dtype=object,
                                usecols=range(width + 2), index_col=False, na_filter=False, skipinitialspace=True)
        if len(cells) == len(lines):
            return cells.to_numpy()
    raise InputError(f'{name} has a quotation mark (") that is never closed.')


def _delimiter(text: str, name: str) -> str:
    """The separator of most of the last lines, which are numbers whatever stands at the top. A space means any gap."""
    if declared := re.match(r'"?sep=([^\w\n"])', text, re.IGNORECASE):
        return declared[1]
    ending = text.rstrip(" \t\n,;")[-_MAX_LINE:].split("\n")
    lines = [line.strip() for line in ending if re.match(r"[\s\"'(,;|]*[-+.]*\d", line)][-25:]
    votes = Counter(_separator_of(line) for line in lines)
    if not votes:
        return ","
    # Decimal commas may stand in any line, but other separators only where they separate.
    delimiter = next((sign for sign in ";\t| " if 2 * votes[sign] > len(lines)), ",")
    if delimiter == "," and votes[","] and all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", line) for line in lines):
        top = next((line for line in text[:10_000].split("\n")[::-1] if re.match(r"[\s#%\"]*[^\W\d]", line)), None)
        if top is None:
            raise InputError(f"In {name}, {shown(lines[-1])} may be two columns or one number with a decimal comma. "
                             "Name the columns in a first line, such as x,V or V.")
        return "," if "," in top else ";"
    return delimiter


def _separator_of(line: str) -> str:
    line = re.sub(r'"[^"]*"', "0", line)
    for sign in ";\t|":
        if sign in line:
            return sign
    if re.search(r",\s|\s,", line) or not re.search(r"\s", line) or re.search(r",[^\s,]*,", line):
        return "," if "," in line else ""
    return " "


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = [cell.strip('"') for cell in re.sub(r"(?<!\s)\s++(?=\([^\d.+-]|\[)", "", line).split()]
    elif '"' in line:
        try:
            cells = next(csv.reader([line.strip("\n")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    cells = [cell.strip(" \t\n'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    """A first row with bad cells still counts, so that it is refused and not dropped as a title."""
    is_title = len(cells) <= 2 and re.search(r"[^\W\d_]{4}", cells[0]) and not cells[0].startswith("#")
    return not is_title and 2 * sum(bool(_MEANT_AS_NUMBER.match(cell[:50])) for cell in cells) >= len(cells)


def _names_x(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and any(map(_X.fullmatch, cells))


def _note_columns(above: list[list[str]]) -> set[int]:
    """Told by the heading and not by the cells, so that a column of values that begins with a word is refused."""
    heading = next(filter(_names_x, above[-3:][::-1]), [])
    return {column for column, label in enumerate(heading) if _NOTES.fullmatch(label)}


def _without(columns: set[int], cells: list[str]) -> list[str]:
    return [cell for column, cell in enumerate(cells) if column not in columns]


def _heading(above: list[list[str]], width: int, name: str) -> tuple[str, ...]:
    """The nearest line that fits. If the line that names x has another below it, that one holds the units."""
    nearest = above[-3:][::-1]
    for index, cells in enumerate(nearest):
        if _names_x(cells) and (len(cells) == width or _X.fullmatch(cells[0])):
            if len(cells) != width:
                raise InputError(f"{name} names {len(cells)} columns, but its lines hold {width} values. {_SEMICOLONS}")
            units = nearest[index - 1] if index and len(nearest[index - 1]) <= width else []
            return tuple(f"{label} ({unit.strip('()[]')})" if unit else label
                         for label, unit in itertools.zip_longest(cells, units))
    return next((tuple(cells) for cells in nearest if len(cells) == width), ())


def _numbers(table: np.ndarray, counts: np.ndarray, refuse: Refuse) -> np.ndarray:
    """A file has to keep to one decimal mark, and 1,234 alone could have either."""
    width = table.shape[1]
    joined = "\n".join(table.ravel())
    try:
        with_points = np.array(joined.replace(",", ".").split("\n"), dtype=object) if "," in joined else table
        numbers = with_points.astype(float)
    except ValueError:
        numbers = np.array([np.nan])
    if not np.isfinite(numbers).all():
        numbers = np.array([_number(cell.strip(), row, column, refuse) if column < counts[row] else 0
                            for (row, column), cell in np.ndenumerate(table)])
    if "," in joined:
        comma, point = (joined.count("\n", 0, joined.find(mark)) for mark in ",.")
        if "." in joined:
            refuse(comma // width, f"has {shown(table.flat[comma])}, and the file also has {shown(table.flat[point])}. "
                                   "Use one decimal mark, and no thousands separators.")
        if not _CLEARLY_DECIMAL.search(joined):
            refuse(comma // width, f"has {shown(table.flat[comma])}, whose comma may mark decimals or thousands. "
                                   "Write decimals with a point, and no thousands separators.")
    return numbers.reshape(table.shape)


def _number(cell: str, row: int, column: int, refuse: Refuse) -> complex:
    """Also as Fortran writes it: 1.5D0, and 1.5-120 where the exponent leaves no room for its letter."""
    plain = _BARE_EXPONENT.sub(r"\1e\2", cell[:101]).lower().replace(",", ".").replace("d", "e")
    # Older NumPy writes a negative imaginary part as +-.
    joined = re.sub(r" ?([-+]) ?", r"\1", plain).replace("+-", "-").replace("--", "+").replace("i", "j")
    try:
        value = complex(joined) if re.search(r"[\d.]j\)?$", joined) else float(plain if len(cell) <= 100 else "")
    except ValueError:
        refuse(row, f"has {shown(cell) if cell else 'nothing'} in column {column + 1}, where a number belongs. "
                    "Write plain numbers, without units or thousands separators.")
    if not cmath.isfinite(value):
        refuse(row, f"has {shown(cell)} in column {column + 1}. Every value must be finite; "
                    "for a wall take a large one, such as 1000.")
    return value
