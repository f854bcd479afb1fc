"""An experiment as code that repeats it."""

from dataclasses import replace

from becflow.app.views.evolve.cloud import Cloud
from becflow.app.views.evolve.cues import calls_of
from becflow.app.views.evolve.experiment import MODES, Experiment
from becflow.app.views.study import recipes
from becflow.solver import outputs

BY_HAND = "What you stirred by hand cannot be repeated, and is left out. The saved result has the state on show."
ONLY_THE_START = "This gives only the first state. Copy as Python also has what was done to it."
_STEPS = "The page cuts its steps to fit its frames, so turbulent motion will differ in its details."


def recipe_of(experiment: Experiment, cloud: Cloud, t: float, *remarks: str) -> recipes.Recipe:
    """Its Python goes on to the time t, or finds the mode on show. Its command and TOML give the first state."""
    settings, minimum = experiment.settings, experiment.minimum
    start = recipes.for_minimum(settings, minimum) if minimum > 1 else recipes.for_settings(settings)
    if experiment.mode:
        name, lines = "spectrum", [f"found = spectrum(result, modes={MODES})", "print(found)",
                                   f"mode = (*found.unstable, *found.modes)[{experiment.mode - 1}]", "print(mode)"]
    else:
        name, lines = "Evolution", _run(experiment, cloud, t)
        remarks = (*remarks, _STEPS * any(cue.action in ("stir", "omega") for cue in experiment.cues))
    python = start.python.replace("import solve\n", f"import {', '.join(sorted([name, 'solve']))}\n", 1)
    python = python.removesuffix("print(result)\n") + "\n".join(lines) + "\n"
    return replace(start, python=python).remarking(" ".join(filter(None, remarks)))


def _run(experiment: Experiment, cloud: Cloud, t: float) -> list[str]:
    options = ", ".join(f"{name}={value!r}" for name, value in cloud.options.items())
    lines, now = [f"run = Evolution(result, {options})"], 0.0
    for call in calls_of(experiment.cues, cloud):
        if call.t < t:
            lines += [f"run.advance({call.t - now:.9g})"] * (call.t > now)
            lines.append(outputs.as_call(f"run.{call.method}", call.arguments))
            now = call.t
    return [*lines, *[f"run.advance({t - now:.9g})"] * (t > now), "result = run.result()", "print(result)"]
