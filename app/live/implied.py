"""The constants and grid that come with a preset or a link. They hold for its problem, and yield to any other."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from becflow.app.components.editing import PROBLEM, TUNING, differences
from becflow.solver import SETTINGS, Settings

_GRID = ("half_width", "points")


@dataclass(frozen=True)
class Implied:
    """`settings` are one side's as they were loaded. Of the constants `names`, those `in_use` are in force now."""

    settings: Settings
    names: frozenset[str]
    in_use: frozenset[str]

    @classmethod
    def of(cls, settings: Settings, names: Iterable[str] = (*TUNING, *_GRID)) -> "Implied":
        held = frozenset(name for name in names if name in settings.to_dict() and SETTINGS[name].default is None)
        return cls(settings, held, held)

    def asked(self, side: Settings) -> Settings:
        return side.replace(**dict.fromkeys(self.in_use)) if self.in_use else side

    def filled(self, asked: Settings) -> tuple[Settings, "Implied"]:
        """`asked` with the implied values that suit it. The grid suits the problem; the constants also need the
        same grid, start and method."""
        left_open = {name for name in self.names if getattr(asked, name) is None}
        changed = differences(self.settings, asked).keys() - left_open
        if changed & {*PROBLEM, *_GRID}:
            left_open = set()
        elif changed & {"method", "start"}:
            left_open &= set(_GRID)
        left_open = set(filter(asked.uses, left_open))
        values = {name: getattr(self.settings, name) for name in left_open}
        return asked.replace(**values), replace(self, in_use=frozenset(left_open))
