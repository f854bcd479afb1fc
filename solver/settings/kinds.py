"""The kinds of setting. Each turns what a person typed, or a program passed, into a checked value."""

import functools
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import param

from becflow.solver.base.errors import InputError, shown, suggestion
from becflow.solver.grids.sampled import Sampled
from becflow.solver.settings.file_names import names_a_file
from becflow.solver.settings.formula import Formula
from becflow.solver.settings.formula_words import TIME
from becflow.solver.settings.own_traps import Function, constants_in, from_numpy, from_xarray

_LARGEST = 1e12


class Setting(param.Parameter):
    """A setting with a `label` (its symbol or name), a `group` and a one-line `doc`.

    One whose default is None is optional: left out, it is unused or chosen from the problem.
    """

    __slots__ = ("choices", "group", "softbounds")
    _slot_defaults = param.Parameter._slot_defaults | {"choices": (), "group": "", "softbounds": None}

    def __init__(self, default: Any, label: str, group: str, doc: str, *, choices: Iterable[Any] = (),
                 softbounds: tuple[float, float] | None = None) -> None:
        super().__init__(default, label=label, doc=doc, constant=True, per_instance=False, allow_refs=False)
        self.group, self.choices, self.softbounds = group, tuple(choices), softbounds

    if TYPE_CHECKING:
        def __get__(self, settings: Any, owner: type | None = None) -> Any:
            """Reading a setting gives its value, which the type checker cannot see through param."""

    def clean(self, value: Any) -> Any:
        """The checked value, from text or from a Python value. Raises `InputError`."""
        left_out = value is None or (isinstance(value, str) and value.strip().lower() in ("", "auto"))
        if left_out and self.default is None:
            return None
        return self._convert(value.strip() if isinstance(value, str) else value)

    def text(self, value: Any) -> str:
        """The value as a flag or a link carries it; `clean` reads it back exactly."""
        if isinstance(value, tuple):
            return ",".join(map(self.text, value))
        if isinstance(value, float):
            return repr(value).removesuffix(".0")
        return "auto" if value is None else str(value)

    def refuse(self, reason: str) -> NoReturn:
        symbol = f" ({self.label})" if not self.label.isascii() or len(self.label) < len(self.name) / 3 else ""
        raise InputError(f"{self.name}{symbol} {reason}", self.name)

    def _convert(self, value: Any) -> Any:
        raise NotImplementedError


