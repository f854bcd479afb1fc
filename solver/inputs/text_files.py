"""What a table of numbers means: a matrix, or a list of points with a column for each coordinate."""

import math
import re
from collections import Counter

import numpy as np

from becflow.solver.errors import InputError, shown
from becflow.solver.inputs.stored import Arrays, Stored
from becflow.solver.inputs.text_cells import read_table

_UNIT = re.compile(r"\s*[(\[/_ ]\s*(?:in )?([µμunmc]?m|microns?|k?Hz|[nµμu]K|J)\s*[)\]]?$", re.IGNORECASE)
_REMARK = re.compile(r"\s*[(\[].*")
_REAL_PART = re.compile(r"^re(al)?(?![a-z])[\s_]*|[\s_]+re(al)?$")
_IMAGINARY_PART = re.compile(r"^im(ag(inary)?)?(?![a-z])[\s_]*|[\s_]+im(ag(inary)?)?$")


def read_text(text: str, name: str) -> Arrays:
    table = read_table(text, name)
    rows, width = table.numbers.shape
    if table.corner is not None:
        return _labelled_matrix(table.numbers, table.corner, name)
    labels = [_label(cell, name) for cell in table.heading]
    if "x" in labels:
        return _points(table.numbers, labels, name)
    if width == 1 or rows == 1:
        return {"array": Stored(table.numbers.ravel())}
    if width == 2 and _REAL_PART.search(labels[0] if labels else ""):
        return _joined_parts(dict(zip(labels, table.numbers.T, strict=True)), None)
    # A grid has at least four points a side, so fewer columns cannot be a matrix.
    if width < 4 or (width == 4 and rows > 4 and _fills_a_grid(table.numbers[:, :3].real)):
        return _points(table.numbers, [*"xyz"[: width - 1], "array"], name)
    return {"array": Stored(_without_labels(table.numbers, name))}


def _without_labels(matrix: np.ndarray, name: str) -> np.ndarray:
    """A first line or column that rises evenly, where its neighbour does not, labels the values."""
    def even(line: np.ndarray) -> bool:
        steps = np.diff(line[1:].real)
        return len(steps) > 1 and np.ptp(steps) < 1e-3 * abs(steps[0])

    for side in ("line", "column"):
        if len(matrix) > 1 and even(matrix[0]) and not even(matrix[1]):
            if matrix[0, 0] not in (0, 1) or (np.diff(matrix[0]) != 1).any():
                raise InputError(f"The first {side} of {name} looks like coordinates. Put y along the first line, "
                                 "x down the first column and x\\y in the corner; or name the columns x,V.")
            matrix = matrix[1:]
        matrix = matrix.T
    return matrix


def _labelled_matrix(numbers: np.ndarray, corner: str, name: str) -> Arrays:
    """Coordinates down the first column and along the first line. The corner may say which: x\\y or y\\x."""
    down, across, values = numbers[1:, 0].real, numbers[0, 1:].real, numbers[1:, 1:]
    order = {"x": "xy", "xy": "xy", "y": "yx", "yx": "yx"}.get(re.sub(r"\W", "", corner.lower()))
    if not all(len(axis) > 1 and abs(np.sign(np.diff(axis)).sum()) == len(axis) - 1 for axis in (down, across)):
        raise InputError(f"{name} has {shown(corner) if corner else 'nothing'} in the first cell of its "
                         "numbers. Fill that in; or, if the first line and column are coordinates, put them in order.")
    counts = [np.array_equal(axis, np.arange(len(axis)) + down[0]) for axis in (down, across)]
    if order is None and all(counts) and down[0] in (0, 1):  # row and column numbers, as pandas writes them
        return {"array": Stored(values)}
    return {"array": Stored(values, order), "rows": Stored(down), "columns": Stored(across)}


def _label(cell: str, name: str) -> str:
    if unit := _UNIT.search(cell[-40:]):
        raise InputError(f"The column {shown(cell)} of {name} is in {unit[1]}, but files are read in trap units. "
                         "Divide lengths by √(ħ/mω₀) and energies by ħω₀, and take the unit out of the heading.")
    label = cell[:100].lower().strip()
    return label if re.match(r"(re|im|real|imag)\s*\(", label) else _REMARK.sub("", label)


def _fills_a_grid(coordinates: np.ndarray) -> bool:
    counts = [len(np.unique(column)) for column in coordinates.T]
    return min(counts) > 1 and math.prod(counts) == len(coordinates)


def _points(numbers: np.ndarray, labels: list[str], name: str) -> Arrays:
    """The lines may come in any order, but have to hold every point of a rectangular grid once."""
    named = [label for label in labels if label]
    if len(set(named)) < len(named):
        raise InputError(f"{name} has two columns named {shown(Counter(named).most_common(1)[0][0])}.")
    columns = {label: column for label, column in zip(labels, numbers.T, strict=True) if label}
    coordinates = {axis: columns.pop(axis).real for axis in "xyz" if axis in columns}
    if not columns and len(coordinates) > 1:  # as in x, y for a curve and x, y, z for a surface
        columns["array"] = coordinates.popitem()[1]
    found = [np.unique(column, return_inverse=True) for column in coordinates.values()]
    found = [pair for pair in found if len(pair[0]) > 1] or found
    shape = tuple(len(axis) for axis, _ in found)
    is_complete = math.prod(shape) == len(numbers)
    places = np.ravel_multi_index([index for _, index in found], shape) if is_complete else np.empty(0)
    if len(np.unique(places)) != len(numbers):
        raise InputError(f"The {len(numbers)} lines of {name} do not hold each point of a grid once: its columns "
                         f"{', '.join(coordinates)} take {' × '.join(map(str, shape))} values. Look for a missing "
                         "or repeated line, and name the columns in a first line, such as x,y,V or x,re,im.")
    ordered = np.argsort(places)
    fields = {label: column[ordered].reshape(shape) for label, column in columns.items()}
    axes = {label: Stored(axis) for label, (axis, _) in zip("xyz", found, strict=False)}
    return axes | _joined_parts(fields, "xyz"[: len(shape)])


def _joined_parts(fields: dict[str, np.ndarray], order: str | None) -> Arrays:
    """re and im make one complex array, and re_1, im_1, re_2, im_2 one with a component axis."""
    real, imaginary = ({part.sub("", label): label for label in fields if part.search(label)}
                       for part in (_REAL_PART, _IMAGINARY_PART))
    if real and real.keys() == imaginary.keys():
        parts = [fields.pop(real[key]) + 1j * fields.pop(imaginary[key]) for key in real]
        fields["psi"] = np.stack(parts) if len(parts) > 1 else parts[0]
    return {label: Stored(values, order) for label, values in fields.items()}
