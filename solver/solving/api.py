"""`solve`: from settings to a result in one call."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from becflow.solver.base.errors import InputError, InputWarning
from becflow.solver.base.sizes import Size, in_bytes
from becflow.solver.physics.notices import notices, on_settings
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Progress
from becflow.solver.settings.settings import SETTINGS, Settings

Path = str | os.PathLike[str]


def solve(settings: Settings | Path | None = None, *, progress: Callable[[Progress], Any] | None = None,
          memory_limit: Size | None = None, checkpoint: Path | None = None, checkpoint_seconds: float = 60,
          overwrite: bool = False, resume: Result | Path | None = None, scheduler: Any = None, warn: bool = True,
          **options: Any) -> Result:
    """Find a ground state, for example with `solve(beta=500, omega=0.6)`.

    `settings` is a `Settings` or a TOML file, and `options` override it. Among the options, `potential` and `start`
    may be files, and `start` a `Result`. `progress` is called with a `Progress` as the work goes on. The file
    `checkpoint` is rewritten every `checkpoint_seconds`, and `resume` carries on from such a file or from a result.
    An existing checkpoint is replaced only if it is the file being resumed, or with `overwrite`.
    One that cannot be written costs only a warning.
    `memory_limit` is in bytes, or like "2GB". A search runs on the Dask cluster of `scheduler`, if there is one.
    Ctrl-C returns the result so far. The `notices` on the settings are issued as `InputWarning` before the work begins,
    unless `warn` is False; the result keeps them either way.
    """
    from becflow.solver.inputs import settings_from, with_files
    from becflow.solver.running.run import Run
    from becflow.solver.running.supervisor import Supervisor

    memory_limit = in_bytes(memory_limit)
    if resume is not None:
        if settings is not None:
            raise InputError("A resumed run brings its own settings. Give changes to them as options.")
        if not isinstance(resume, Result):
            from becflow.solver.outputs import load

            path, resume = resume, load(resume, memory_limit=memory_limit)
            overwrite |= checkpoint is not None and os.path.realpath(checkpoint) == os.path.realpath(path)
        options = with_files(options, resume.settings)
        chosen = resume.settings.replace(**options)
    else:
        chosen = settings_from(settings, **options)

    with Supervisor(progress, checkpoint, checkpoint_seconds, overwrite) as supervisor:
        # A resumed run's settings hold the constants that were chosen for it, so only its changes can be idle.
        kept = on_settings(chosen, None if resume is None else options)
        for notice in () if not warn else kept if resume is not None else notices(chosen):
            warnings.warn(notice, InputWarning, stacklevel=2)
        if chosen.method == "auto":
            from becflow.solver.search import search

            same = resume is not None and all(SETTINGS[name].group == "stopping" for name in options)
            if resume is not None and not (same and "search" in resume.memory):
                chosen, resume = chosen.replace(start=resume.as_start()), None
            result = search(chosen, supervisor, memory_limit=memory_limit, scheduler=scheduler, resume=resume)
        else:
            run = (Run(chosen, memory_limit=memory_limit) if resume is None
                   else Run.resume(resume, memory_limit=memory_limit, **options))
            result = supervisor.finish(run)
        result = replace(result, warnings=tuple(dict.fromkeys((*result.warnings, *kept))))
        return supervisor.save(result)
