"""How to repeat a side's run elsewhere, with whatever was done to it on the way."""

from collections.abc import Sequence
from dataclasses import dataclass

from becflow.app.live.side import Call
from becflow.solver import Settings, outputs

_CHANGED = ("This run was changed on its way. From the start, its last settings may lead to another state; "
            "Copy as Python repeats every change.")


@dataclass(frozen=True)
class Repetition:
    """`settings` are the last ones, and `remark` says so if they alone may not lead to the state on show."""

    settings: Settings
    python: str
    remark: str = ""


def repetition(first: Settings, last: Settings, calls: Sequence[tuple[int, Call]]) -> Repetition:
    if not calls:
        return Repetition(last, outputs.as_python(last))
    # The script for the first settings, which also says how to supply any arrays, up to where it would solve them.
    opening = outputs.as_python(first).removesuffix("print(result)\n").rstrip("\n")
    opening = opening.replace("import solve", "import Run, Settings").replace("result = solve(", "settings = Settings(")
    lines, reached = [opening, "run = Run(settings)"], 0
    for step, call in calls:
        lines += [f"run.advance(steps={step - reached})"] * (step > reached)
        lines.append(f"run.{call.method}({', '.join(f'{name}={value!r}' for name, value in call.arguments.items())})")
        reached = step
    lines += ["run.advance()", "result = run.result()", "print(result)", ""]
    return Repetition(last, "\n".join(lines), _CHANGED)
