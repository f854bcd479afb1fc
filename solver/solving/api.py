"""`solve`: from settings to a result in one call."""

import os
from collections.abc import Callable
from typing import Any

from becflow.solver.base.errors import InputError
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Progress
from becflow.solver.settings.settings import SETTINGS, Settings

Path = str | os.PathLike[str]


def solve(settings: Settings | Path | None = None, *, progress: Callable[[Progress], Any] | None = None,
          memory_limit: int | None = None, checkpoint: Path | None = None, checkpoint_seconds: float = 60,
          overwrite: bool = False, resume: Result | Path | None = None, scheduler: Any = None,
          **options: Any) -> Result:
    """Find a ground state, for example with `solve(beta=500, omega=0.6)`.

    `settings` is a `Settings` or a TOML file, and `options` override it. Among the options, `potential` and `start`
    may be files, and `start` a `Result`. `progress` is called with a `Progress` as the work goes on. The file
    `checkpoint` is rewritten every `checkpoint_seconds`, and `resume` carries on from such a file or from a result.
    An existing checkpoint is replaced only if it is the file being resumed, or with `overwrite`.
    `memory_limit` is in bytes. A search runs on the Dask cluster of `scheduler`, if there is one.
    Ctrl-C returns the result so far.
    """
    from becflow.solver.inputs import settings_from, with_files
    from becflow.solver.running.run import Run
    from becflow.solver.running.supervisor import Supervisor

    if resume is not None:
        if settings is not None:
            raise InputError("A resumed run brings its own settings. Give changes to them as options.")
        if not isinstance(resume, Result):
            from becflow.solver.outputs import load

            path, resume = resume, load(resume, memory_limit=memory_limit)
            overwrite |= checkpoint is not None and os.path.realpath(checkpoint) == os.path.realpath(path)
        options = with_files(options)
        chosen = resume.settings.replace(**options)
    else:
        chosen = settings_from(settings, **options)

    with Supervisor(progress, checkpoint, checkpoint_seconds, overwrite) as supervisor:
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
        supervisor.save(result)
    return result
