"""The points of a sweep, their order, and which seeds which."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from becflow.solver.base.errors import InputError, shown, suggestion
from becflow.solver.inputs import settings_from, with_files
from becflow.solver.physics.notices import notices
from becflow.solver.settings.file_names import FILE_SETTINGS, names_a_file
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.own_traps import constants_in
from becflow.solver.settings.settings import SETTINGS, Settings
from becflow.solver.sweeps import axes

SEEDINGS = {
    "lowest": "Solves each point, then tries it again from its neighbours' states and keeps the lowest.",
    "follow": "Starts each point from the one before, and so stays on a branch for as long as that is stable.",
    "hysteresis": "Follows to the last value and back again.",
    "independent": "Gives every point the same start, so that their steps can be compared.",
}


@dataclass(frozen=True)
class Place:
    """A point before it is solved. Those of one `line` differ only in the first setting."""

    index: int
    line: int
    values: Mapping[str, Any]
    direction: str


class Plan:
    def __init__(self, settings: Any, options: Mapping[str, Any], over: Mapping[str, str | Iterable[Any]],
                 seeding: str | None) -> None:
        if not isinstance(over, Mapping) or not 1 <= len(over) <= 2:
            raise InputError("A sweep goes over one or two settings, as in over={'omega': '0:0.9:10'}.")
        self.over = {name: _values(name, values) for name, values in over.items()}
        if (total := math.prod(map(len, self.over.values()))) > axes.MAX_POINTS:
            raise InputError(f"The sweep has {total} points; the limit is {axes.MAX_POINTS}.")
        self.settings = self._base(settings, options)
        self.over = {axes.spelled_out(self.settings, name): values for name, values in self.over.items()}
        self.files = {(name, value): self._read(name, value)
                      for name, values in self.over.items() for value in values if names_a_file(name, value)}
        self._check_effect()
        self.seeding = self._default_seeding() if seeding is None else str(seeding).lower()
        if self.seeding not in SEEDINGS:
            raise InputError(f"seeding must be one of {', '.join(SEEDINGS)}, not {shown(seeding)}."
                             f"{suggestion(self.seeding, SEEDINGS)}", "seeding")
        self.follows = self.seeding in ("follow", "hysteresis")
        self.lines = self._lines()
        self.places = list(itertools.chain(*self.lines))

    def settings_at(self, place: Place) -> Settings:
        """The cores go to the points, one each."""
        values = {name: self.files.get((name, value), value) for name, value in place.values.items()}
        return axes.settings_at(self.settings, {**values, "threads": 1})

    def notices(self) -> list[str]:
        """Those on the first point and the last. Each point's own are among its warnings."""
        found: list[str] = []
        for place in (self.places[0], self.places[-1]):
            with suppress(InputError):
                found += notices(self.settings_at(place))
        return list(dict.fromkeys(found))

    def neighbours(self, place: Place) -> list[int]:
        width = len(self.lines[0])
        return [place.index + step * stride
                for name, stride, at in zip(self.over, (1, width), (place.index % width, place.line), strict=False)
                for step in (-1, 1) if axes.is_physical(name) and 0 <= at + step < len(self.over[name])]

    def _base(self, settings: Any, options: Mapping[str, Any]) -> Settings:
        try:
            return settings_from(settings, **options)
        except InputError:  # what is swept may be what completes them, as the number of atoms does
            firsts = {name: values[0] for name, values in self.over.items() if name in SETTINGS}
            if constants := {axes.constant_in(name): values[0] for name, values in self.over.items()
                             if axes.constant_in(name)}:
                firsts["constants"] = constants | constants_in(options.get("constants"))
            return settings_from(settings, **{**options, **firsts})

    def _read(self, name: str, file: str) -> Any:
        try:
            return with_files({name: file}, self.settings)[name]
        except InputError as error:
            missing = str(error).endswith("does not exist.") and name != "start"
            raise InputError(f"{error}{' Nor is it a valid formula.' * missing}", name) from None

    def _check_effect(self) -> None:
        """A setting has to matter with at least one value of the other: α does where one of the methods has inertia."""
        for name in self.over:
            if name in axes.AMOUNTS and set(self.over) & set(axes.GIVEN_MU):
                raise InputError(f"{name} follows from μ, so sweep only one of the two.", name)
            variants = [self.settings]
            for other, values in self.over.items():
                if other != name and other in ("method", "potential", "start"):
                    variants = [self.settings.replace(**{other: self.files.get((other, value), value)})
                                for value in values]
            reasons = [axes.why_not(variant, name) for variant in variants]
            if all(reasons):
                raise InputError(f"{name} {reasons[0]}.".replace("?.", "?"), name)

    def _default_seeding(self) -> str:
        compares_steps = METHODS[self.settings.method].is_flow or not all(map(axes.is_physical, self.over))
        return "independent" if compares_steps else "lowest"

    def _lines(self) -> list[list[Place]]:
        (name, values), *second = self.over.items()
        falls = isinstance(values[0], str) == isinstance(values[-1], str) and values[-1] < values[0]
        there, back = ("down", "up") if falls else ("up", "down")
        path = [(value, there if self.follows else "") for value in values]
        if self.seeding == "hysteresis":
            path += [(value, back) for value in reversed(values)]
        fixed = [{other: value} for other, others in second for value in others] or [{}]
        return [[Place(line * len(path) + step, line, {name: value, **rest}, direction)
                 for step, (value, direction) in enumerate(path)] for line, rest in enumerate(fixed)]


def _values(name: str, values: str | Iterable[Any]) -> tuple[Any, ...]:
    """As `sweep_values`, for a trusted caller: files stay their names, and any other name may be a constant's."""
    if name in FILE_SETTINGS and isinstance(values, Iterable):
        given = axes.listed(name, values) if isinstance(values, str) else values
        return tuple(os.fspath(value) if names_a_file(name, value) else axes.sweep_values(name, [value])[0]
                     for value in itertools.islice(given, axes.MAX_POINTS + 1)) or axes.sweep_values(name, [])
    return axes.sweep_values(axes.CONSTANT + constant if (constant := axes.constant_in(name)) else name, values)
