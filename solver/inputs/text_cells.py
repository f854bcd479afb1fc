"""Splits a table of numbers, as people and spreadsheets save it, into a heading and an array."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from becflow.solver.errors import InputError, shown

_MAX_LINE = 2**20
_MAX_LINES = 2**22
_MAX_PREAMBLE = 200
_SEMICOLONS = "Fill in any gaps; with decimal commas, separate the columns by semicolons."
_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?"
_IMAGINARY = rf"[-+]?(?:{_DIGITS}\s?[-+]\s?-?)?{_DIGITS}[ij]"
_NUMBER = re.compile(rf"[-+]?(?:{_DIGITS}|nan|inf|infinity)|{_IMAGINARY}|\({_IMAGINARY}\)", re.IGNORECASE)
_MEANT_AS_NUMBER = re.compile(r"[\W_]*(\d|nan$|inf$)", re.IGNORECASE)
_CORNER = re.compile(r"(?:[xy](?:\W{1,3}[xy])?|v|psi|density|index)?", re.IGNORECASE)
# #N/A and #DIV/0! are a spreadsheet's failed cells, not remarks.
_REMARK = re.compile(r'[ \t"]*(%|#(?![A-Z/0]{3,8}[!?]|N/[AV]|NV\b|#{3,}[,;\t]))')
_NOTES = re.compile(r"(remark|note|comment|label|name|description)s?", re.IGNORECASE)
_COMPLEX = re.compile(r"[ij]\)?$", re.IGNORECASE)
_CLEARLY_DECIMAL = re.compile(r"(?<![\d,])(?![1-9]\d{0,2},\d{3}(?![\deE]))\d*,\d")
_PLAIN = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": None})


@dataclass(frozen=True)
class Table:
    """`heading` names the columns, if a line does. `corner` is the word, or the gap, in place of the first number."""

    heading: tuple[str, ...]
    corner: str | None
    numbers: np.ndarray


def read_table(text: str, name: str) -> Table:
    text = text.translate(_PLAIN) if not text.isascii() else text
    lines = _lines(text, name)
    above: list[list[str]] = []
    for number, is_remark, cells in itertools.islice(lines, _MAX_PREAMBLE):  # noqa: B007
        if not is_remark and _is_data(cells):
            break
        above.append(cells)
    else:
        raise InputError(f"{name} holds no table of numbers. Give a CSV, NPY, HDF5 or MATLAB file.")
    if notes := _note_columns(above):
        above, cells = [_without(notes, line) for line in above], _without(notes, cells)
        lines = ((number, is_remark, _without(notes, cells)) for number, is_remark, cells in lines)
    width, heading = len(cells), _heading(above, len(cells), name)
    corner = cells[0] if width > 2 and not _names_x(heading) and _CORNER.fullmatch(cells[0]) else None
    pending = [(number, cells if corner is None else ["0", *cells[1:]])]
    chunks, marks = [], _DecimalMarks(name)
    for number, is_remark, cells in lines:
        if is_remark:
            continue
        pending.append((number, cells))
        if len(cells) != width:
            _numbers(pending, marks)
            _refuse(name, number, f"has {len(cells)} values, but the lines before it have {width}. {_SEMICOLONS}")
        if len(pending) * width >= 2**14:
            chunks.append(_numbers(pending, marks))
            pending = []
    numbers = np.concatenate([*chunks, _numbers(pending, marks)]).reshape(-1, width)
    marks.check()
    return Table(heading, corner, numbers)


def _lines(text: str, name: str) -> Iterator[tuple[int, bool, list[str]]]:
    """The number of each line that is not empty, whether it is a remark, and its cells."""
    delimiter = _delimiter(text, name)
    for number, line in enumerate(io.StringIO(text), start=1):
        if len(line) > _MAX_LINE:
            _refuse(name, number, "is too long for a table. Use NPY or HDF5.")
        if number > _MAX_LINES:
            _refuse(name, number, "is beyond the limit for a table. Use NPY or HDF5.")
        if _REMARK.match(line):
            line = line.lstrip("#% \t")
            cells = _cells(line, delimiter if delimiter in line else " ")
            if cells:
                yield number, True, cells
        elif not line.isspace() and (cells := _cells(line, delimiter)):
            yield number, False, cells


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
    return len(cells) > 1 and any(re.fullmatch(r"x(\s*[(\[].*)?", cell, re.IGNORECASE) for cell in cells)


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
        if _names_x(cells) and (len(cells) == width or cells[0].lower() == "x"):
            if len(cells) != width:
                raise InputError(f"{name} names {len(cells)} columns, but its lines hold {width} values. {_SEMICOLONS}")
            units = nearest[index - 1] if index and len(nearest[index - 1]) <= width else []
            return tuple(f"{label} ({unit.strip('()[]')})" if unit else label
                         for label, unit in itertools.zip_longest(cells, units))
    return next((tuple(cells) for cells in nearest if len(cells) == width), ())


class _DecimalMarks:
    """Remembers the first line with each mark: a file has to keep to one, and 1,234 alone could be either."""

    def __init__(self, name: str) -> None:
        self.name, self.clear = name, False
        self.comma: tuple[int, str] | None = None
        self.point: tuple[int, str] | None = None

    def note(self, rows: list[tuple[int, list[str]]], joined: str) -> None:
        def first(mark: str) -> tuple[int, str] | None:
            found = ((number, cell) for number, cells in rows for cell in cells if mark in cell)
            return next(found) if mark in joined else None

        self.comma, self.point = self.comma or first(","), self.point or first(".")
        self.clear = self.clear or ("," in joined and bool(_CLEARLY_DECIMAL.search(joined)))

    def check(self) -> None:
        if self.comma and self.point:
            _refuse(self.name, self.comma[0], f"has {shown(self.comma[1])}, and line {self.point[0]} has "
                    f"{shown(self.point[1])}. Use one decimal mark, and no thousands separators.")
        if self.comma and not self.clear:
            _refuse(self.name, self.comma[0], f"has {shown(self.comma[1])}, whose comma may mark decimals or "
                    "thousands. Write decimals with a point, and no thousands separators.")


def _numbers(rows: list[tuple[int, list[str]]], marks: _DecimalMarks) -> np.ndarray:
    joined = "\n".join(cell for _, cells in rows for cell in cells)
    marks.note(rows, joined)
    try:
        values = np.array([float(cell) for cell in joined.replace(",", ".").split("\n")] if rows else [])
        if np.isfinite(values).all():
            return values
    except ValueError:
        pass
    return np.array([_number(cell, marks.name, number, column)
                     for number, cells in rows for column, cell in enumerate(cells, start=1)])


def _number(cell: str, name: str, line: int, column: int) -> complex:
    if len(cell) > 100 or not _NUMBER.fullmatch(cell):
        _refuse(name, line, f"has {shown(cell) if cell else 'nothing'} in column {column}, where a number belongs. "
                            "Write plain numbers, without units or thousands separators.")
    plain = "".join(cell.lower().split()).strip("()").replace(",", ".").replace("d", "e")
    plain = plain.replace("+-", "-").replace("--", "+")  # as older NumPy writes a negative imaginary part
    value = complex(plain[:-1] + "j") if _COMPLEX.search(cell) else float(plain)
    if not np.isfinite(value):
        _refuse(name, line, f"has {shown(cell)} in column {column}. Every value must be finite; "
                            "for a wall take a large one, such as 1000.")
    return value


def _refuse(name: str, line: int, reason: str) -> NoReturn:
    raise InputError(f"Line {line} of {name} {reason}")
