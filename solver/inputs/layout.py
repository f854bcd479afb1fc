"""Picks the wanted array among a file's, finds its coordinates, and turns it to the order [x, y, z]."""

import numpy as np

from becflow.solver.errors import InputError, shown, suggestion
from becflow.solver.grids.sampled import Sampled
from becflow.solver.inputs.stored import Arrays

_USUAL_NAMES = {
    "potential": ("v", "potential", "trap", "vext", "v_ext", "u"),
    "start": ("psi", "phi", "ψ", "φ", "state", "start", "wavefunction", "psi0", "phi0", "density"),
}
_COORDINATES = ("x", "y", "z", "rows", "columns")
_LARGEST_VALUE = 1e100


def sampled_from(arrays: Arrays, name: str, role: str, variable: str | None, order: str | None) -> Sampled:
    key = _chosen(arrays, name, role, variable)
    full_name = ":".join(filter(None, (name, variable, order)))  # as a copied command has to give it
    stored = arrays[key]
    values = stored.values if stored.order else np.squeeze(stored.values)
    if values.size < 2 or values.ndim > 4:
        raise InputError(f"{name} must hold numbers on a grid of 1 to 3 dimensions, not of the shape {values.shape}.")
    if role == "potential" and np.iscomplexobj(values):
        if values.imag.any():
            raise InputError(f"{name} holds complex numbers, but a potential must be real.")
        values = values.real
    if role == "start" and not values.any():
        raise InputError(f"{name} is zero everywhere, so it cannot be normalised.")
    if role == "start" and _leaf(key) == "density":
        values = np.sqrt(np.maximum(values.real, 0))

    found = _coordinates(arrays, key)
    dim = len(stored.order or found) or values.ndim - (role == "start" and values.ndim > 1 and len(values) <= 3)
    if not 0 <= values.ndim - dim <= (role == "start" and len(values) <= 3) or dim > 3:
        raise InputError(f"{name} holds an array of the shape {values.shape}" +
                         (f", but coordinates only for {', '.join(found)}." if 0 < len(found) < values.ndim else
                          f", but coordinates for {', '.join(found)}." if found else ". At most 3D is possible."))
    shape = values.shape[-dim:]
    if min(shape) < 4 and not found:
        raise InputError(f"{name} holds an array of the shape {values.shape}, but a grid has at least 4 points along "
                         "each axis. Save coordinates as arrays of their own, or as CSV columns named x, y and z.")
    stated = stored.order or _order_of_meshes(found, shape)
    if order is not None:
        order = _checked(order, dim, name)
        if stated not in (None, order):
            raise InputError(f"{name} itself says that its axis order is {stated}, not {order}. Leave the order out.")
    order = order or stated or _order_by_length(found, shape)
    if "rows" in found:
        found = dict(zip(order, found.values(), strict=True))

    lead = values.ndim - dim
    axes = [_line(found, axis, order, shape, name) for axis in sorted(order)] if found else []
    values = values.transpose(*range(lead), *(lead + order.index(axis) for axis in sorted(order)))
    for index, axis in enumerate(axes):
        if axis[0] > axis[-1]:
            axes[index], values = axis[::-1], np.flip(values, lead + index)
    sampled = Sampled(values, axes or None, name=full_name)
    if np.abs(sampled.values).max() > _LARGEST_VALUE:
        raise InputError(f"{name} holds values beyond {_LARGEST_VALUE:g}. For a wall, 1000 or so will do.")
    if any(np.abs(x).max() > 1e9 or np.ptp(x) < 1e-3 or np.diff(x).min() < 1e-9 for x in sampled.axes or ()):
        raise InputError(f"The coordinates of {name} are not in trap units. Divide lengths by √(ħ/mω₀).")
    return sampled


def _leaf(key: str) -> str:
    return key.rpartition("/")[2].lower()


