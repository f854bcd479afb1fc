"""Lists what the installed becflow offers, a line for each name, argument, setting, choice and flag.

`python -m tests.released.interface` prints it. What a release prints is kept beside this file, and never edited.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
from unittest import mock

PACKAGES = ("becflow.solver", "becflow.solver.inputs", "becflow.solver.outputs", "becflow.solver.sweeps")
COMMANDS = ("serve", "solve", "sweep", "show", "reproduce")


def arguments(path, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # built in
        return
    for position, parameter in enumerate(parameters):
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{path} takes {parameter.name} at {position}"
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            yield f"{path} takes {parameter.name}="
        if parameter.kind == parameter.VAR_KEYWORD:
            yield f"{path} takes keywords"
        elif parameter.kind != parameter.VAR_POSITIONAL and parameter.default is parameter.empty:
            yield f"{path} needs {parameter.name}"


def names():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            path, item = f"{package.__name__}.{name}", getattr(package, name)
            yield path
            if callable(item):
                yield from arguments(path, item)
            if inspect.isclass(item):
                fields = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
                for member in sorted({*dir(item), *fields}):
                    if not member.startswith("_"):
                        yield f"{path}.{member}"
                        if inspect.isroutine(method := getattr(item, member, None)) and hasattr(method, "__code__"):
                            yield from arguments(f"{path}.{member}", method)


def choices():
    from becflow.solver import SETTINGS

    for name, setting in SETTINGS.items():
        yield from (f"setting {name} can be {choice}" for choice in setting.choices)


def flags():
    from becflow.app.cli import main

    for command in COMMANDS:
        with (mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help,
              contextlib.suppress(SystemExit)):
            main([command, "--help"])
        for flag, action in print_help.call_args.args[0]._option_string_actions.items():
            yield f"becflow {command} {flag}{' VALUE' * (action.nargs != 0)}"
            if action.nargs == "?":
                yield f"becflow {command} {flag}"


if __name__ == "__main__":
    print("\n".join([*names(), *choices(), *flags()]))
