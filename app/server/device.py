"""The operator's choice of back end and device, which holds for every visitor's run."""

import os
from collections.abc import Mapping

from becflow.app.server.capacity import flag, variable
from becflow.solver import InputError, Settings, arrays_of, impose_backend

OPTIONS = {
    "backend": ("NAME", "auto, numpy, or torch for a GPU. It holds for all runs, whatever a link says (default: auto)"),
    "device": ("NAME", "cuda, cuda:1 or cpu. A GPU alone chooses torch (default: cuda, with torch)"),
}


def operators_choice(environment: Mapping[str, str]) -> Settings:
    """Settings with only that back end and device. Refuses what this machine lacks."""
    try:
        choice = Settings(**{name: text for name in OPTIONS if (text := environment.get(variable(name), "").strip())})
        arrays_of(choice)
    except InputError as error:
        name = str(error.setting)
        raise InputError(f"{flag(name)} ({variable(name)}): {error}", name) from None
    return choice


def impose_device() -> None:
    """It comes from the environment, so that `panel serve app` obeys it too."""
    impose_backend(operators_choice(os.environ))
