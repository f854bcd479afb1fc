"""What `spectrum` hands back, and how a result's file holds it."""

import os
import zlib
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.grids.grid import Grid
from becflow.solver.outputs.layout import AXES
from becflow.solver.results.groups import Group, Variable
from becflow.solver.results.in_laboratory import scales_of
from becflow.solver.results.result import Result
from becflow.solver.settings.settings import SETTINGS, Settings
from becflow.solver.spectra.mode import Mode

Status = Literal["converged", "stalled", "cancelled"]
Stability = Literal["stable", "saddle", "dynamically unstable", "unknown"]
_GROUP = "spectrum"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spectrum:
    """The Bogoliubov modes of the state of `source`. They belong to `state` on `grid`, which may be a larger one.

    `modes` are the real ones by rising |ω|, and `unstable` all complex ones, with Re ω ≥ 0. `negative` counts the real
    modes with ω < 0, those beyond the list too. `error` estimates the frequencies' largest error from a larger grid.
    """

    source: Result
    grid: Grid
    state: np.ndarray
    status: Status
    modes: tuple[Mode, ...] = ()
    unstable: tuple[Mode, ...] = ()
    negative: int = 0
    zero_modes: int = 0
    error: float | None = None
    steps: int = 0
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()

    @property
    def settings(self) -> Settings:
        return self.source.settings

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def frequencies(self) -> np.ndarray:
        return np.array([mode.frequency for mode in self.modes])

    @property
    def unit_hz(self) -> float | None:
        """ω = 1 as ω/2π in Hz, if the problem has laboratory units."""
        return scales_of(self.settings).get("energy_unit_hz")

    @property
    def stability(self) -> Stability:
        """A saddle loses its shape once it can lose energy; a dynamically unstable state does so by itself."""
        if not self.converged:
            return "unknown"
        return "dynamically unstable" if self.unstable else "saddle" if self.negative else "stable"

    @property
    def verdict(self) -> str:
        """The stability, in a sentence."""
        if not self.converged:
            return "Whether the state is stable is not known."
        if self.unstable:
            growth = max(mode.growth for mode in self.unstable)
            time = f"{1e3 / (2 * np.pi * self.unit_hz * growth):.4g} ms" if self.unit_hz else f"t = {1 / growth:.4g}"
            return f"The state is dynamically unstable: it breaks up by itself, growing by the factor e in {time}."
        if self.negative:
            which = "One mode has" if self.negative == 1 else f"{self.negative} modes have"
            return f"The state is a saddle. {which} ω < 0, so it lasts only while it cannot lose energy."
        return "The state is stable: every mode raises its energy."

    def nudged(self, mode: Mode | int, size: float = 0.01, t: float = 0.0) -> np.ndarray:
        """`state` moved along a mode, or along `modes[mode]`, as it is at the time t. ‖δφ‖ is about `size` at first."""
        mode = mode if isinstance(mode, Mode) else self.modes[mode]
        length = np.hypot(np.linalg.norm(mode.u), np.linalg.norm(mode.v)) * self.grid.cell**0.5
        moved = self.state + size / length * mode.change(t)
        return moved / (np.linalg.norm(moved) * self.grid.cell**0.5)

    def summary(self) -> dict[str, Any]:
        """The numbers alone, ready for JSON."""
        summary = {
            "status": self.status, "stability": self.stability, "frequencies": self.frequencies.tolist(),
            "modes": [{"frequency": mode.frequency, "m": mode.m, "residual": mode.residual} for mode in self.modes],
            "unstable": [{"frequency": mode.frequency, "growth": mode.growth, "m": mode.m, "residual": mode.residual}
                         for mode in self.unstable],
            **self._numbers(), "energy": self.source.energy, "mu": self.source.mu,
            "half_width": list(self.grid.half_width), "points": list(self.grid.points)}
        if hertz := self.unit_hz:
            summary["laboratory"] = {
                "frequencies_hz": (hertz * self.frequencies).tolist(),
                "unstable_hz": [hertz * mode.frequency for mode in self.unstable],
                "growth_times_ms": [1e3 / (2 * np.pi * hertz * mode.growth) for mode in self.unstable]}
        return summary

    def as_result(self) -> Result:
        """`source`, with this as its group "spectrum"."""
        return replace(self.source, groups={**self.source.groups, _GROUP: self._group()})

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the result's file with the spectrum in it. `Spectrum.of(load(path))` reads that back."""
        self.as_result().save(path, overwrite=overwrite)

    def to_xarray(self) -> Any:
        return self._group().to_xarray()

    @classmethod
    def of(cls, result: Result) -> "Spectrum | None":
        """The spectrum that a result carries, if it has one of its own state."""
        group = result.groups.get(_GROUP)
        if group is None or group.attrs.get("of_state") != _checksum(result):
            return None
        try:
            return _read(group, result)
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"The result's spectrum is damaged or was edited: {shown(error, 200)}.") from error

    def _numbers(self) -> dict[str, Any]:
        return {"negative": self.negative, "zero_modes": self.zero_modes, "error": self.error, "steps": self.steps,
                "seconds": self.seconds, "warnings": list(self.warnings)}

    def _group(self) -> Group:
        modes, space = (*self.modes, *self.unstable), ("component", *AXES[: self.grid.dim])
        variables = {name: Variable((name,), axis) for name, axis in zip(AXES, self.grid.axes, strict=False)}
        variables["state"] = Variable(space, self.state)
        for name in ("frequency", "growth", "m", "residual") if modes else ():
            variables[name] = Variable(("mode",), np.array([getattr(mode, name) for mode in modes], dtype=float))
        for name in ("u", "v") if modes else ():
            variables[name] = Variable(("mode", *space), np.array([getattr(mode, name) for mode in modes]))
        if modes and self.unit_hz:
            variables["frequency_hz"] = Variable(("mode",), self.unit_hz * variables["frequency"].values, "Hz")
        numbers = {name: value for name, value in self._numbers().items() if value is not None}
        return Group(variables, {"status": self.status, "stability": self.stability, **numbers,
                                 "half_width": list(self.grid.half_width), "of_state": _checksum(self.source)})

    def __repr__(self) -> str:
        return f"<Spectrum: {self.stability}, ω = {', '.join(f'{value:.6g}' for value in self.frequencies)}>"


