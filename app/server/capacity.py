"""The operator's limits. Each is a flag of `becflow serve` and an environment variable."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

from becflow.app.server.log import log_refusal
from becflow.solver import InputError, Settings
from becflow.solver.base import usable_cores

_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
_SHARE_OF_ONE_JOB = 0.75  # of the memory, for all large jobs together, so that they leave room for lessons
_LARGE = 1 / 32


def _size(text: str) -> int:
    found = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) *([kmgt]?)(?:i?b)?", text.lower())
    size = int(float(found[1]) * _UNITS[found[2]]) if found else 0
    if size < 1024:
        raise ValueError("a size with its unit, such as 500MB or 2GB")
    return size


def _points(text: str) -> int:
    found = re.fullmatch(r"([1-9]\d{0,11})(?:\^([123]))?", text)
    if not found:
        raise ValueError("a number of grid points in all, such as 65536, 512^2 or 128^3")
    return int(found[1]) ** int(found[2] or 1)


def _count(text: str) -> int:
    if not re.fullmatch(r"[1-9]\d{0,8}", text):
        raise ValueError("a whole number from 1 up")
    return int(text)


def _seconds(text: str) -> float:
    found = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *(s|min|h)?", text.lower())
    if not found or not float(found[1]):
        raise ValueError("a time above 0, such as 30s, 10min or 2h")
    return float(found[1]) * {"min": 60, "h": 3600}.get(found[2], 1)


def _folder(text: str) -> Path:
    if not os.path.isdir(text):
        raise ValueError("an existing folder")
    return Path(text).resolve()


def _option(default: str, read: Callable[[str], Any], metavar: str, doc: str) -> Any:
    return field(default=read(default) if default else None,
                 metadata={"read": read, "metavar": metavar, "help": f"{doc} (default: {default or 'none'})"})


def as_size(count: float) -> str:
    unit = next((unit for unit in "tgm" if count >= _UNITS[unit]), "k")
    return f"{round(count / _UNITS[unit], 1):g} {unit.upper()}B"


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What one server process allows. The defaults suit 2 cores and 4 GB."""

    max_points: int = _option("128^3", _points, "N", "The largest grid, in points over all axes")
    max_memory: int = _option("2GB", _size, "SIZE", "Memory for all runs together; one may take three quarters")
    max_seconds: float = _option("10min", _seconds, "TIME", "Computing time of a run, search or sweep at one go")
    max_sweep: int = _option("200", _count, "N", "Points in one sweep")
    max_upload: int = _option("64MB", _size, "SIZE", "The largest uploaded file")
    max_temporary: int = _option("1GB", _size, "SIZE", "The temporary files of all sweeps together")
    max_visitors: int = _option("60", _count, "N", "Open pages; later visitors are asked to wait")
    max_runs: int = _option("32", _count, "N", "Runs that share the cores at one time; later ones queue")
    cores: int = _option(str(usable_cores()), _count, "N", "Cores that the runs share")
    grace: float = _option("30s", _seconds, "TIME", "How long a run waits for its closed or cut-off page")
    lessons: Path | None = _option("", _folder, "DIR", "A folder of your own lessons")  # noqa: RUF009

    @classmethod
    def read(cls, environment: Mapping[str, str]) -> "Limits":
        values = {}
        for option in fields(cls):
            if text := environment.get(variable(option.name), "").strip():
                try:
                    values[option.name] = option.metadata["read"](text)
                except ValueError as error:
                    names = f"{flag(option.name)} ({variable(option.name)})"
                    raise InputError(f"{names} must be {error}, not {text!r}.", option.name) from None
        return cls(**values)

    @property
    def job_memory(self) -> int:
        return int(self.max_memory * _SHARE_OF_ONE_JOB)

    def is_large(self, memory: int) -> bool:
        return memory > self.max_memory * _LARGE

    def check(self, settings: Settings) -> Settings:
        """The resolved settings, if their grid and memory are allowed. Nothing large is allocated."""
        if settings.points is not None:
            self._check_grid(settings)
        resolved = settings.resolved()
        self._check_grid(resolved)
        self.check_memory(resolved.memory_needed())
        return resolved

    def check_memory(self, needed: int, *, held: int = 0) -> None:
        """`held` is what the same visitor's other large jobs have, which a large one would wait for in vain."""
        if needed > self.job_memory:
            raise _refusal("max_memory", f"This needs about {as_size(needed)} of memory, and this server gives one "
                           f"run at most {as_size(self.job_memory)}. Use fewer points (M), {_or_ask('max_memory')}",
                           "points")
        if self.is_large(needed) and needed + held > self.job_memory:
            raise _refusal("max_memory", f"This needs about {as_size(needed)} of memory, and your other views hold "
                           f"{as_size(held)} of the {as_size(self.job_memory)} that you may use. Put a smaller grid "
                           "there, or use fewer points (M) here.", "points")

    def no_room(self, needed: int, subject: str) -> InputError:
        """The refusal of memory that cannot wait in the queue."""
        return _refusal("max_memory", f"{subject} needs about {as_size(needed)} of memory, and other work on this "
                        "server holds too much for that just now. Try again in a while.")

    def check_temporary(self, needed: int, *, taken: int) -> None:
        if needed + taken > self.max_temporary:
            others = f", of which other visitors hold {as_size(taken)}" if taken else ""
            raise _refusal("max_temporary", f"This needs about {as_size(needed)} of temporary files, and this server "
                           f"has room for {as_size(self.max_temporary)}{others}. Take fewer values or fewer points "
                           f"(M), {_or_ask('max_temporary')}")

    def check_sweep(self, count: int) -> None:
        if count > self.max_sweep:
            raise _refusal("max_sweep", f"This sweep has {count} points, and this server allows {self.max_sweep}. "
                           f"Take fewer values, {_or_ask('max_sweep')}")

    def check_upload(self, size: int) -> None:
        if size > self.max_upload:
            raise _refusal("max_upload", f"This file has {as_size(size)}, and this server takes "
                           f"{as_size(self.max_upload)}. Save it on a coarser grid, {_or_ask('max_upload')}")

    def check_time(self, seconds: float) -> None:
        """The job that this ends writes the log's line."""
        if seconds > self.max_seconds:
            raise InputError(f"Stopped after {self.max_seconds:g} s of computing, this server's limit for one go "
                             f"({flag('max_seconds')}).")

    def time_notice(self, step_seconds: Sequence[float], other_seconds: float) -> str:
        """For runs that have paused at the limit, and show their own `step_seconds`."""
        steps = " and ".join(f"{seconds:.3g} s" if seconds < 100 else f"{seconds:.0f} s" for seconds in step_seconds)
        spent = f" after {steps} of steps, and {other_seconds:.0f} s for the pictures" if steps else ""
        return f"Paused{spent}: this server computes for {self.max_seconds:g} s at one go ({flag('max_seconds')})."

    def _check_grid(self, settings: Settings) -> None:
        points = settings.per_axis("points")
        if math.prod(points) > self.max_points:
            side = int(self.max_points ** (1 / settings.dim) + 1e-6) // 2 * 2
            raise _refusal("max_points", f"points (M): a grid of {' × '.join(map(str, points))} is more than this "
                           f"server allows. Use at most M = {side} in {settings.dim}D, {_or_ask('max_points')}",
                           "points")


def _refusal(limit: str, message: str, setting: str | None = None) -> InputError:
    log_refusal(flag(limit), message)
    return InputError(message, setting)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def variable(name: str) -> str:
    return "BECFLOW_" + name.upper()


def _or_ask(name: str) -> str:
    return f"run it from the command line, or have the server started with a larger {flag(name)}."


@cache
def limits() -> Limits:
    """This process's limits. They come from the environment, so that `panel serve app` obeys them too."""
    return Limits.read(os.environ)
