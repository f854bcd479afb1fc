"""Settings to and from the text of a TOML file."""

import json
from typing import Any

from becflow.solver import SETTINGS, InputError, Sampled, Settings
from becflow.solver.inputs import read_settings


def as_toml(settings: Settings) -> str:
    """Values on a grid appear as the name of the file that they came from."""
    lines = ["# Solve with: becflow solve THIS_FILE"]
    lines += [f"{name} = {_value(value)}" for name, value in settings.to_dict().items() if settings.uses(name)]
    return "\n".join(lines) + "\n"


def from_toml(name: str, data: bytes) -> Settings:
    """Bytes can name no file on the server: the reader refuses a line that does."""
    values = read_settings(data, name=name)
    if not values:
        raise InputError(f"{name} holds no settings. They are lines such as beta = 500.")
    try:
        return Settings(**values)
    except InputError as error:
        raise InputError(f"In {name}, {error}", error.setting) from None


def all_values(settings: Settings) -> dict[str, Any]:
    """The changes that turn any settings into these."""
    return {name: getattr(settings, name) for name in SETTINGS}


def _value(value: Any) -> str:
    value = value.name if isinstance(value, Sampled) else value
    if isinstance(value, str):
        value = "".join(letter if letter.isprintable() else " " for letter in value)
    return json.dumps(value, ensure_ascii=False)
