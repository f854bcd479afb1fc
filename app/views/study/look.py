"""How a single state is shown, to and from a link."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from becflow.app.components.links import ignored
from becflow.app.plotting import look
from becflow.app.plotting.look import component_choices, view_choices
from becflow.solver import Settings

_SWITCH = {"1": True, "0": False}
_FIELDS = {"show": "view", "component": "component", "vortices": "vortices"}
LOOK_KEYS = tuple(_FIELDS)


@dataclass(frozen=True, kw_only=True)
class Look(look.Look):
    vortices: bool = True

    def link(self) -> dict[str, str]:
        texts = {"show": self.view, "component": self.component, "vortices": str(int(self.vortices))}
        return {key: texts[key] for key, name in _FIELDS.items() if getattr(self, name) != getattr(Look, name)}

    def read(self, arguments: Mapping[str, Any], settings: Settings) -> tuple["Look", list[str]]:
        """This look with the choices among `arguments`, and a sentence for each that cannot be applied."""
        found, problems = self, []
        menus: dict[str, Mapping[str, Any]] = {"show": {name: name for name in views_of(settings)}, "vortices": _SWITCH,
                                               "component": {name: name for name in component_choices(settings)}}
        for key, menu in menus.items():
            if (text := str(arguments.get(key)).lower()) in menu:
                found = replace(found, **{_FIELDS[key]: menu[text]})
            elif key in arguments:
                problems.append(ignored(key, text, f"here it must be one of {', '.join(menu)}."))
        return found, problems

    def menus(self, settings: Settings) -> dict[str, Any]:
        shown = self.fitted(settings)
        return {"show": shown.view, "views": list(views_of(settings).items()), "component": shown.component,
                "components": list(component_choices(settings).items()) if settings.components > 1 else [],
                "vortices": self.vortices if settings.dim > 1 else None}


def views_of(settings: Settings) -> dict[str, str]:
    """Thomas–Fermi is a matter for the comparison."""
    return {name: label for name, label in view_choices(settings.dim).items() if name != "cut"}
