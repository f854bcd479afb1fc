"""The fields that say what a sweep goes over."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from becflow.app.components.editor import Editor
from becflow.app.components.form import Field, Form
from becflow.app.components.settings_form import SettingsForm
from becflow.app.server import limits
from becflow.app.views.sweep.plan import PRESETS, SEEDING_LABELS, Plan, Range
from becflow.solver import METHODS, SETTINGS, InputError
from becflow.solver.sweeps import SEEDINGS, label_of, sweep_values

_NONE, _OWN = "none", "own"
_METHOD_WITH = {"tau": "dsfdn-si", "alpha": "dsfdn-si", "sigma": "dsfal-si", "b": "dsfal-si"}
_PARTS_OF_BETA = {"beta_11": "beta:0", "beta_12": "beta:1", "beta_22": "beta:2"}


class PlanForm(Form):
    """`read()` gives the plan, whose settings `editor` edits, and `apply(plan)` takes a new one."""

    def __init__(self, editor: Editor, read: Callable[[], Plan], apply: Callable[[Plan], None]) -> None:
        super().__init__(self._set, visitor=editor.visitor)
        self._editor, self._read, self._apply_plan = editor, read, apply
        editor.forms.append(self)
        editor.watch(lambda _: self._follow())
        self._follow()

    def _follow(self) -> None:
        plan = self._read()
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
            Field("fixed", "Held fixed", kind="heading")])

    def _set(self, key: str, value: Any) -> None:
        plan = self._read()
        index, _, part = key.partition(".")
        if key == "preset":
            if value != _OWN:
                self._editor.take_back()
                self._take(Plan.preset(value))
        elif key == "seeding":
            self._take(replace(plan, seeding=value))
        elif part == "name":
            self._sweep(int(index), value)
        elif int(index) < len(plan.ranges):
            ranges, each = list(plan.ranges), plan.ranges[int(index)]
            value = value if part == "log" else _checked(each.name, part, value)
            ranges[int(index)] = replace(each, **{part: value})
            self._take(replace(plan, ranges=tuple(ranges)))

    def _sweep(self, index: int, name: str) -> None:
        """Sweep another setting. The method follows: a flow for its constants, and the earlier one for physics."""
        before, key = self._read(), f"{index}.name"
        method = before.settings.method
        if name in _METHOD_WITH and not before.settings.uses(name):
            self._editor.submit({"method": _METHOD_WITH[name], "eta": None})
        plan = self._read()
        new = [] if name == _NONE else [_offer(name, plan, second=index == 1)]
        others = [each for place, each in enumerate(before.ranges) if place != index and each.name != name]
        plan = replace(plan, ranges=tuple(others + new if index else new + others),
                       physics_method=plan.physics_method if before.compares_steps else method).on(plan.settings)
        self._take(plan)
        if before.compares_steps and not plan.compares_steps and method != plan.physics_method:
            self._editor.submit({"method": plan.physics_method})
            self.say(key, f"The method is now {METHODS[plan.physics_method].label}.",
                     (f"Keep {METHODS[method].label}", partial(self._editor.submit, {"method": method})))
        elif plan.settings.method != method:
            self.say(key, f"The method is now {METHODS[plan.settings.method].label}, which has {label_of(name)}.")

    def _take(self, plan: Plan) -> None:
        self._apply_plan(plan)
        self._editor.changed()


class FixedSettingsForm(SettingsForm):
    """Leaves out the fields of what is swept."""

    def __init__(self, editor: Editor, names: tuple[str, ...], read: Callable[[], Plan]) -> None:
        super().__init__(editor, ())
        self._names, self._read = names, read
        self.follow()

    def fields_for(self, key: str) -> list[Field]:
        swept = {_PARTS_OF_BETA.get(each.name, each.name) for each in self._read().ranges}
        return [field for field in super().fields_for(key) if field.name not in swept]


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
