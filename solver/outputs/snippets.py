"""Settings as a piece of Python, or as a command, that solves the same problem."""

import shlex
from typing import Any

from becflow.solver.grids.sampled import Sampled
from becflow.solver.settings.settings import SETTINGS, Settings

_LINE = 100


def as_python(settings: Settings) -> str:
    """A script. Values on a grid appear as the name of the file that they came from."""
    arguments = [f"{name}={value!r}" for name, value in _given(settings).items()]
    inside = ", ".join(arguments)
    if len(inside) > _LINE:
        inside = "".join(f"\n    {argument}," for argument in arguments) + "\n"
    return f"from becflow.solver import solve\n\nresult = solve({inside})\nprint(result)\n"


def as_command(settings: Settings) -> str:
    """One line for a POSIX shell. Values on a grid appear as the name of the file that they came from."""
    words = ["becflow", "solve"]
    for name, value in _given(settings).items():
        flag, text = f"--{name.replace('_', '-')}", SETTINGS[name].text(value)
        words += [flag] if value is True else [f"{flag}={text}"] if text.startswith("--") else [flag, text]
    return shlex.join(words)


def _given(settings: Settings) -> dict[str, Any]:
    """Left out is what has no effect, such as the τ of a method that has none."""
    values = {name: value.name if isinstance(value, Sampled) else value
              for name, value in settings.to_dict().items() if settings.uses(name)}
    return {name: _one_line(value) if isinstance(value, str) else value for name, value in values.items()}


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
