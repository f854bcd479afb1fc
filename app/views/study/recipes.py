"""What is on show as Python, a command and TOML that give the same numbers elsewhere."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from becflow.solver import SETTINGS, Result, Sampled, Settings, outputs, requested_of
from becflow.solver.inputs import IN_TRAP_UNITS
from becflow.solver.sweeps import settings_at

_CHANGED = "This run was changed on its way, so its settings alone lead elsewhere. This starts from its last state."
_STOPPED = "The search on show was stopped. This repeats it to its end, which may lie lower."


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """`settings` hold the arrays, which code cannot. `remark` says where it may not give what is on show."""

    settings: Settings
    python: str
    command: str
    toml: str
    remark: str = ""

    def remarking(self, remark: str) -> "Recipe":
        """With a further remark, which the files carry too."""
        comment = f"# {remark}\n" * bool(remark)
        return replace(self, python=comment + self.python, toml=comment + self.toml,
                       remark=f"{remark} {self.remark}".strip())


def for_settings(settings: Settings) -> Recipe:
    return Recipe(settings=settings, python=outputs.as_python(settings), command=outputs.as_command(settings),
                  toml=_toml(settings, "Solve with: becflow solve THIS_FILE"))


def for_result(result: Result, minimum: int = 1) -> Recipe:
    """For a search's `minimum`, counted from 1, or for a single run as far as it went."""
    settings = result.settings
    if settings.method == "auto":
        if result.status == "cancelled":
            return for_settings(settings).remarking(_STOPPED)
        return for_settings(settings) if minimum == 1 else for_minimum(settings, minimum)
    if _was_changed(result):
        start = Sampled(result.state, result.grid.axes, name="the state on show")
        return for_settings(settings.replace(start=start, multigrid=False, kick=0)).remarking(_CHANGED)
    settings = requested_of(result)
    if result.status == "cancelled" and result.steps:
        return for_settings(settings.replace(max_steps=result.steps)).remarking(
            f"The run on show was stopped after {result.steps} steps, and so is this. Leave out max_steps to finish.")
    return for_settings(settings)


def _was_changed(result: Result) -> bool:
    """A run marks its history itself too, when it moves a setting that was left to it: "L = 16, M = 256"."""
    requested = requested_of(result)
    own = {setting.label for name, setting in SETTINGS.items()
           if getattr(requested, name) != getattr(result.settings, name) or (name == "points" and requested.multigrid)}
    return any(part.partition(" = ")[0] not in own for _, text in result.history.marks for part in text.split(", "))


def for_sweep(settings: Settings, over: Mapping[str, str], seeding: str | None,
              point: Mapping[str, Any] | None = None) -> Recipe:
    """`over` has each range as text. The TOML also holds the values of one `point`, for `becflow solve`."""
    # A term's strength stays although it is swept, since the term's other settings and the model may need it.
    fixed = {name: value for name, value in outputs.as_arguments(settings).items()
             if name not in over or IN_TRAP_UNITS.get(name, name) in outputs.BY_STRENGTH}
    how = {"over": dict(over)} | ({"seeding": seeding} if seeding else {})
    flags = [f"--over={name}={text}" for name, text in over.items()] + ([f"--seeding={seeding}"] if seeding else [])
    usage = ["Repeat the sweep with: becflow sweep THIS_FILE"]
    if point:
        usage += ["The swept settings have the chosen point's values. Solve that alone with: becflow solve THIS_FILE",
                  "Without its neighbours' states to start from, it may end in another minimum."]
    return Recipe(
        settings=settings, command=shlex.join(["becflow", "sweep", *outputs.as_flags(fixed), *flags]),
        python=(f"{_comments(settings)}from becflow.solver import sweep\n\n"
                f"found = {outputs.as_call('sweep', fixed | how)}\nprint(found.csv())\n"),
        toml=f"{_toml(settings_at(settings, point) if point else settings, *usage)}\n[sweep]\n{_pairs(how)}")


def for_minimum(settings: Settings, number: int) -> Recipe:
    return Recipe(
        settings=settings, command=f"{outputs.as_command(settings)} --minimum {number}",
        python=(f"{_comments(settings)}from becflow.solver import solve\n"
                "from becflow.solver.search import minimum_result\n\n"
                f"lowest = {outputs.as_call('solve', outputs.as_arguments(settings))}\n"
                f"result = minimum_result(lowest, {number})\nprint(result)\n"),
        toml=_toml(settings, f"Solve with: becflow solve THIS_FILE --minimum {number}"))


def _toml(settings: Settings, *usage: str) -> str:
    return _comments(settings, *usage) + _pairs(outputs.as_arguments(settings))


def _comments(settings: Settings, *first: str) -> str:
    return "".join(f"# {text}\n" for text in (*first, *outputs.array_remarks(settings)))


def _pairs(values: Mapping[str, Any]) -> str:
    return "".join(f"{name} = {_toml_value(value)}\n" for name, value in values.items())


def _toml_value(value: Any) -> str:
    """Numbers, text and lists are written alike in JSON and TOML."""
    if isinstance(value, dict):
        pairs = (f"{name if name.isidentifier() else json.dumps(name)} = {_toml_value(item)}"
                 for name, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)
