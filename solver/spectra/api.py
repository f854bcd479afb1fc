"""`spectrum`: from a stationary state to its modes in one call."""

import numbers
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from becflow.solver.base.errors import InputError, shown
from becflow.solver.base.sizes import Size, in_bytes
from becflow.solver.outputs import load
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Progress
from becflow.solver.running.memory import memory_free
from becflow.solver.running.supervisor import Supervisor
from becflow.solver.settings.plugins import check_loaded
from becflow.solver.spectra.driver import Driver
from becflow.solver.spectra.result import Spectrum

Path = str | os.PathLike[str]
# The projected problem is solved in full at every step, at a cost that grows as the cube of this.
MOST_MODES = 200


def spectrum(state: Result | Path, modes: int = 10, *, tol: float = 1e-5, refine: bool = True,
             progress: Callable[[Progress], Any] | None = None, memory_limit: Size | None = None,
             checkpoint: Path | None = None, checkpoint_seconds: float = 60, overwrite: bool = False) -> Spectrum:
    """The lowest Bogoliubov modes of a stationary state, for example `spectrum(solve(beta=200), 6).frequencies`.

    `state` is a result or its file. Its grid is refined and widened until the frequencies hold to `tol`, unless
    `refine` is False. If it already carries a spectrum, as a checkpoint does, the work goes on from that.
    The other arguments are those of `solve`, and Ctrl-C likewise returns the modes so far.
    """
    check_count(modes)
    if isinstance(tol, bool) or not isinstance(tol, numbers.Real) or not 1e-9 <= float(tol) <= 0.01:
        raise InputError(f"tol must be a number from 1e-9 to 0.01, not {shown(tol)}.", "tol")
    if isinstance(state, str | os.PathLike):
        overwrite |= checkpoint is not None and os.path.realpath(checkpoint) == os.path.realpath(state)
        state = load(state, memory_limit=in_bytes(memory_limit))
    if not isinstance(state, Result):
        raise InputError(f"A spectrum needs a result or its file, not {shown(state)}. Call solve first.")
    if not np.isfinite(state.state).all():
        raise InputError("This state is not stationary: its run diverged. It has no modes.")
    # The method that found the state has no part in its modes, and may be a plug-in that is not loaded.
    check_loaded(state.settings.replace(method="pcg"))
    with Supervisor(progress, checkpoint, checkpoint_seconds, overwrite) as supervisor, threadpool_limits(1, "blas"):
        found = Driver(state, int(modes), tol, refine, supervisor, memory_free(memory_limit), Spectrum.of(state)).run()
        if checkpoint is None:
            return found
        unsaved = supervisor.save(found.as_result()).warnings[len(state.warnings) :]
        return replace(found, warnings=found.warnings + unsaved)


def check_count(modes: Any) -> None:
    if isinstance(modes, bool) or not isinstance(modes, numbers.Integral) or not 1 <= int(modes) <= MOST_MODES:
        raise InputError(f"modes must be a whole number from 1 to {MOST_MODES}, not {shown(modes)}.", "modes")
