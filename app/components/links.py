"""Settings to and from the parameters of a link, which carry the names of the command line's flags."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlencode

import panel as pn

from becflow.app.components.editing import derived, edited
from becflow.solver import SETTINGS, InputError, Sampled, Settings

_MOST_PARAMETERS = 150


def request_arguments() -> dict[str, str]:
    """The parameters of the link that opened this page."""
    pairs = list((pn.state.session_args or {}).items())[:_MOST_PARAMETERS]
    return {key.lower(): values[-1].decode(errors="replace") for key, values in pairs
            if values and not key.startswith("bokeh-")}


def query(arguments: Mapping[str, str]) -> str:
    return urlencode(arguments, safe=",")


def ignored(key: str, value: str, reason: object) -> str:
    """The sentence that names a bad parameter."""
    pair = f"{key}={value}"
    return f"Ignored “{pair if len(pair) <= 60 else pair[:59] + '…'}” in the link: {reason}"


def setting_name(key: str) -> str | None:
    name = key.replace("-", "_")
    return name if name in SETTINGS else None


def read_settings(arguments: Mapping[str, str], base: Settings,
                  check: Callable[[Settings], Any] | None = None,
                  keys: Mapping[str, str] | None = None) -> tuple[Settings, list[str]]:
    """`base` with every setting of a link that can be applied, and a sentence for each that cannot.

    `check` may refuse settings with an `InputError`. Parameters that are not settings are left alone.
    `keys` says how the link spells a setting, if not by its bare name.
    """
    given = {name: value for key, value in arguments.items() if (name := setting_name(key))}
    problems = []

    def attempt(values: Mapping[str, str]) -> Settings:
        settings = edited(base, values)
        if check is not None:
            check(settings)
        return settings

    def drop(name: str, error: InputError) -> None:
        problems.append(ignored((keys or {}).get(name, name.replace("_", "-")), given.pop(name), error))

    # Values are tried together, since one may need another: Ω = 2 needs the quartic trap.
    while given:
        try:
            return attempt(given), problems
        except InputError as error:
            name = error.setting if error.setting in given else _culprit(given, attempt)
            drop(name, error)
    return base, problems


def _culprit(given: Mapping[str, str], attempt: Callable[[Mapping[str, str]], Settings]) -> str:
    """The value to blame for an error about a setting that the link does not give: one whose absence cures it."""
    names = [name for name in SETTINGS if name in given]
    for name in reversed(names):
        try:
            attempt({key: value for key, value in given.items() if key != name})
        except InputError:
            continue
        return name
    return names[-1]


def write_settings(settings: Settings, base: Settings) -> dict[str, str]:
    """The parameters from which `read_settings` restores `settings`, apart from arrays read from files."""
    return {} if settings == base else spelled_out(settings, base)


def spelled_out(settings: Settings, base: Settings) -> dict[str, str]:
    """A parameter for every setting that either of the two gives."""
    values = settings.to_dict()
    # What followed from the laboratory units of `base` would stay behind without them.
    named = {*values, *base.to_dict(), *(derived(base) if settings.atoms is None else ())} - set(derived(settings))
    names = [name for name in SETTINGS if name in named]
    kept = {name: SETTINGS[name].default if isinstance(values.get(name), Sampled) else getattr(settings, name)
            for name in names}
    return {name.replace("_", "-"): SETTINGS[name].text(value) for name, value in kept.items()}


def remark_on_files(*settings: Settings) -> str:
    has_arrays = any(isinstance(value, Sampled) for each in settings for value in each.to_dict().values())
    return "A potential or start that came from a file or a result does not fit in a link." if has_arrays else ""
