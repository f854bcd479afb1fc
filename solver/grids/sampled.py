"""A potential or a start given as values on a grid."""

import hashlib
from collections.abc import Sequence

import numpy as np

from becflow.solver.base.errors import InputError

_FEWEST_SHOWING_SYMMETRY = 9  # fewer points can be symmetric by chance


class Sampled:
    """Read-only `values[x, y, z]` at the rising coordinates `axes`; a start may lead with a component axis.

    Without `axes` the values cover the run's box, from −L up to one spacing short of L.
    `name` says where they came from and is only ever shown. `warnings` say what was guessed in reading them,
    and `order` what their indices ran along in the file, such as "yx".
    """

    is_in_laboratory_units = False  # if the values came labelled in µm or Hz

    def __init__(self, values: np.ndarray, axes: Sequence[np.ndarray] | None = None, *, name: str = "array",
                 warnings: Sequence[str] = (), order: str = "") -> None:
        array = np.asarray(values)
        if array.dtype.kind not in "biufc" or not 1 <= array.ndim <= 4 or array.size < 2:
            raise InputError(f"{name} must hold numbers on a grid of 1 to 3 dimensions.")
        self.values = np.array(array, dtype=complex if array.dtype.kind == "c" else float, order="C")
        if not np.isfinite(self.values).all():
            raise InputError(f"{name} holds values that are not finite (NaN or infinity).")
        self.values.flags.writeable = False
        self.axes = None if axes is None else tuple(np.array(axis, dtype=float).ravel() for axis in axes)
        self.name, self.warnings, self.order = name, tuple(warnings), order
        digest = hashlib.sha256(repr(self.values.shape).encode() + self.values.tobytes())
        if self.axes is not None:
            if not self.axes or tuple(map(len, self.axes)) != self.values.shape[-len(self.axes) :]:
                raise InputError(f"The coordinates of {name} do not match its shape {self.values.shape}.")
            for axis in self.axes:
                if len(axis) < 2 or not (np.isfinite(axis).all() and (np.diff(axis) > 0).all()):
                    raise InputError(f"The coordinates of {name} must be finite and rising.")
                digest.update(axis.tobytes())
        self.digest = digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sampled) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"{self.name} ({' × '.join(map(str, self.values.shape))})"


def ends_shown(values: np.ndarray) -> str | None:
    """Whether mirror symmetry shows that values[component, …] hold "both" ends of the box, or "one" as our grids do."""
    lines = [np.moveaxis(np.abs(values), axis, 0) for axis in range(1, values.ndim)]
    one = [are_alike(line[1:], line[:0:-1]) for line in lines]
    both = [len(line) >= _FEWEST_SHOWING_SYMMETRY and are_alike(line, line[::-1]) for line in lines]
    return "both" if any(np.greater(both, one)) else "one" if any(np.greater(one, both)) else None


def are_alike(one: np.ndarray, other: np.ndarray) -> bool:
    """To the seven digits that a text file may keep."""
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-6, atol=1e-12 * float(np.abs(one).max()))
