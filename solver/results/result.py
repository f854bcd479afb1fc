"""What a finished run hands back."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from becflow.solver.grids.sampled import Sampled
from becflow.solver.results.groups import Group
from becflow.solver.results.snapshot import Minimum, Snapshot


@dataclass(frozen=True, kw_only=True)
class Component:
    """One component's share of a result. `lz` is per atom of that component."""

    name: str
    mass: float
    mu: float
    lz: float
    vortices: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Snapshot):
    """The end of a run, with every number measured on the normalised `state`.

    `parts` are the kinetic, potential, interaction and rotation energies, and those of any further terms. A search also
    gives `error`, the estimated discretisation error of the energy; `curvature`, the Hessian's lowest eigenvalue apart
    from zero modes; and the `minima` that it met, lowest first. `memory` holds what `Run.resume` needs to carry on
    along the same path. `rms` is the size about the `centre` of mass. A `metastable` state lies in a trap that is open,
    or can collapse. `searched_to` says how far from the origin a formula was searched for wells. `groups` are
    further arrays by name, which are saved and loaded with the rest.
    """

    energy: float
    parts: Mapping[str, float]
    mu: float
    lz: float
    rms: tuple[float, ...]
    residual: float
    components: tuple[Component, ...]
    centre: tuple[float, ...] = ()
    metastable: bool = False
    searched_to: float | None = None
    warnings: tuple[str, ...] = ()
    error: float | None = None
    curvature: float | None = None
    minima: tuple[Minimum, ...] = ()
    memory: Mapping[str, np.ndarray] = field(default_factory=dict)
    groups: Mapping[str, Group] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def vortex_count(self) -> int:
        return sum(component.vortices for component in self.components)

    def as_start(self) -> Sampled:
        """This state as the `start` of another run, on any grid."""
        return Sampled(self.unchirped, self.grid.axes, name="saved state")

    def summary(self) -> dict[str, Any]:
        """The numbers alone, ready for JSON: one that is not finite becomes None."""
        summary = {
            "status": self.status, "advice": self.advice, "method": self.settings.method,
            "energy": self.energy, "parts": dict(self.parts), "mu": self.mu, "lz": self.lz, "rms": self.rms,
            "centre": self.centre, "metastable": self.metastable, "searched_to": self.searched_to,
            "vortices": self.vortex_count, "steps": self.steps, "residual": self.residual, "seconds": self.seconds,
            "half_width": self.grid.half_width, "points": self.grid.points, "warnings": self.warnings,
            "components": [asdict(component) for component in self.components],
            "error": self.error, "curvature": self.curvature,
            "minima": [{"energy": m.energy, "vortices": m.vortices, "hits": m.hits} for m in self.minima],
        }
        summary |= {"method": "real-time", "t": self.t} if self.is_real_time else {}
        return _plain(summary | self.found_for_mu)

    @property
    def found_for_mu(self) -> dict[str, float]:
        """If μ was given: the `beta` that has it, and in laboratory units the `atoms`."""
        names = ("beta", "atoms") if self.settings.mu is not None else ()
        return {name: value for name in names if (value := getattr(self.settings, name)) is not None}

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one HDF5 file that `load` and xarray open."""
        from becflow.solver.outputs import save

        save(self, path, overwrite=overwrite)

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` with the variables and attributes of the saved file, and the complex `state`."""
        from becflow.solver.outputs import to_xarray

        return to_xarray(self)

    def _repr_html_(self) -> str:
        from becflow.solver.outputs import as_html

        return as_html(self)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if np.isfinite(value) else None
    return value
