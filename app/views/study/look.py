"""How a single state is shown, to and from a link."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from becflow.app.components.links import ignored
from becflow.app.plotting.look import Look, component_choices, view_choices
from becflow.solver import Settings

LOOK_KEYS = {"show": "view", "component": "component", "vortices": "vortices"}  # in a link, and in `Look`
USUAL_LOOK = Look(vortices=True)


def views_of(settings: Settings) -> dict[str, str]:
    """Thomas–Fermi is a matter for the comparison."""
    return {name: label for name, label in view_choices(settings.dim).items() if name != "cut"}


def write_look(look: Look) -> dict[str, str]:
    texts = {"show": look.view, "component": look.component, "vortices": str(int(look.vortices))}
    return {key: texts[key] for key, name in LOOK_KEYS.items() if getattr(look, name) != getattr(USUAL_LOOK, name)}


def read_look(arguments: Mapping[str, str], settings: Settings) -> tuple[Look, list[str]]:
    """The look of a link, and a sentence for each choice that cannot be applied."""
    look, problems = USUAL_LOOK, []
    menus: dict[str, Mapping[str, Any]] = {
        "show": {name: name for name in views_of(settings)}, "vortices": {"1": True, "0": False},
        "component": {name: name for name in component_choices(settings)}}
    for key, menu in menus.items():
        if (text := arguments.get(key, "").lower()) in menu:
            look = replace(look, **{LOOK_KEYS[key]: menu[text]})
        elif key in arguments:
            problems.append(ignored(key, text, f"here it must be one of {', '.join(menu)}."))
    return look, problems
