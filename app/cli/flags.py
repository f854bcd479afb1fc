"""The flags that the commands share. Those of the settings are made from `SETTINGS`, which also checks them."""

import argparse
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from becflow.solver import SETTINGS, InputError, Switch, suggestion
from becflow.solver.inputs import InputWarning

_HEADINGS = {"laboratory": "laboratory units, in place of β, γ and Ω", "components": "several components",
             "interactions": "dipoles and droplets"}
_VALUE_NAMES = {"potential": "NAME|FORMULA|FILE", "potential_2": "NAME|FORMULA|FILE", "start": "NAME|FILE"}


class Parser(argparse.ArgumentParser):
    """Takes values that begin with a minus sign, suggests a flag for a misspelt one, and raises `InputError`."""

    def __init__(self, command: str, description: str, epilog: str | None = None) -> None:
        super().__init__(prog=f"becflow {command}", description=description, epilog=epilog, allow_abbrev=False,
                         formatter_class=argparse.RawDescriptionHelpFormatter)

    def parse_args(self, args: Sequence[str] | None = None, namespace: Any = None) -> Any:  # type: ignore[override]
        words = list(sys.argv[1:] if args is None else args)
        joined = []
        while words and words[0] != "--":
            word = words.pop(0)
            if word.startswith("--"):
                flag, equals, value = word.partition("=")
                flag = flag.replace("_", "-")
                if flag not in self._option_string_actions:
                    self.error(f"There is no flag {flag}.{suggestion(flag, self._option_string_actions)}")
                # argparse would take -1e-3, -4,1,2 or -x^2 for a flag.
                takes_value = self._option_string_actions[flag].nargs is None
                if takes_value and not equals and words and not words[0].startswith("--"):
                    equals, value = "=", words.pop(0)
                word = flag + equals + value
            joined.append(word)
        parsed, left_over = self.parse_known_args(joined + words, namespace)
        if left_over:
            self.error(f"Cannot use {left_over[0]!r}. Join numbers with commas and no spaces, and quote a formula.")
        return parsed

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message if message.endswith(('.', '?')) else message + '.'} See {self.prog} --help.")


def add_settings(parser: Parser) -> None:
    """The settings file and one flag for each setting. Values stay text, for `Settings` to read."""
    parser.usage = parser.usage or "%(prog)s [SETTINGS.toml] [flags]"
    parser.add_argument("settings", nargs="?", metavar="SETTINGS.toml", help="Settings from a file; flags win over it.")
    add_flags(parser, SETTINGS)


def add_flags(parser: Parser, settings: Mapping[str, Any], *, defaults: bool = True) -> dict[str, Any]:
    """One flag for each of these, under the heading of its group. Returns those groups."""
    groups = {group: parser.add_argument_group(_HEADINGS.get(group, group))
              for group in dict.fromkeys(setting.group for setting in settings.values())}
    for name, setting in settings.items():
        switch = isinstance(setting, Switch)
        choices = f" One of {', '.join(map(str, setting.choices))}." if setting.choices else ""
        has_default = defaults and not switch and setting.default is not None
        default = f" Default: {setting.text(setting.default)}." if has_default else ""
        options: dict[str, Any] = {"action": argparse.BooleanOptionalAction} if switch else {
            "metavar": _VALUE_NAMES.get(name, setting.label if len(setting.label) < 3 else "VALUE")}
        groups[setting.group].add_argument(f"--{name.replace('_', '-')}", default=argparse.SUPPRESS,
                                           help=f"{setting.doc}{choices}{default}".replace("%", "%%"), **options)
    return groups


def given_settings(args: argparse.Namespace) -> dict[str, str]:
    """The settings that were given as flags, as they were typed."""
    return {name: str(value) for name, value in vars(args).items() if name in SETTINGS}


@contextmanager
def notices_on_stderr() -> Iterator[None]:
    """Print each `InputWarning` as a plain line, also under --quiet, with its setting spelled as a flag."""
    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not InputWarning:
            return usual(message, category, *place, **more)
        name, _, rest = str(message).partition(" ")
        print(f"Warning: {'--' + name.replace('_', '-') if name in SETTINGS else name} {rest}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=InputWarning):
        usual, warnings.showwarning = warnings.showwarning, show
        yield


def add_running(parser: Parser, *, cluster: bool = True) -> None:
    """The flags of every command that computes."""
    group = parser.add_argument_group("running")
    group.add_argument("--json", action="store_true", help="Print one JSON object, and nothing else, on stdout.")
    group.add_argument("--quiet", action="store_true", help="Show no progress.")
    group.add_argument("--overwrite", action="store_true", help="Replace files that already exist.")
    group.add_argument("--load", metavar="FILE.py", help="Add a scheme or a term of your own, and its flags.")
    if cluster:
        group.add_argument("--scheduler", metavar="ADDRESS",
                           help="Work on this Dask cluster instead of the local cores.")
