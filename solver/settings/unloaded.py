"""Lets a result that was made with a plug-in open without it. Its settings can be shown and saved, but not solved.

The reader marks the names that came from the plug-in. Nothing is registered, so a file cannot change a menu.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from becflow.solver.base.errors import shown
from becflow.solver.settings.kinds import Setting

Entry = TypeVar("Entry")
METHOD_NAME, SETTING_NAME = "[a-z][a-z0-9-]{0,39}", "[a-z][a-z0-9_]{0,39}"


class Unloaded(str):
    """The name of a plug-in's method, or of one of its settings."""

    group = "method"


class UnloadedTerm(Unloaded):
    """The name of a setting of a plug-in's term."""

    group = "problem"


class Stored(Setting):
    """Stands in for a plug-in's setting, whose value nothing here can check."""

    __slots__ = ()

    @classmethod
    def named(cls, name: Unloaded) -> Setting:
        setting = cls(None, name, name.group, "A setting of a plug-in that is not loaded.")
        setting.name = name
        return setting

    def _convert(self, value: Any) -> Any:
        return value


class Registry(dict[str, Entry]):
    """Answers for an `Unloaded` name with a stand-in."""

    def __init__(self, entries: Mapping[str, Entry], stand_in: Callable[[Unloaded], Entry]) -> None:
        super().__init__(entries)
        self._stand_in = stand_in

    def __missing__(self, name: Any) -> Entry:
        if isinstance(name, Unloaded):
            return self._stand_in(name)
        raise KeyError(name)


def marked(values: dict[str, Any], groups: Mapping[str, str], known: Mapping[str, Setting]) -> dict[str, Any]:
    """A file's settings, with what is not known marked. `groups` has the names that came from plug-ins."""
    result = dict(values)
    if "method" in groups and values.get("method") not in known["method"].choices:
        result["method"] = Unloaded(_checked(values.get("method"), METHOD_NAME))
    for name in [name for name in values if name in groups and name not in known]:
        value = result.pop(name)
        value = value if isinstance(value, int | float) else _checked(value, r"[^\n]{1,80}")
        result[(Unloaded if groups[name] == "method" else UnloadedTerm)(_checked(name, SETTING_NAME))] = value
    return result


def _checked(text: Any, pattern: str) -> str:
    if not isinstance(text, str) or not re.fullmatch(pattern, text):
        raise ValueError(f"a plug-in cannot have given {shown(text)}")
    return text
