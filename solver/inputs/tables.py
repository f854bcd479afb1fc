"""What a table of numbers means: a matrix, or a list of points with a column for each coordinate."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from becflow.solver.base.errors import shown
from becflow.solver.inputs.fields import renamed
from becflow.solver.inputs.request import Request
from becflow.solver.inputs.stored import Arrays, Stored, axis_of
from becflow.solver.inputs.text_cells import Table

_KNOWN_UNIT = re.compile(r"(.+?)\s*[/_ ]\s*(?:in )?([µμunmc]?m|microns?|k?Hz|[nµμu]K|J|deg)", re.IGNORECASE)
_BRACKETED = re.compile(r"(?!(?:re|im|real|imag|abs2?|mod|arg|angle)\s*[(\[])(.*?)\s*[(\[](?:in )?(.*?)[)\]]*",
                        re.IGNORECASE)
_MOST_COLUMNS = 12  # of a list of points: three coordinates, and three complex components with their densities


def from_table(table: Table, request: Request) -> Arrays:
    numbers = table.numbers
    rows, width = numbers.shape
    if request.words == ["matrix"]:
        request.words = []
        return {"array": Stored(numbers)}
    if len(request.words) > 1:
        if len(request.words) != width:
            request.refuse(f"has {width} columns, but {len(request.words)} names were given. Write - to skip a column.")
        labels, request.words = [word.strip("-_") for word in request.words], []
        return _points(numbers, labels, table.heading, request)
    if table.corner is not None:
        return _labelled_matrix(numbers, table.corner, request)
    labels = [_name_and_unit(cell)[0] for cell in table.heading]
    if request.meanings or "x" in map(axis_of, labels) or (width == 2 and labels and labels[0].startswith("re")):
        return _points(numbers, labels or [str(column + 1) for column in range(width)], table.heading, request)
    if width == 1:
        return _points(numbers, [labels[0] if labels and not axis_of(labels[0]) else "array"], table.heading, request)
    if rows == 1:
        return {"array": Stored(numbers.ravel())}
    # A grid has at least four points a side, so fewer columns cannot be a matrix.
    if width < 4 or (width == 4 and rows > 4 and _fills_a_grid(numbers[:, :3].real)):
        axes, value = "xyz"[: width - 1], "V" if request.role == "potential" else "psi"
        if width == 2 and request.role == "start" and abs(np.sign(np.diff(numbers[:, 0].real)).sum()) < rows - 1:
            request.refuse(f"has two columns without names. Say {request.how('re,im')} or {request.how('x,psi')}.")
        last = labels[-1] if labels and not axis_of(labels[-1]) else "array"
        arrays = _points(numbers, [*axes, last], table.heading, request)
        request.warn(f"has no column named x, so its columns were taken as {', '.join(axes)} and "
                     f"the values. Name them with {request.how(','.join([*axes, value]))}.")
        return arrays
    matrix = _without_labels(numbers, request)
    refuse_points(matrix, request)
    return {"array": Stored(matrix)}


def refuse_points(matrix: np.ndarray, request: Request) -> None:
    """A tall and narrow table whose first column is in order, or repeats itself, may well be a list of points."""
    rows, width = matrix.shape
    if not 4 <= width <= _MOST_COLUMNS or rows <= 2 * width:
        return
    distinct, steps = len(np.unique(matrix[:, 0])), np.diff(matrix[:, 0].real)
    if distinct > 2 and (3 * distinct <= rows or (steps >= 0).all() or (steps <= 0).all()):
        axes = "x" if distinct == rows else "xy"
        names = [*axes, *(["V"] if request.role == "potential" else ["re", "im"]), *"-" * width][:width]
        request.refuse(f"has {width} columns without names, and the first looks like coordinates. Say what they are, "
                       f"as in {request.how(','.join(names))} (- skips a column), or say {request.how('matrix')}.")


def _without_labels(matrix: np.ndarray, request: Request) -> np.ndarray:
    """A first line or column that rises evenly, where its neighbour does not, labels the values."""
    def even(line: np.ndarray) -> bool:
        steps = np.diff(line[1:].real)
        return len(steps) > 1 and np.ptp(steps) < 1e-3 * abs(steps[0])

    for side in ("line", "column"):
        if len(matrix) > 1 and even(matrix[0]) and not even(matrix[1]):
            if matrix[0, 0] not in (0, 1) or (np.diff(matrix[0]) != 1).any():
                if side == "column":
                    refuse_points(matrix.T, request)
                request.refuse(f"has a first {side} that looks like coordinates. Put y along the first line, x down "
                               "the first column and x\\y in the corner; or name the columns, as in "
                               f"{request.how('x,V,-,-')}; or say {request.how('matrix')}.")
            request.warn(f"has a first {side} that only counts, and it was left unread. "
                         f"Keep it with {request.how('matrix')}.")
            matrix = matrix[1:]
        matrix = matrix.T
    return matrix


def _labelled_matrix(numbers: np.ndarray, corner: str, request: Request) -> Arrays:
    """Coordinates down the first column and along the first line. The corner may say which: x\\y or y\\x."""
    down, across, values = numbers[1:, 0].real, numbers[0, 1:].real, numbers[1:, 1:]
    order = {"x": "xy", "xy": "xy", "y": "yx", "yx": "yx"}.get(re.sub(r"\W", "", corner.lower()), "")
    if not all(len(axis) > 1 and abs(np.sign(np.diff(axis)).sum()) == len(axis) - 1 for axis in (down, across)):
        request.refuse(f"has {shown(corner) if corner else 'nothing'} in the first cell of its numbers. "
                       "Fill that in; or, if the first line and column are coordinates, put them in order.")
    counts = [np.array_equal(axis, np.arange(len(axis)) + down[0]) for axis in (down, across)]
    if not order and all(counts) and down[0] in (0, 1):  # row and column numbers, as pandas writes them
        return {"array": Stored(values)}
    if not order and not request.order:
        request.warn(f"does not say in its corner which side is x, and x was taken down the first column. Confirm that "
                     f"with {request.how('xy')}, or turn it with {request.how('yx')}.")
    first, second = ("y", "x") if (order or request.order) == "yx" else ("x", "y")
    return {"array": Stored(values, (first, second)), first: Stored(down), second: Stored(across)}


def _name_and_unit(cell: str) -> tuple[str, str]:
    match = _BRACKETED.fullmatch(cell[:100]) or _KNOWN_UNIT.fullmatch(cell[:100])
    return (match[1].lower(), match[2].strip()) if match else (cell[:100].lower(), "")


def _fills_a_grid(coordinates: np.ndarray) -> bool:
    counts = [len(np.unique(column)) for column in coordinates.T]
    return min(counts) > 1 and math.prod(counts) == len(coordinates)


def _points(numbers: np.ndarray, labels: list[str], heading: Sequence[str], request: Request) -> Arrays:
    """The lines may come in any order, but have to hold every point of a rectangular grid once."""
    named = [label for label in labels if label]
    if len(set(named)) < len(named):
        request.refuse(f"has two columns named {shown(Counter(named).most_common(1)[0][0])}. "
                       f"Name them all, as in {request.how('x,y,V,-')}.")
    units = [_name_and_unit(cell)[1] for cell in heading] or [""] * len(labels)
    columns = renamed({label: Stored(column, unit=unit)
                       for label, column, unit in zip(labels, numbers.T, units, strict=True) if label}, request)
    request.meanings = {meaning: meaning for meaning in request.meanings if not axis_of(meaning)}
    keys = {axis_of(label): label for label in sorted(columns, key=len, reverse=True)}
    coordinates = {axis: columns.pop(keys[axis]) for axis in "xyz" if axis in keys}
    if not coordinates:
        return columns
    if not columns and len(coordinates) > 1:  # as in x, y for a curve and x, y, z for a surface
        axis, columns["array"] = coordinates.popitem()
        request.warn(f"has only coordinates by name, so its column {axis} was taken as the values.")
    found = [(*np.unique(column.values.real, return_inverse=True), column.unit) for column in coordinates.values()]
    found = [axis for axis in found if len(axis[0]) > 1] or found
    shape = tuple(len(axis[0]) for axis in found)
    is_complete = math.prod(shape) == len(numbers)
    places = np.ravel_multi_index([axis[1] for axis in found], shape) if is_complete else np.empty(0)
    if len(np.unique(places)) != len(numbers):
        request.refuse(f"does not hold each point of a grid once in its {len(numbers)} lines: its columns "
                       f"{', '.join(coordinates)} take {' × '.join(map(str, shape))} values. Look for a missing or "
                       f"repeated line, or name the columns, as in {request.how('x,re,im')}.")
    ordered, dims = np.argsort(places), tuple("xyz"[: len(shape)])
    return {dim: Stored(line, unit=unit) for dim, (line, _, unit) in zip(dims, found, strict=True)} | {
        label: Stored(column.values[ordered].reshape(shape), dims, column.unit) for label, column in columns.items()}
