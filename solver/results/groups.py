"""Further arrays that a result carries, such as the frames of a run in real time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np


class Variable(NamedTuple):
    """Values with a name for each of their axes. One that is named after its only axis is that axis's coordinate."""

    dims: tuple[str, ...]
    values: np.ndarray
    units: str = ""


@dataclass(frozen=True, eq=False)
class Group:
    """Named arrays of real or complex numbers, and `attrs` that JSON can hold. In a file it is a netCDF group."""

    variables: Mapping[str, Variable] = field(default_factory=dict)
    attrs: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.variables[name].values

    def to_xarray(self) -> Any:
        import xarray

        return xarray.Dataset({name: (dims, values, {"units": units} if units else {})
                               for name, (dims, values, units) in self.variables.items()}, attrs=dict(self.attrs))