def _checksum(result: Result) -> int:
    """Whatever carries a result on may keep its groups, though the state has changed."""
    return zlib.crc32(np.ascontiguousarray(result.state, dtype=complex).data)


def _read(group: Group, result: Result) -> Spectrum:
    attrs, state = group.attrs, group["state"]
    grid = result.grid.resized(tuple(SETTINGS["half_width"].clean(half) for half in attrs["half_width"]),
                               state.shape[1:])
    if (len(state), grid.dim, len(grid.half_width)) != (len(result.state), result.grid.dim, result.grid.dim):
        raise ValueError("its state does not fit the problem")
    if attrs["status"] not in get_args(Status):
        raise ValueError(f"status cannot be {shown(attrs['status'])}")
    if not all(np.isfinite(group[name]).all() for name in group.variables if name != "m"):
        raise ValueError("it holds values that are not finite")
    columns = [group[name] for name in ("frequency", "growth", "m", "residual", "u", "v") if "u" in group.variables]
    modes = [Mode(frequency=float(frequency), growth=float(growth), m=int(m) if np.isfinite(m) else None,
                  residual=float(residual), u=u.reshape(state.shape), v=v.reshape(state.shape))
             for frequency, growth, m, residual, u, v in zip(*columns, strict=True)]
    return Spectrum(source=result, grid=grid, state=state, status=attrs["status"],
                    modes=tuple(mode for mode in modes if not mode.growth),
                    unstable=tuple(mode for mode in modes if mode.growth),
                    **{name: int(attrs[name]) for name in ("negative", "zero_modes", "steps")},
                    error=float(attrs["error"]) if "error" in attrs else None, seconds=float(attrs["seconds"]),
                    warnings=tuple(map(str, attrs["warnings"])))
