"""Settings as a piece of Python, or as a command, that solves the same problem."""

import shlex
from collections.abc import Mapping
from typing import Any

from becflow.solver.grids.sampled import Sampled
from becflow.solver.settings.file_names import names_a_file
from becflow.solver.settings.own_traps import Function
from becflow.solver.settings.plugins import from_plugins
from becflow.solver.settings.settings import SETTINGS, Settings

_LINE = 100


def as_python(settings: Settings) -> str:
    """A script. Values on a grid appear as the name of a file, and a comment says what that has to hold."""
    return (f"{_comments(settings)}from becflow.solver import solve\n\n"
            f"result = {as_call('solve', as_arguments(settings))}\nprint(result)\n")


def as_command(settings: Settings) -> str:
    """One line for a POSIX shell. Values on a grid appear as the name of a file."""
    return shlex.join(["becflow", "solve", *as_flags(as_arguments(settings))])


def as_arguments(settings: Settings) -> dict[str, Any]:
    """What to give `solve`. Left out is what has no effect, such as the τ of a method that has none."""
    values = {name: _file_of(name, value) if isinstance(value, Sampled | Function) else value
              for name, value in settings.to_dict().items() if settings.uses(name)}
    return {name: _one_line(value) if isinstance(value, str) else value for name, value in values.items()}


def arrays_of(settings: Settings) -> dict[str, Sampled]:
    """The settings that are values on a grid."""
    return {name: value for name, value in settings.to_dict().items() if isinstance(value, Sampled)}


def _file_of(setting: str, values: Sampled | Function) -> str:
    """The file that the values were read from, or a name for one if they came from elsewhere."""
    return values.name if names_a_file(setting, values.name) else array_file(setting)


def array_file(setting: str) -> str:
    return f"becflow-{setting.replace('_', '-')}.npz"


def array_remarks(settings: Settings) -> list[str]:
    """A sentence for each array or plug-in, which code cannot hold, on how to supply it."""
    functions = [f"The {name} is the Python {value.name}. Put it in place of the file's name."
                 for name, value in settings.to_dict().items() if isinstance(value, Function)]
    plugin = ["This needs its plug-in: add --load FILE.py, or in Python call load_plugin first."]
    return plugin * bool(from_plugins(settings)) + functions + [_one_line(
        f"The {name} is an array, which this reads from {file}. "
        + (f"Download that file on the dashboard, under Save / Open, or name your own, with x and "
           f"{'psi' if name == 'start' else 'V'} in it." if file == array_file(name) else
           "Keep that file in the working folder, or give its path."))
        for name, values in arrays_of(settings).items() for file in [_file_of(name, values)]]


def _comments(settings: Settings) -> str:
    return "".join(f"# {remark}\n" for remark in array_remarks(settings))


def as_call(function: str, values: Mapping[str, Any]) -> str:
    pairs = [f"{name}={value!r}" for name, value in values.items()]
    inside = ", ".join(pairs)
    if len(inside) > _LINE:
        inside = "".join(f"\n    {pair}," for pair in pairs) + "\n"
    return f"{function}({inside})"


def as_flags(values: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in values.items():
        flag, text = f"--{name.replace('_', '-')}", SETTINGS[name].text(value)
        if isinstance(value, bool):
            words.append(flag if value else f"--no-{flag[2:]}")
        else:
            words += [f"{flag}={text}"] if text.startswith("--") else [flag, text]
    return words


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
