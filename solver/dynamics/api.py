"""`evolve`: from a saved state to its end in real time, in one call."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from becflow.solver.base.errors import InputError, InputWarning
from becflow.solver.base.interruption import Interrupted
from becflow.solver.base.sizes import Size, in_bytes
from becflow.solver.dynamics.evolution import Evolution
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Progress, Snapshot
from becflow.solver.running.supervisor import REPORT_SECONDS, Supervisor

Path = str | os.PathLike[str]
_AT_RESUME = ("time_ms", "max_steps", "potential", "potential_2")


def evolve(source: Snapshot | Path | None = None, time: float | None = None, *, state: np.ndarray | None = None,
           progress: Callable[[Progress], Any] | None = None, on_sample: Callable[[Snapshot], None] | None = None,
           memory_limit: Size | None = None, checkpoint: Path | None = None, checkpoint_seconds: float = 60,
           overwrite: bool = False, resume: Result | Path | None = None, warn: bool = True, **options: Any) -> Result:
    """Carry a result, or its file, on in real time, for example with `evolve(result, 5, gamma=(1.3, 1))`.

    Any setting among `options` takes effect at t = 0, and formulas may hold t. The others are `time_ms`, `damping`,
    `tolerance`, `step`, `max_steps`, `samples` and `frames`, and the disturbances `kick`, `imprint`, `vortices` and
    `noise`. `state` replaces the result's own, on its grid. `on_sample` is called with a `Snapshot` at each sample.
    Progress, checkpoints and Ctrl-C are as for `solve`; `resume` stands in place of `source`, and may get a later time.
    """
    memory_limit = in_bytes(memory_limit)
    if (source is None) == (resume is None):
        raise InputError("Give either a state to begin from, or a run to resume.")
    if isinstance(resume, str | os.PathLike) and checkpoint is not None:
        overwrite |= os.path.realpath(checkpoint) == os.path.realpath(resume)
    with Supervisor(progress, checkpoint, checkpoint_seconds, overwrite) as supervisor:
        if resume is not None:
            run = _resumed(_loaded(resume, memory_limit), time, memory_limit, options)
        elif time is None and options.get("time_ms") is None:
            raise InputError("Give the time to run for, as time or time_ms.", "time")
        else:
            run = Evolution(_loaded(source, memory_limit), time, state=state, memory_limit=memory_limit, **options)
        for notice in run.warnings if warn and resume is None else ():
            warnings.warn(notice, InputWarning, stacklevel=2)
        if on_sample:
            run.on_sample = on_sample
            on_sample(run.snapshot())
        while _advanced(run):
            energy, residual = run.latest
            if supervisor.report(Progress(stage=f"t = {run.t:.4g}", fraction=run.t / run.time, steps=run.steps,
                                          energy=energy, residual=residual, snapshot=run.snapshot), run.result):
                run.cancel()
        return supervisor.save(run.result())


def _advanced(run: Evolution) -> bool:
    try:
        run.advance(seconds=REPORT_SECONDS)
    except Interrupted:  # within a formula; the last stretch is whole
        run.cancel()
    return run.status == "running"


def _loaded(given: Any, memory_limit: int | None) -> Any:
    from becflow.solver.outputs import load

    return load(given, memory_limit=memory_limit) if isinstance(given, str | os.PathLike | bytes) else given


def _resumed(result: Result, time: float | None, memory_limit: int | None, options: dict[str, Any]) -> Evolution:
    """A file cannot keep a Python function, so one may be given again. And it may go on on another machine."""
    again = {name: value for name, value in options.items()
             if name in ("backend", "device") or (name in _AT_RESUME and callable(value))}
    limits = {name: value for name, value in options.items() if name in _AT_RESUME[:2]}
    if others := options.keys() - again.keys() - limits.keys():
        raise InputError(f"A resumed run keeps its {min(others)}, and takes only a later time, a limit of steps or a "
                         "back end. To change more, give its file as the first state of a new run.", min(others))
    run = Evolution.resume(replace(result, settings=result.settings.replace(**again)), time,
                           memory_limit=memory_limit, **limits)
    if run.time is None:
        raise InputError("This run had no end. Give it one, as time or time_ms.", "time")
    return run
