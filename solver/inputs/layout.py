"""Finds an array's coordinates, and turns it to the order [component, x, y, z]."""

import math
from collections.abc import Sequence

import numpy as np

from becflow.solver.base.errors import shown
from becflow.solver.grids.sampled import are_alike, ends_shown
from becflow.solver.inputs.request import Request
from becflow.solver.inputs.stored import Arrays, Stored, axis_of, group, leaf

_TIMES = ("t", "time", "frame", "step")


def coordinates(arrays: Arrays, used: Sequence[str], shape: tuple[int, ...]) -> dict[str, str]:
    """The key of each axis's coordinates, or of its spacing: beside the array, else at the top, else anywhere."""
    def rank(key: str) -> tuple[int, bool]:  # a full mesh wins over a vector, as it shows the order
        return np.squeeze(arrays[key].values).ndim, leaf(key) == axis_of(key)

    def fits(key: str) -> bool:
        sizes = np.squeeze(arrays[key].values).shape
        return bool(sizes) and (leaf(key) == axis_of(key) or set(sizes) <= set(shape))

    keys = sorted((key for key in arrays if key not in used and axis_of(key) and fits(key)), key=rank)
    for place in (group(used[0]), "", *dict.fromkeys(map(group, keys))):
        if found := {str(axis_of(key)): key for key in keys if group(key) == place}:
            return dict(sorted(found.items()))
    return {axis: key for axis in "xyz" for key, stored in arrays.items()
            if leaf(key) in (f"d{axis}", f"h{axis}", f"delta_{axis}") and stored.values.size == 1}


def laid_out(stored: Stored, found: dict[str, np.ndarray], request: Request) -> tuple[np.ndarray, list[np.ndarray]]:
    """The values and their rising axes. There are no axes if neither the file nor the user gives them."""
    values = np.squeeze(stored.values)
    dims = [axis_of(dim) or dim.lower()
            for dim, size in zip(stored.dims, stored.values.shape, strict=False) if size > 1]
    if request.shape:
        if math.prod(request.shape) != values.size:
            request.refuse(f"holds {values.size} numbers, which cannot have the shape {request.shape}.")
        found = {axis: x.reshape(request.shape) if x.size == values.size else x for axis, x in found.items()}
        values, dims = values.reshape(request.shape), []
    named = [dim for dim in dims if dim in ("x", "y", "z")]
    if len(set(named)) < len(named) or len(dims) - len(named) > 1:
        named = []
    if named:
        found = {axis: x for axis, x in found.items() if axis in named}
    elif all(x.size == 1 for x in found.values()):
        found = dict(list(found.items())[: values.ndim])
    values = _components_first(values, dims if named else [], found, request)
    shape = values.shape[1:]
    if min(shape) < 4 and not found:
        request.refuse(f"holds an array of the shape {stored.values.shape}, but a grid has at least 4 points along "
                       f"each axis. If it is a list of points, name its columns, as in {request.how('x,y,V')}; "
                       f"if it holds frames, choose one with {request.how('frame=-1')}.")
    if found and len(found) != len(shape):
        request.refuse(f"is {len(shape)}D, but has coordinates only for {', '.join(found)}.")
    order, is_guess = _order("".join(named), found, shape, request)
    request.order_read = order
    lines = {axis: _line(found[axis], axis, order.index(axis), shape, request) for axis in found}
    values = values.transpose(0, *(1 + order.index(axis) for axis in sorted(order)))
    axes = _given_axes(values.shape[1:], request) or list(lines.values())
    if not axes or "l" in request.options:
        values, axes = _spanning_the_box(values, bool(axes), request)
    elif not request.ranges and any(x.size == 1 for x in found.values()):
        request.warn("gives spacings, but no coordinates, so the origin was put at its middle point. "
                     f"Give the first and last coordinates with {request.how('x=FIRST..LAST')}.")
    for index, axis in enumerate(axes):
        if axis[0] > axis[-1]:
            axes[index], values = axis[::-1], np.flip(values, 1 + index)
    if is_guess and not all(are_alike(values, np.swapaxes(values, 1, other)) for other in range(2, values.ndim)):
        other = order[::-1]
        request.warn(f"does not say which index runs along x, and was read in the order {order}. Confirm that with "
                     f"{request.how(order)}, or turn it with {request.how(other)}. A plain meshgrid puts y first.")
    return values if len(values) > 1 else values[0], axes


