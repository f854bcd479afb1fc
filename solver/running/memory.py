"""How much memory a run takes, and the refusal when there is not that much."""

import psutil

from becflow.solver.base.allotment import memory_left
from becflow.solver.base.sizes import Size, in_bytes
from becflow.solver.physics.terms import further_terms
from becflow.solver.running.defaults import grid_of
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import SETTINGS, Settings

# A full history is 8192 rows of some 25 numbers, 1.6 MB, and is copied when it is thinned.
_HISTORY_BYTES = 4 * 2**20
# The built-in schemes peak at 18 to 21 arrays. The rest is room for a user's scheme, as are 4 for each further term.
_PLAIN_ARRAYS = 28


def memory_needed(settings: Settings) -> int:
    """The peak, in complex arrays of the state's size: the work arrays, and a result being measured beside them."""
    arrays = 16 if METHODS[settings.method].is_flow else 24 if settings.method == "pcg" else 40
    further = len(further_terms(settings))
    if further or settings.backend != "auto" or not METHODS[settings.method].is_fused:
        arrays = max(arrays, _PLAIN_ARRAYS) + 4 * further
    return arrays * 16 * settings.components * grid_of(settings.resolved()).size + _HISTORY_BYTES


def memory_free(limit: Size | None) -> int:
    """What the machine, its container or batch job, the process's own cap and the caller's `limit` all allow."""
    allowed = [psutil.virtual_memory().available] + ([] if (limit := in_bytes(limit)) is None else [limit])
    allowed += memory_left(psutil.Process().memory_info().rss)
    if hasattr(psutil, "RLIMIT_AS") and (cap := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        allowed.append(max(cap - psutil.Process().memory_info().vms, 0))
    return min(allowed)


def check_memory(settings: Settings, limit: int | None) -> None:
    needed, free = memory_needed(settings), memory_free(limit)
    if needed > free:
        shape = " × ".join(map(str, grid_of(settings.resolved()).points))
        SETTINGS["points"].refuse(f"gives a grid of {shape}, which needs {_size(needed)} of memory, but only "
                                  f"{_size(free)} can be had. Use fewer points.")


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GB" if count >= 2**30 else f"{count / 2**20:.0f} MB"