def _chosen(arrays: Arrays, name: str, role: str, variable: str | None) -> str:
    fields = [key for key, stored in arrays.items() if stored.values.size > 3 and _leaf(key) not in _COORDINATES]
    listed = ", ".join(shown(key, 30) for key in fields[:10]) + ", …" * (len(fields) > 10)
    if not fields:
        raise InputError(f"{name} holds no array of at least four numbers, apart from coordinates.")
    if variable is not None:
        wanted = variable.strip("/")
        matches = [key for key in arrays if key == wanted] or [key for key in fields if _leaf(key) == wanted.lower()]
        if len(matches) != 1:
            raise InputError(f"{name} has no single array {shown(variable)}; it holds {listed}."
                             f"{suggestion(wanted, fields)}")
        return matches[0]
    for candidates in (fields, *([key for key in fields if _leaf(key) == usual] for usual in _USUAL_NAMES[role])):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(f"{name} holds several arrays: {listed}. Call the {role} "
                     f"{'V' if role == 'potential' else 'psi'}, or choose one, as in FILE:NAME.")


def _coordinates(arrays: Arrays, key: str) -> dict[str, np.ndarray]:
    """Those beside the array, or else at the top of the file. A full mesh wins over a vector: it shows the order."""
    for group in (key.rpartition("/")[0], ""):
        found: dict[str, np.ndarray] = {}
        for other, stored in sorted(arrays.items(), key=lambda item: np.squeeze(item[1].values).ndim):
            beside = other != key and other.rpartition("/")[0] == group
            if beside and _leaf(other) in _COORDINATES and stored.values.size > 1:
                found[_leaf(other)] = np.squeeze(stored.values).real
        wanted = ("rows", "columns") if {"rows", "columns"} <= found.keys() else arrays[key].order or "xyz"
        if found := {axis: found[axis] for axis in wanted if axis in found}:
            return found
    return {}


def _order_of_meshes(found: dict[str, np.ndarray], shape: tuple[int, ...]) -> str | None:
    if len(shape) < 2 or not found or any(mesh.shape != shape for mesh in found.values()):
        return None
    corner = (0,) * len(shape)
    steps = np.eye(len(shape), dtype=int)
    order = "".join(axis for step in steps for axis, mesh in found.items() if mesh[tuple(step)] != mesh[corner])
    return order if sorted(order) == sorted(found) else None


def _order_by_length(found: dict[str, np.ndarray], shape: tuple[int, ...]) -> str:
    """x first, unless the coordinates' lengths fit only meshgrid's order or the reverse."""
    plain = "".join(sorted(found)) if found and "rows" not in found else "xyz"[: len(shape)]
    for order in (plain, plain[1::-1] + plain[2:], plain[::-1]):
        if all(axis in found and found[axis].size == size for axis, size in zip(order, shape, strict=True)):
            return order
    return plain


def _checked(order: str, dim: int, name: str) -> str:
    order = order.lower() + "z" * (dim == 3 and len(order) == 2)
    if sorted(order) != list("xyz"[:dim]):
        raise InputError(f"{name} is {dim}D, so its axis order cannot be {shown(order)}.")
    return order


def _line(found: dict[str, np.ndarray], axis: str, order: str, shape: tuple[int, ...], name: str) -> np.ndarray:
    """The coordinates along one axis, from a vector or from a full mesh."""
    index = order.index(axis)
    if axis not in found or len(found) != len(order):
        raise InputError(f"{name} is {len(order)}D, but has coordinates only for {', '.join(found)}.")
    line = found[axis]
    if line.shape == shape:
        rows = np.moveaxis(line, index, 0).reshape(shape[index], -1)
        if not (rows == rows[:, :1]).all():
            raise InputError(f"The coordinates {axis} in {name} are not those of a rectangular grid.")
        line = rows[:, 0]
    if line.shape != (shape[index],):
        raise InputError(f"{name} has {line.size} coordinates {axis}, but its array of the shape {shape} "
                         f"has {shape[index]} points along {axis}.")
    return line