def _components_first(values: np.ndarray, dims: list[str], found: dict[str, np.ndarray],
                      request: Request) -> np.ndarray:
    """Settles what the one index is that runs along no axis, if there is one."""
    frame, extra = request.options.get("frame"), request.options.get("extra")
    may_be_components = request.role == "start" and values.ndim > 1 and len(values) <= 3
    dim = (sum(name in ("x", "y", "z") for name in dims) or len(found)
           or values.ndim - bool(may_be_components or ((frame or extra) and values.ndim > 1)))
    known = f"coordinates {'only ' * (dim < values.ndim)}for {', '.join(found)}" if found else f"{dim} axes"
    if dim > 3:
        request.refuse(f"holds an array of the shape {values.shape}. At most 3D is possible; choose a frame with "
                       f"{request.how('frame=-1')}.")
    if not 0 < dim <= values.ndim <= dim + 1:
        flat = f" If it is a flattened grid, give its shape, as in {request.how('64x48')}." * (values.ndim == 1)
        request.refuse(f"holds an array of the shape {values.shape}, but {known}.{flat}")
    if values.ndim == dim:
        return values[None]
    lengths = {size for x in found.values() for size in x.shape}
    index = next((index for index, name in enumerate(dims) if name not in ("x", "y", "z")), None)
    if index is None:
        index = min((0, dim), key=lambda end: (values.shape[end] in lengths, values.shape[end]))
    stack = np.moveaxis(values, index, 0)
    if frame:
        number = -1 if frame == "last" else request.number(frame, f"frame={frame}")
        if number not in range(-len(stack), len(stack)):
            request.refuse(f"has the frames 0 to {len(stack) - 1}, and not {frame}.")
        return stack[int(number)][None]
    if extra == "complex" and len(stack) == 2:
        return (stack[0] + 1j * stack[1])[None]
    if len(stack) <= 3 and (extra == "components" or (may_be_components and not index and not set(dims) & set(_TIMES))):
        return stack
    readings = [f"frames, choose one with {request.how('frame=-1')} (0 is the first, -1 the last)"]
    readings += [f"components, say {request.how('extra=components')}"] * (request.role == "start" and len(stack) <= 3)
    readings += [f"re and im, say {request.how('extra=complex')}"] * (request.role == "start" and len(stack) == 2)
    request.refuse(f"holds an array of the shape {values.shape}, but {known}. If the other {len(stack)} are "
                   f"{'; if '.join(readings)}.")


def _order(named: str, found: dict[str, np.ndarray], shape: tuple[int, ...], request: Request) -> tuple[str, bool]:
    """The axis that each index runs along, and whether that is a guess."""
    plain = "".join(found) or "xyz"[: len(shape)]
    meshes = {axis: np.squeeze(x) for axis, x in found.items() if np.squeeze(x).shape == shape}
    shown_by_meshes = "".join(axis for step in np.eye(len(shape), dtype=int) for axis, mesh in meshes.items()
                              if mesh[tuple(step)] != mesh.flat[0])
    stated = named or (shown_by_meshes if sorted(shown_by_meshes) == list(plain) else None)
    if request.order:
        order = request.order + "z" * (len(shape) == 3 and len(request.order) == 2)
        if stated not in (None, order):
            request.refuse(f"itself says that its axis order is {stated}, not {order}. Leave the order out.")
        if sorted(order) != sorted(plain):
            request.refuse(f"is {len(shape)}D, so its axis order cannot be {shown(order)}.")
        return order, False
    if stated:
        return stated, False
    # Sparse meshes are vectors that each lie along their own index.
    along = {x.shape.index(x.size): axis for axis, x in found.items() if x.ndim == len(shape) and x.size in x.shape}
    sparse = ["".join(along[index] for index in sorted(along))] * (len(along) == len(shape))
    fitting = [order for order in dict.fromkeys([*sparse, plain, plain[1::-1] + plain[2:], plain[::-1]])
               if all(axis in found and found[axis].size == size for axis, size in zip(order, shape, strict=True))]
    return fitting[0] if fitting else plain, len(fitting) != 1


def _line(given: np.ndarray, axis: str, index: int, shape: tuple[int, ...], request: Request) -> np.ndarray:
    """The coordinates along one axis, from a spacing, a vector or a full mesh."""
    line = np.squeeze(given).real.astype(float)
    if not line.ndim:
        return line * (np.arange(shape[index]) - shape[index] // 2)
    if line.shape == shape:
        rows = np.moveaxis(line, index, 0).reshape(shape[index], -1)
        if not (rows == rows[:, :1]).all():
            request.refuse(f"has coordinates {axis} that are not those of a rectangular grid.")
        line = rows[:, 0]
    if line.shape != (shape[index],):
        request.refuse(f"has {line.size} coordinates {axis}, but its array of the shape {shape} "
                       f"has {shape[index]} points along {axis}.")
    return line


def _given_axes(shape: tuple[int, ...], request: Request) -> list[np.ndarray]:
    """From x=-6..6. An axis that is not given is like the first that is."""
    ranges = request.ranges
    return [np.linspace(*ranges.get(axis, next(iter(ranges.values()))), size)
            for axis, size in zip("xyz", shape, strict=False) if ranges]


def _spanning_the_box(values: np.ndarray, has_axes: bool, request: Request) -> tuple[np.ndarray, list[np.ndarray]]:
    """Our grids leave out the point +L. Other programs often keep it, and then mirror symmetry shows that."""
    if has_axes:
        request.refuse("has coordinates, so it takes no half-width L.")
    ends, likely, shape = request.options.get("ends"), ends_shown(values), values.shape[1:]
    choices = (f"Say {request.how('ends=both')} if its points run from −L to L, {request.how('ends=one')} if they stop "
               f"one spacing short of L, or give the first and last with {request.how('x=FIRST..LAST')}.")
    if not ends and request.role == "potential" and likely == "both":
        request.refuse(f"has no coordinates, and its symmetry suggests that it holds both ends of the box. {choices}")
    if not ends and likely != "one":
        request.warn(f"has no coordinates, and was taken to stop one spacing short of L. {choices}")
    if "l" not in request.options:
        return (values[:, *[slice(-1)] * len(shape)] if ends == "both" else values), []
    halves = [request.number(half, f"L={request.options['l']}") for half in request.options["l"].split("x")]
    if len(halves) not in (1, len(shape)) or min(halves) <= 0:
        request.refuse(f"is {len(shape)}D. Give one positive half-width L, or one for each axis.")
    return values, [np.linspace(-half, half, size, endpoint=ends == "both")
                    for half, size in zip(halves * 3, shape, strict=False)]
