"""What a sweep hands back."""

import csv
import io
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError, shown, suggestion
from becflow.solver.inputs import units
from becflow.solver.physics.terms import COMMON_PARTS
from becflow.solver.results.in_laboratory import scales_of
from becflow.solver.results.result import Result
from becflow.solver.running.constants import CONSTANTS
from becflow.solver.settings.settings import SETTINGS, Settings
from becflow.solver.sweeps.axes import ROTATIONS, held_fixed

_MEASURES = ("energy", "mu", "lz", "vortices", "steps", "seconds", "residual")


@dataclass(frozen=True, eq=False, kw_only=True)
class Point:
    """One point of a sweep. `status` is its run's, or "failed" if it has no result; `advice` then says why.

    `chosen` are the values of the settings that were left open, and `ended_by` is the one whose test ended the run.
    In a sweep with modes, `spectrum` is the `Spectrum.summary()` of its state, or its status and warnings alone.
    """

    index: int
    values: Mapping[str, Any]
    direction: str
    status: str
    advice: str
    warnings: tuple[str, ...] = ()
    measures: Mapping[str, float] = field(default_factory=dict)
    chosen: Mapping[str, Any] = field(default_factory=dict)
    ended_by: str = ""
    spectrum: Mapping[str, Any] | None = None
    _fetch: Callable[[], Result] | None = field(default=None, repr=False)

    def measure(self, name: str) -> float | None:
        """A part of the energy is 0 where its term does not act, as at the start of a sweep of its strength."""
        is_part = name.startswith("energy_") and name not in ("energy_hz", "energy_nk")
        return self.measures.get(name, 0.0 if is_part and self.measures else None)

    def result(self) -> Result:
        """The whole result, with its state. In a sweep with a folder it is read from there."""
        if self._fetch is None:
            raise InputError(f"This point has no result. {self.advice}")
        return self._fetch()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep:
    """The finished `points` of `total`, with the first setting running fastest. `sweep["energy"]` is a column.

    `critical` maps each value of the setting swept beside the rotation, or None, to the critical Ω.
    `warnings` tell of work that failed apart from the points.
    """

    settings: Settings
    over: Mapping[str, tuple[Any, ...]]
    seeding: str
    points: tuple[Point, ...]
    total: int
    stage: str
    cancelled: bool
    critical: Mapping[Any, float]
    warnings: tuple[str, ...]

    @property
    def critical_omega(self) -> float | None:
        """The |Ω| above which a state with a vortex lies lower than any without, in a sweep of the rotation alone."""
        return self.critical.get(None)

    @property
    def converged(self) -> bool:
        statuses = {point.status for point in self.points} | {point.spectrum["status"] for point in self.points
                                                              if point.spectrum}
        return not self.cancelled and statuses <= {"converged"}

    @property
    def moved(self) -> tuple[str, ...]:
        """The settings that were left open, and did not take the same value at every point."""
        names = dict.fromkeys(name for point in self.points for name in point.chosen)
        return tuple(name for name in names if name not in self.over
                     and len({point.chosen[name] for point in self.points if name in point.chosen}) > 1)

    @property
    def remarks(self) -> tuple[str, ...]:
        """What could mislead someone who compares the points' steps."""
        remarks = []
        if moved := [name for name in self.moved if name in CONSTANTS]:
            remarks.append(f"Left open, and so not the same at every point: {', '.join(moved)}. "
                           "To compare steps, give each a value.")
        for swept, other in (("tol", "tol_constraint"), ("tol_constraint", "tol")):
            count = sum(point.ended_by == other for point in self.points)
            if count and swept in self.over and other not in self.over:
                remarks.append(f"{count} of {len(self.points)} runs ended when {other} was met, and not {swept}.")
        return tuple(remarks)

    def rows(self) -> list[dict[str, Any]]:
        """A row for each point, ready for JSON or pandas: what is missing or not finite is None."""
        measures = dict.fromkeys([*_MEASURES, *(name for point in self.points for name in point.measures)])
        moved, has_tests = self.moved, any(point.ended_by for point in self.points)
        of_modes = [mode_columns(point.spectrum) for point in self.points]
        no_modes = dict.fromkeys(name for columns in of_modes for name in columns)
        return [
            {**point.values, **({"direction": point.direction} if point.direction else {}), "status": point.status,
             **{name + "_measured" * (name in self.over): _finite(point.measure(name)) for name in measures},
             **{name: point.chosen.get(name) for name in moved}, **({"ended_by": point.ended_by} if has_tests else {}),
             **no_modes | columns,
             "notes": " ".join([*[point.advice] * (point.status != "converged"), *point.warnings,
                                *(point.spectrum["warnings"] if point.spectrum else ())])}
            for point, columns in zip(self.points, of_modes, strict=True)
        ]

    def __getitem__(self, name: str) -> np.ndarray:
        rows = self.rows()
        if rows and name not in rows[0]:
            raise KeyError(f"The sweep has no column {shown(name)}.{suggestion(name, rows[0])}")
        return np.array([math.nan if row[name] is None else row[name] for row in rows])

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The rows, so that `pandas.DataFrame(sweep)` works."""
        return iter(self.rows())

    def to_pandas(self) -> Any:
        """The rows as a DataFrame. Its `attrs` are the settings held fixed, and the sizes of laboratory units."""
        import pandas

        table = pandas.DataFrame(self.rows(), columns=None if self.points else [*self.over, "status", *_MEASURES])
        table = table.astype({name: float for name in _MEASURES if table[name].isna().all()})
        scales = {} if self.over.keys() & {"species", "atom_mass"} else scales_of(self.settings)
        table.attrs = self._fixed() | scales | {"critical": dict(self.critical)}
        return table

    def _fixed(self) -> dict[str, Any]:
        return {name: value if isinstance(value, int | float) else SETTINGS[name].text(value)
                for name, value in held_fixed(self.settings, self.over).items()} | {"seeding": self.seeding}

    def csv(self) -> str:
        """The rows, each followed by its critical Ω and by the settings held fixed, so that the file stands alone."""
        fixed, others = self._fixed(), [name for name in self.over if name not in ROTATIONS]
        rows, text = self.rows(), io.StringIO()
        for row in rows:
            if len(others) < len(self.over):
                row["critical_omega"] = self.critical.get(row[others[0]] if others else None)
            row |= {name: value for name, value in fixed.items() if name not in row}
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(rows[0] if rows else [*self.over, "status", *_MEASURES, "notes"])
        writer.writerows([_inert(cell) for cell in row.values()] for row in rows)
        return text.getvalue()

    def __repr__(self) -> str:
        converged = sum(point.status == "converged" for point in self.points)
        return f"<Sweep over {' and '.join(self.over)}: {converged} of {self.total} points converged>"


def measures_of(result: Result, experiment: Settings) -> dict[str, float]:
    """Also in the laboratory units of `experiment`, if it has any."""
    measures = {name: result.vortex_count if name == "vortices" else getattr(result, name) for name in _MEASURES}
    measures |= {f"rms_{axis}": size for axis, size in zip("xyz", result.rms, strict=False)}
    measures |= {f"centre_{axis}": place for axis, place in zip("xyz", result.centre, strict=False)}
    measures |= {f"energy_{part}": value for part, value in result.parts.items() if part not in COMMON_PARTS}
    measures |= result.found_for_mu
    if len(result.components) > 1:
        measures |= {f"{name}_{number}": getattr(component, name)
                     for name in ("mass", "mu", "lz", "vortices")
                     for number, component in enumerate(result.components, start=1)}
    if scale := units(experiment):
        measures |= {f"{name}_{unit}": measures[name] * size
                     for name in ("energy", "mu") for unit, size in (("hz", scale.energy_hz), ("nk", scale.energy_nk))}
        measures |= {f"rms_{axis}_um": size * scale.length_um for axis, size in zip("xyz", result.rms, strict=False)}
    return {name: int(value) if name.startswith(("vortices", "steps")) else float(value)
            for name, value in measures.items()}


def mode_columns(spectrum: Mapping[str, Any] | None) -> dict[str, Any]:
    """The columns of a point's modes. `growth` is the largest Im ω."""
    if not spectrum or spectrum["status"] != "converged":
        return {}
    in_hertz = spectrum.get("laboratory", {}).get("frequencies_hz", ())
    return {"stability": spectrum["stability"],
            "growth": max((mode["growth"] for mode in spectrum["unstable"]), default=0.0),
            **{f"mode_{number}": value for number, value in enumerate(spectrum["frequencies"], 1)},
            **{f"mode_{number}_hz": value for number, value in enumerate(in_hertz, 1)}}


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