class Number(Setting):
    """A finite number, `above` a bound or from `least` to `most`."""

    __slots__ = ("above", "least", "most", "whole")
    _slot_defaults = Setting._slot_defaults | {"above": None, "least": -_LARGEST, "most": _LARGEST, "whole": False}

    def __init__(self, *described: Any, above: float | None = None, least: float = -_LARGEST,
                 most: float = _LARGEST, whole: bool = False, **hints: Any) -> None:
        super().__init__(*described, **hints)
        self.above, self.least, self.most, self.whole = above, least, most, whole

    def _convert(self, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            self.refuse(f"must be a number, not {shown(value)}.")
        try:
            number = float(value.replace("−", "-") if isinstance(value, str) else value)
        except (ValueError, OverflowError):
            hint = " Write decimals with a point." if isinstance(value, str) and "," in value else ""
            self.refuse(f"must be a number, not {shown(value)}.{hint}")
        if not math.isfinite(number):
            self.refuse(f"must be a finite number, not {number}.")
        if self.whole and not number.is_integer():
            self.refuse(f"must be a whole number, not {number:g}.")
        if self.above is not None and number <= self.above:
            self.refuse(f"must be greater than {self.above:g}, not {number:g}.")
        if number < self.least:
            self.refuse(f"must be at least {self.least:g}, not {number:g}.")
        if number > self.most:
            self.refuse(f"must be at most {self.most:g}, not {number:g}.")
        return int(number) if self.whole else number + 0.0


class Numbers(Number):
    """One number, or up to three as a tuple or separated by commas."""

    __slots__ = ()

    def _convert(self, value: Any) -> Any:
        if isinstance(value, str):
            value = value.strip("()[]").split(",")
        elif isinstance(value, np.ndarray):
            value = value.ravel()[:4].tolist()
        if not isinstance(value, list | tuple):
            return super()._convert(value)
        if not 1 <= len(value) <= 3:
            self.refuse(f"takes one to three numbers, not {len(value)}.")
        cleaned = tuple(Number._convert(self, item) for item in value)
        return cleaned if len(cleaned) > 1 else cleaned[0]


class Schedule(Number):
    """A number, or a formula in the flow's time t. A number stays a number, and a formula stays text."""

    __slots__ = ()

    def _convert(self, value: Any) -> Any:
        if callable(value):
            self.refuse('cannot be a function. Give a formula in t as text, such as "60/t".')
        if not isinstance(value, str) or _is_number(value):
            return super()._convert(value)
        try:
            formula_in_t(value)
        except InputError as error:
            self.refuse(f"must be a number or a formula in t, such as 60/t. {error}")
        return value


@functools.lru_cache(64)
def formula_in_t(text: str) -> Formula:
    return Formula(text, TIME)


@functools.lru_cache(64)
def value_at_start(schedule: float | str) -> float | None:
    """The value at t = 0, if it is finite."""
    try:
        return float(formula_in_t(schedule)((np.zeros(1),))[0]) if isinstance(schedule, str) else schedule
    except InputError:
        return None


def _is_number(text: str) -> bool:
    try:
        float(text.replace("−", "-"))
    except ValueError:
        return False
    return True


class Choice(Setting):
    """One of `choices`, in any letter case."""

    __slots__ = ()

    def _convert(self, value: Any) -> Any:
        word = self.text(value).lower().replace("_", "-")
        for choice in self.choices:
            if word == str(choice):
                return choice
        names = [str(choice) for choice in self.choices]
        self.refuse(f"must be one of {', '.join(names)}, not {shown(value)}.{suggestion(word, names)}")


class Rule(Choice):
    """One of `choices`, or none of them."""

    __slots__ = ()

    def _convert(self, value: Any) -> Any:
        return None if self.text(value).lower() in ("none", "never", "off", "no", "false") else super()._convert(value)


class Switch(Setting):
    """On or off."""

    __slots__ = ()

    def _convert(self, value: Any) -> bool:
        word = self.text(value).lower()
        if word not in ("true", "on", "yes", "1", "false", "off", "no", "0"):
            self.refuse(f"must be true or false, not {shown(value)}.")
        return word in ("true", "on", "yes", "1")


class Text(Setting):
    """A short piece of text."""

    __slots__ = ()

    def _convert(self, value: Any) -> str:
        if not isinstance(value, str) or len(value) > 40:
            self.refuse(f"must be a short name, not {shown(value)}.")
        return value


class Axes(Setting):
    """Some of x, y and z, kept as the text `x,y`."""

    __slots__ = ()

    def _convert(self, value: Any) -> str | None:
        text = (",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)).lower()
        if text in ("", "none"):
            return None
        if set(text) - set("xyz,; ()[]'\"") or not set(text) & set("xyz"):
            self.refuse(f"must name axes, such as x or x,y, not {shown(value)}.")
        return ",".join(axis for axis in "xyz" if axis in text)


class Constants(Setting):
    """Named numbers, from text or a mapping, kept as the text `w=3,h=2`."""

    __slots__ = ()

    def _convert(self, value: Any) -> str | None:
        try:
            constants = constants_in(value)
        except InputError as error:
            self.refuse(str(error))
        return ",".join(f"{name}={self.text(number)}" for name, number in constants.items()) or None


class Start(Choice):
    """One of `choices`, or values on a grid. Text is never taken as a path."""

    __slots__ = ()

    def _convert(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            value = from_numpy(value) if isinstance(self, Trap) else Sampled(value)
        elif hasattr(value, "dims") and hasattr(value, "to_numpy"):
            try:
                value = from_xarray(value)
            except InputError as error:
                self.refuse(f"cannot be used. {error}")
        return value if isinstance(value, Sampled) else self._named(value)

    def _named(self, value: Any) -> Any:
        self._refuse_a_file(value)
        return super()._convert(value)

    def _refuse_a_file(self, value: Any) -> None:
        if names_a_file(self.name, value):
            self.refuse(f"looks like the name of a file, {shown(str(value))}, and settings open none. In Python give "
                        f"it to solve({self.name}=…) or to read_array; in the page, upload the file.")


class Trap(Start):
    """One of `choices`, a formula, a function, or values on a grid. Text is never taken as a path."""

    __slots__ = ()

    def _named(self, value: Any) -> Any:
        if callable(value):
            return value if isinstance(value, Function) else Function(value)
        if isinstance(value, numbers.Real) and not isinstance(value, bool):  # as in potential = 0
            value = str(value)
        word = str(value).lower().replace("_", "-").replace(" ", "-")
        if not isinstance(value, str) or word in self.choices:
            return super()._named(word if isinstance(value, str) else value)
        is_name = word.replace("-", "").isalpha() and len(word) > 3
        self.check_formula(value, {} if is_name and (value.isalpha() or suggestion(word, self.choices)) else None)
        return value

    def check_formula(self, text: str, constants: Mapping[str, float] | None) -> None:
        """With None for `constants`, all but its names."""
        try:
            Formula(text, constants=constants)
        except InputError as error:
            if not re.search(r"[(*^+]", text):  # or it is a formula that ends in a slip, as in 2*np.pie
                self._refuse_a_file(text)
            if not constants and len(text) > 3 and re.fullmatch(r"[A-Za-z_ -]+", text):
                Choice._convert(self, text)
            self.refuse(f"is neither a ready-made trap nor a valid formula. {error}")
