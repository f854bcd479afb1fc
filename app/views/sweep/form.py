"""The fields that say what a sweep goes over."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from becflow.app.components.editing import edited
from becflow.app.components.form import Field, Form
from becflow.app.components.settings_form import SettingsForm
from becflow.app.server import limits
from becflow.app.views.sweep.plan import PRESETS, SEEDING_LABELS, Plan, Range
from becflow.solver import SETTINGS, InputError
from becflow.solver.sweeps import SEEDINGS, sweep_values

_NONE, _OWN = "none", "own"
_METHOD_WITH = {"tau": "dsfdn-si", "alpha": "dsfdn-si", "sigma": "dsfal-si", "b": "dsfal-si"}
_PARTS_OF_BETA = {"beta_11": "beta:0", "beta_12": "beta:1", "beta_22": "beta:2"}


class PlanForm(Form):
    """`apply(plan)` may raise `InputError`."""

    def __init__(self, plan: Plan, apply: Callable[[Plan], None]) -> None:
        super().__init__(self._set)
        self._apply = apply
        self.show_plan(plan)

    def show_plan(self, plan: Plan) -> None:
        self._plan = plan
        preset = next((name for name in PRESETS if Plan.preset(name) == plan), _OWN)
        presets = {name: label for name, (label, _) in PRESETS.items()} | ({_OWN: "Your own"} if preset == _OWN else {})
        first, *second = plan.ranges
        choices = plan.choices(plan.settings)
        others = {_NONE: "Nothing else"} | {name: label for name, label in choices.items() if name != first.name}
        self.show([
            Field("preset", "Example", preset, kind="select", choices=presets),
            Field("0.name", "Sweep", first.name, kind="select", spoken="Swept setting",
                  choices=choices | {name: SETTINGS[name].label for name in _METHOD_WITH},
                  doc="τ, α, σ and b belong to the flows. Choosing one switches to a method that has it."),
            *_range_fields(0, first, ""),
            Field("1.name", "Also vary", second[0].name if second else _NONE, kind="select", choices=others,
                  spoken="Second swept setting", doc="A second setting, with a curve for each of its values"),
            *(field for each in second for field in _range_fields(1, each, "Second ")),
            Field("seeding", "Seeding", plan.seeding, kind="select", choices=SEEDING_LABELS, doc=SEEDINGS.get(
                plan.seeding, "The lowest state if physics is swept, and the same start for all to compare steps")),
        ])

    def _set(self, key: str, value: Any) -> None:
        plan = self._plan
        if key == "preset":
            if value != _OWN:
                self._apply(Plan.preset(value))
            return
        if key == "seeding":
            self._apply(replace(plan, seeding=value))
            return
        if key == "0.name" and value not in plan.choices(plan.settings):
            plan = plan.on(edited(plan.settings, {"method": _METHOD_WITH[value], "eta": None}))
        index, _, part = key.partition(".")
        ranges: dict[str, Range | None] = {str(number): each for number, each in enumerate(plan.ranges)}
        if part == "name":
            ranges = {number: each for number, each in ranges.items() if each and each.name != value}
            ranges[index] = None if value == _NONE else _offer(value, plan, second=index == "1")
        elif each := ranges[index]:
            value = value if part == "log" else _checked(each.name, part, str(value))
            ranges[index] = replace(each, **{part: value})
        self._apply(replace(plan, ranges=tuple(each for _, each in sorted(ranges.items()) if each)))


class FixedSettingsForm(SettingsForm):
    """Leaves out the fields of what is swept."""

    _swept: frozenset[str] = frozenset()

    def show_plan(self, plan: Plan) -> None:
        self._swept = frozenset(_PARTS_OF_BETA.get(each.name, each.name) for each in plan.ranges)
        self.follow()

    def show(self, fields: Iterable[Field]) -> None:
        super().show(field for field in fields if field.name not in self._swept)


def _offer(name: str, plan: Plan, *, second: bool) -> Range:
    usual = Range.usual(name, plan.settings)
    return replace(usual, count="3") if second else usual


def _range_fields(index: int, each: Range, which: str) -> list[Field]:
    fields = [Field("first", "From", each.first), Field("last", "To", each.last),
              Field("count", "Values", each.count, doc="How many values, both ends included"),
              Field("log", "Equal ratios", each.log, kind="switch", doc="Space the values evenly on a log axis")]
    return [replace(field, name=f"{index}.{field.name}", spoken=which + field.label) for field in fields]


def _checked(name: str, part: str, text: str) -> str:
    """Each part by itself, so that they can be typed in any order. Together they are checked before the start."""
    if part != "count":
        (value,) = sweep_values(name, [text])
        if not isinstance(value, int | float) or not math.isfinite(value):
            raise InputError("Give a number.")
        return repr(value).removesuffix(".0")
    text = text.strip()
    if not (text.isascii() and text.isdecimal() and len(text) < 10 and int(text) >= 2):
        raise InputError("The number of values must be a whole number from 2 up.")
    limits().check_sweep(int(text))
    return str(int(text))
