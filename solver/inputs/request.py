"""What the user said about a file, and what we have to ask or tell them about it."""

import math
import re
import shlex
from collections.abc import Sequence
from typing import NoReturn

from becflow.solver.base.errors import InputError, shown, suggestion

_OPTIONS = {"frame": None, "ends": ("both", "one"), "extra": ("components", "complex"), "l": None}
_MEANING = re.compile(r"[xyzv]|(psi|re|im|density|amplitude|phase)(_\d)?")
_MOST_CHARACTERS = 300


class Request:
    """The choices in FILE:CHOICE:CHOICE, which docs/own-problems.md lists. Commas and colons separate them alike."""

    def __init__(self, path: str, name: str, setting: str, choices: Sequence[str], *, uploaded: bool) -> None:
        self.name, self.setting, self.role = name, setting, setting.removesuffix("_2")
        self.full_name = ":".join([path, *choices])  # as a copied command has to give it
        self.uploaded = uploaded
        self.warnings: list[str] = []
        self.words: list[str] = []  # an array's name, or those of a table's columns
        self.meanings: dict[str, str] = {}  # such as re=psiR
        self.ranges: dict[str, tuple[float, float]] = {}
        self.options: dict[str, str] = {}
        self.order: str | None = None
        self.order_read = ""  # what the file's indices ran along, once that is settled
        self.shape: tuple[int, ...] = ()
        if sum(map(len, choices)) > _MOST_CHARACTERS:
            self.refuse(f"has more than {_MOST_CHARACTERS} characters of choices.")
        for choice in filter(None, map(str.strip, re.split("[,:]", ",".join(choices)))):
            self._take(choice)

    def _take(self, choice: str) -> None:
        key, equals, value = map(str.strip, choice.partition("="))
        key = key.lower()
        if not equals:
            if sorted(key) in (["x", "y"], ["x", "y", "z"]):
                self.order = key
            elif re.fullmatch(r"\d+([x×]\d+){1,3}", key):
                self.shape = tuple(map(int, re.split("[x×]", key)))
            else:
                self.words.append(choice)
        elif key in ("x", "y", "z") and ".." in value:
            first, last = (self.number(end, choice) for end in value.split("..", 1))
            self.ranges[key] = first, last
        elif key in _OPTIONS:
            if (allowed := _OPTIONS[key]) and value.lower() not in allowed:
                self.refuse(f"cannot be read with {shown(choice)}: {key} is {' or '.join(allowed)}.")
            self.options[key] = value.lower()
        elif _MEANING.fullmatch(key):
            self.meanings[key] = value
        else:
            known = [*_OPTIONS, "x", "y", "z", "V", "psi", "re", "im", "density", "amplitude", "phase"]
            self.refuse(f"cannot be read with {shown(choice)}. Before = stands one of {', '.join(known)}."
                        f"{suggestion(key, known)}")

    def number(self, text: str, choice: str) -> float:
        try:
            if math.isfinite(number := float(text.replace("−", "-"))):
                return number
        except ValueError:
            pass
        self.refuse(f"cannot be read with {shown(choice)}: {shown(text)} is not a number.")

    def find(self, wanted: str, keys: Sequence[str]) -> str:
        """The key that the user means. Its group and letter case may be left out where that is clear."""
        wanted = wanted.strip("/")
        matches = ([key for key in keys if key == wanted]
                   or [key for key in keys if f"/{key}".lower().endswith(f"/{wanted}".lower())])
        if len(matches) != 1:
            self.refuse(f"has no single array {shown(wanted)}; it holds {listed(keys)}.{suggestion(wanted, keys)}")
        return matches[0]

    def how(self, choice: str) -> str:
        """What to type to make this choice as well."""
        if self.uploaded:
            return f"'{choice}' under Contents"
        return f"--{self.setting.replace('_', '-')} {shlex.quote(f'{self.full_name}:{choice}')}"

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.name} {text}")

    def refuse(self, reason: str) -> NoReturn:
        raise InputError(f"{self.name} {reason}")


def listed(keys: Sequence[str]) -> str:
    return ", ".join(shown(key, 30) for key in keys[:10]) + ", …" * (len(keys) > 10)
