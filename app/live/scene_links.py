"""A scene to and from text: links, presets and lessons all use the same keys."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from becflow.app.components.editing import resolved
from becflow.app.components.editor import SIDES
from becflow.app.components.links import ignored, read_settings, setting_name, spelled_out
from becflow.app.live.implied import Implied
from becflow.app.live.scene import AXES, SPEEDS, Scene
from becflow.app.server import limits
from becflow.solver import SETTINGS, InputError, Settings, suggestion

_LOOK = ("show", "curves", "axis", "speed", "component", "vortices")
_ALWAYS_SHARED = {"dim", "masses", "spin"}
_SPEEDS = {"full" if math.isinf(speed) else f"{speed:g}": speed for speed in SPEEDS}
_SWITCH = {"1": True, "true": True, "0": False, "false": False}


def read_scene(arguments: Mapping[str, str], base: Scene, *, limited: bool = True) -> tuple[Scene, list[str]]:
    """`base` with all that can be applied, and a sentence for each value that cannot.

    A setting's bare name sets both sides, `left.NAME` and `right.NAME` one. Other keys are left alone.
    Unless `limited`, this server's limits are left for when the scene is run.
    """
    scene, problems = _read_sides(arguments, base, limits().check if limited else resolved)
    for key in _LOOK:
        if key in arguments:
            try:
                scene = replace(scene, **_look(scene, key, arguments[key].strip().lower()))
            except InputError as error:
                problems.append(ignored(key, arguments[key], error))
    return scene, list(dict.fromkeys(problems))


def unknown_keys(arguments: Mapping[str, str], known: Collection[str] = ()) -> list[str]:
    """A sentence for each key that neither `read_scene` nor the caller, who knows `known`, can use."""
    names = [*_LOOK, *known, *(name.replace("_", "-") for name in SETTINGS)]
    problems = []
    for key, value in arguments.items():
        bare = key.removeprefix("left.") if key.startswith("left.") else key.removeprefix("right.")
        if key not in names and not setting_name(bare):
            problems.append(ignored(key, value, f"there is no such setting.{suggestion(bare, names)}"))
    return problems


def write_scene(scene: Scene, base: Scene) -> dict[str, str]:
    """The parameters from which `read_scene` restores `scene`: what differs from `base`, and the visitor's constants.

    A constant that is chosen from the physics, where `base` has a number for it, is written as "auto".
    """
    whole = [spelled_out(side, old) for side, old in zip(scene.sides, base.sides, strict=False)]
    arguments = _merged([{key: text for key, text in texts.items() if _must_be_named(key, text, index, scene, base)}
                         for index, texts in enumerate(whole)])
    if _read_sides(arguments, base, None)[0].sides != scene.sides:
        arguments = _merged(whole)  # a new method or trap sends other settings to their defaults, unless they are named
    before = _look_as_text(base)
    return arguments | {key: value for key, value in _look_as_text(scene).items() if value != before[key]}


def _read_sides(arguments: Mapping[str, str], base: Scene,
                check: Callable[[Settings], Any] | None) -> tuple[Scene, list[str]]:
    problems: list[str] = []
    sides, named = [], []
    for side, old in zip(SIDES, base.sides, strict=False):
        keys = {name: key for key in arguments if (name := setting_name(key))}
        for key in arguments:
            if key.startswith(f"{side}.") and (name := setting_name(key.removeprefix(f"{side}."))):
                if name in _ALWAYS_SHARED:
                    problems.append(ignored(key, arguments[key], f"both sides share it. Write {name}= alone."))
                else:
                    keys[name] = key
        settings, refused = read_settings({name: arguments[key] for name, key in keys.items()}, old, check, keys)
        sides.append(settings)
        named.append(keys.keys())
        problems += refused
    try:
        scene = base.with_sides(tuple(sides))
    except InputError as error:
        return base, [*problems, f"Ignored the link's settings: {error}"]
    # Share used to spell out every setting of the preset. In such a link, a constant of the preset is no choice.
    spelled = all(old.to_dict().keys() <= names for old, names in zip(base.sides, named, strict=True))
    implied = tuple(Implied.of(side, {name for name in old.names if getattr(side, name) == getattr(old.settings, name)
                                      and (spelled or name not in names)})
                    for side, old, names in zip(scene.sides, base.implied, named, strict=False))
    return replace(scene, implied=implied), problems


def _must_be_named(key: str, text: str, index: int, scene: Scene, base: Scene) -> bool:
    """Whether a reader of the link would not get this setting from `base`, or would take it for an implied one."""
    name = key.replace("-", "_")
    was_implied = bool(base.implied) and name in base.implied[index].names
    is_implied = bool(scene.implied) and name in scene.implied[index].in_use
    return text != SETTINGS[name].text(getattr(base.sides[index], name)) or (was_implied and not is_implied)


def _merged(written: list[dict[str, str]]) -> dict[str, str]:
    """Bare names for what the sides have in common, and `left.` or `right.` for the rest."""
    arguments = {key: value for key, value in written[0].items() if all(each.get(key) == value for each in written)}
    arguments |= {key: value for each in written for key, value in each.items() if key in _ALWAYS_SHARED}
    for side, values in zip(SIDES, written, strict=False):
        arguments |= {f"{side}.{key}": value for key, value in values.items() if key not in arguments}
    return arguments


def speed_as_text(speed: float) -> str:
    return "full" if math.isinf(speed) else f"{speed:g}"


def _look_as_text(scene: Scene) -> dict[str, str]:
    return {"show": scene.view, "curves": ",".join(scene.curves), "axis": scene.axis,
            "speed": speed_as_text(scene.speed), "component": scene.component, "vortices": str(int(scene.vortices))}


def _look(scene: Scene, key: str, text: str) -> dict[str, Any]:
    match key:
        case "show":
            return {"view": _one_of(text, scene.views)}
        case "curves":
            names = [_one_of(name.strip(), scene.curve_menu) for name in text.split(",")]
            if len(names) > 2:
                raise InputError("there is room for two curves.")
            return {"curves": tuple(names)}
        case "axis":
            return {"axis": _one_of(text, ["auto", *AXES])}
        case "speed":
            return {"speed": _SPEEDS[_one_of(text, _SPEEDS)]}
        case "component":
            return {"component": _one_of(text, scene.component_menu)}
    return {"vortices": _SWITCH[_one_of(text, _SWITCH)]}


def _one_of(text: str, choices: Collection[str]) -> str:
    if text not in choices:
        raise InputError(f"here it must be one of {', '.join(choices)}.")
    return text
