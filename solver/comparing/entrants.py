"""Who takes part in a comparison: methods with their constants, all on one grid and from one start."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from becflow.solver.base.errors import InputError, shown, suggestion
from becflow.solver.physics.notices import notices
from becflow.solver.running.defaults import grid_of, on_grid
from becflow.solver.settings.settings import SETTINGS, Settings

Methods = str | Iterable[str | Mapping[str, Any]]
MOST_ENTRANTS = 24


def entrants_of(problem: Settings, methods: Methods) -> tuple[dict[str, Settings], tuple[str, ...]]:
    """Each entrant's settings under its label, and the warnings that need no run."""
    entries = [_entry(item) for item in (_split(methods) if isinstance(methods, str) else methods)]
    if not 1 <= len(entries) <= MOST_ENTRANTS:
        raise InputError(f"Give from 1 to {MOST_ENTRANTS} methods to compare.", "method")
    constants = {name: value for name, value in problem.to_dict().items()
                 if (SETTINGS[name].group == "method" and name != "method") or name in ("end_time", "tol_constraint")}
    bare = problem.replace(**{name: SETTINGS[name].default for name in constants} | {"method": "pcg"})
    # An open box or grid would follow each entrant's cloud on its own.
    bare = on_grid(bare, grid_of(bare.resolved()))

    entrants: dict[str, Settings] = {}
    acting: set[str] = set()
    for entry in entries:
        label = " ".join(value if name == "method" else f"{name}={SETTINGS[name].text(value)}"
                         for name, value in entry.items())
        if label in entrants:
            raise InputError(f"{shown(label)} is given twice.", "method")
        wanted = bare.replace(**constants | entry)
        if idle := [name for name in entry if not wanted.uses(name)]:
            raise InputError(f"{idle[0]} has no effect in {shown(label)}.", idle[0])
        shared = {name: value for name, value in constants.items() if wanted.uses(name) and name not in entry}
        entrants[label] = bare.replace(**shared | entry)
        acting |= shared.keys()
    return entrants, (*notices(bare), *(f"{name} acts on none of these methods." for name in constants
                                        if name not in acting))


def _split(text: str) -> list[str]:
    """At the commas that lie in no bracket and in no number."""
    items, depth = [""], 0
    for index, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth <= 0 and not text[index + 1 : index + 2].isdigit():
            items.append("")
        else:
            items[-1] += character
    return [item for item in items if item.strip()]


def _entry(item: str | Mapping[str, Any]) -> dict[str, Any]:
    """The checked settings of METHOD:NAME=VALUE:…, or of a dictionary, with the method first."""
    if isinstance(item, str):
        method, *pairs = re.split(r"[:\s]\s*([\w-]+)\s*=", item.strip())
        if re.search("[:=]", method):
            raise InputError(f"Cannot read {shown(item)}. Give a method's own constants as in "
                             "dsfdn-si:alpha=3:restart=energy.", "method")
        names = [name.lower().replace("-", "_") for name in pairs[::2]]
        item = {"method": method, **dict(zip(names, pairs[1::2], strict=True))}
    if not isinstance(item, Mapping) or "method" not in item:
        raise InputError(f"A method is a name, or a dictionary with a 'method', not {shown(item)}.", "method")
    for name in item:
        if name not in SETTINGS:
            raise InputError(f"There is no setting {shown(name)}.{suggestion(name, SETTINGS)}", name)
        if SETTINGS[name].group not in ("method", "stopping"):
            raise InputError(f"{name} belongs to the problem, which all methods share. Give it once, for all.", name)
    entry = {name: SETTINGS[name].clean(item[name]) for name in ("method", *item)}
    if entry["method"] == "auto":
        raise InputError("auto is a search over many starts and grids, so it cannot be compared step by step. "
                         "It descends with pcg.", "method")
    return entry
