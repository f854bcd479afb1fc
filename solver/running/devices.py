"""Where a run computes: which array library, on which device, and what to say when that cannot be had."""

import functools
import importlib
import re
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.problem import Problem
from becflow.solver.settings.settings import Settings

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
_OTHERWISE = "To compute on the CPU instead, give the back end auto, and no device."
# PyTorch's own allocators, and those of CUDA's libraries, which raise no error class of their own.
_NO_MEMORY = re.compile(r"out of memory|can't allocate memory|_ALLOC_FAILED")

_imposed: Settings | None = None


def impose_backend(choice: Settings | None) -> None:
    """Make this back end and device hold for all runs of the process, as a server does for its visitors.

    Under `auto` a run may still ask for `numpy`, but never for `torch`.
    """
    global _imposed
    _imposed = choice


def backend_of(settings: Settings) -> str:
    """The back end in force."""
    if _imposed is None or (_imposed.backend == "auto" and settings.backend == "numpy"):
        return settings.backend
    return _imposed.backend


def device_of(settings: Settings) -> str | None:
    """The device in force, if the back end has one."""
    return ((_imposed or settings).device or "cuda") if backend_of(settings) == "torch" else None


def is_on_gpu(settings: Settings) -> bool:
    return device_of(settings) not in (None, "cpu")


def arrays_of(settings: Settings) -> tuple[Any, Any]:
    """The array namespace and its device. Raises `InputError` if this machine lacks either."""
    return (np, None) if (name := device_of(settings)) is None else _opened(name)


def hamiltonian_of(problem: Problem) -> Hamiltonian:
    """On the problem's own back end and device."""
    return Hamiltonian(problem, *arrays_of(problem.settings))


def where_possible(settings: Settings) -> Settings:
    """On the CPU if their device is missing: to show a saved result must not need the machine that solved it."""
    try:
        arrays_of(settings)
    except InputError:
        return settings.replace(backend="numpy")
    return settings


def gpu_memory_free(settings: Settings) -> int:
    """What the driver has left, and what PyTorch holds for reuse."""
    xp, device = arrays_of(settings)
    return int(xp.cuda.mem_get_info(device)[0] + xp.cuda.memory_reserved(device) - xp.cuda.memory_allocated(device))


def minding_memory(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Other programs may fill a GPU after the check that a run begins with."""
    @functools.wraps(function)
    def minded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Value:
        try:
            return function(*arguments, **options)
        except RuntimeError as error:
            if not _NO_MEMORY.search(str(error)):
                raise
        # Outside the handler, so that the error does not keep the failed call's arrays alive.
        raise InputError("The device ran out of memory. Use fewer points or fewer threads, or free the device of "
                         "other programs.", "points")

    return minded


@functools.cache
def _opened(name: str) -> tuple[Any, Any]:
    try:
        torch, xp = map(importlib.import_module, ("torch", "array_api_compat.torch"))
    except (ImportError, OSError) as error:
        raise InputError(f"The back end torch cannot be loaded ({shown(error)}). Install it with: "
                         f"pip install torch array-api-compat\n{_OTHERWISE}", "backend") from None
    device = torch.device("cuda:0" if name == "cuda" else name)
    if name != "cpu" and device.index >= (count := torch.cuda.device_count() * torch.cuda.is_available()):
        reason = (f"PyTorch {torch.__version__} was built without CUDA" if not torch.backends.cuda.is_built()
                  else "PyTorch finds no GPU, or no driver that fits it" if not count
                  else f"PyTorch finds only {', '.join(f'cuda:{index}' for index in range(count))}")
        raise InputError(f"There is no device {name} here: {reason}. {_OTHERWISE}", "device")
    return xp, device
