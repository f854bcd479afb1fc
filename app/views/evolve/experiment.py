"""A problem, what is done to its ground state, and how that is shown: to and from a link or a lesson."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from becflow.app.components.links import ignored, read_settings, setting_name, write_settings
from becflow.app.plotting.look import Look
from becflow.app.server import limits
from becflow.app.views.evolve.cues import Cue, read_cues
from becflow.app.views.study.look import LOOK_KEYS, read_look, views_of
from becflow.solver import InputError, Settings

SPEEDS = {"slow": 0.7, "normal": 2.0, "fast": 8.0}  # units of time in a second, if the server keeps up
CURVES = {"size": "Size of the cloud", "centre": "Centre of mass", "vortices": "Vortices", "lz": "Angular momentum",
          "energy": "Energy"}
MODES = 12


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """It begins with that `minimum` of `settings`, and pauses at the time `until`.

    `mode`, counted from 1, is shown in place of the run. `blur` is the camera's, in the picture's unit.
    """

    settings: Settings = Settings()  # noqa: RUF009
    minimum: int = 1
    cues: tuple[Cue, ...] = ()
    until: float | None = None
    mode: int | None = None
    speed: str = "normal"
    look: Look = Look()  # noqa: RUF009
    curve: str = "size"
    camera: bool = False
    blur: float | None = None

    def read(self, arguments: Mapping[str, str], *, limited: bool = True) -> tuple["Experiment", list[str]]:
        """This with the parameters of a link, and a sentence for each that cannot be applied."""
        settings, problems = read_settings(arguments, self.settings, limits().check if limited else None)
        given, more = read_look(arguments, settings)
        look = replace(self.look, **{name: getattr(given, name) for key, name in LOOK_KEYS.items() if key in arguments})
        changes: dict[str, Any] = {"settings": settings, "look": fitted(look, settings)}
        for key, text in arguments.items():
            try:
                if key in _READERS:
                    changes["cues" if key == "do" else key] = _READERS[key](text.strip().lower())
                elif not setting_name(key) and key not in LOOK_KEYS:
                    raise InputError("this view has no such setting.")
            except InputError as error:
                more.append(ignored(key, text, error))
        return replace(self, **changes), problems + more

    def link(self, base: "Experiment") -> dict[str, str]:
        """The parameters from which `base.read` restores this."""
        own, usual = self._texts(), base._texts()
        return write_settings(self.settings, base.settings) | {key: own[key] for key in own if own[key] != usual[key]}

    def _texts(self) -> dict[str, str]:
        numbers = {"minimum": self.minimum, "until": self.until, "mode": self.mode, "blur": self.blur,
                   "camera": self.camera, "vortices": self.look.vortices}
        return {"do": ",".join(map(str, self.cues)) or "nothing", "speed": self.speed, "curve": self.curve,
                "show": self.look.view, "component": self.look.component,
                **{key: "none" if value is None else f"{value:.12g}" for key, value in numbers.items()}}


def view_menu(settings: Settings) -> dict[str, str]:
    """The momenta of a released cloud are not on its grid."""
    return {name: label for name, label in views_of(settings).items() if name != "momentum"}


def fitted(look: Look, settings: Settings) -> Look:
    return replace(look.fitted(settings), view=look.view if look.view in view_menu(settings) else "density")


def number_in(text: str, least: float, most: float, *, whole: bool = False) -> Any:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not least <= value <= most or (whole and value % 1):
        raise InputError(f"it must be a {'whole ' * whole}number from {least:.4g} to {most:.4g}.")
    return int(value) if whole else value


def _optional(least: float, most: float, *, whole: bool = False) -> Callable[[str], Any]:
    return lambda text: None if text == "none" else number_in(text, least, most, whole=whole)


def _one_of(choices: Mapping[str, Any]) -> Callable[[str], str]:
    def read(text: str) -> str:
        if text not in choices:
            raise InputError(f"it must be one of {', '.join(choices)}.")
        return text

    return read


_READERS: dict[str, Callable[[str], Any]] = {
    "do": lambda text: () if text == "nothing" else read_cues(text), "until": _optional(0, 1e7),
    "mode": _optional(1, 999, whole=True), "blur": _optional(0, 1e3), "speed": _one_of(SPEEDS),
    "curve": _one_of(CURVES), "minimum": lambda text: number_in(text, 1, 999, whole=True),
    "camera": lambda text: bool(number_in(text, 0, 1, whole=True))}
