"""How much memory a run takes, and the refusal when there is not that much."""

import math

import psutil

from becflow.solver.base.allotment import memory_left
from becflow.solver.base.sizes import Size, in_bytes
from becflow.solver.physics.terms import further_terms
from becflow.solver.running.defaults import grid_of
from becflow.solver.running.devices import arrays_of, backend_of, device_of, gpu_memory_free, is_on_gpu
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import SETTINGS, Settings

# A full history is 8192 rows of some 25 numbers, 1.6 MB, and is copied when it is thinned.
_HISTORY_BYTES = 4 * 2**20
# The built-in schemes peak at 18 to 21 arrays. The rest is room for a user's scheme, as are 4 for each further term.
_PLAIN_ARRAYS = 28
# Beside a GPU the host holds the trap, a start and a result being measured, or the fields of a checkpoint.
_BESIDE_A_GPU = 16
# On a GPU the transforms take work space, and blocks that PyTorch keeps for reuse do not all fit the next request.
_GPU_ROOM = 1.25
# There a filter holds so many copies of a field continued across its walls, and a convolution so many padded ones.
_MIRRORED_COPIES, _PADDED_COPIES = 3, 1


def memory_needed(settings: Settings) -> int:
    """The peak on the host, in bytes."""
    arrays = _BESIDE_A_GPU + 4 * len(further_terms(settings)) if is_on_gpu(settings) else _arrays(settings)
    return arrays * 16 * settings.components * grid_of(settings.resolved()).size + _HISTORY_BYTES


def _on_gpu(settings: Settings, points: tuple[int, ...], arrays: int) -> int:
    """The bytes for so many complex arrays of a state's size, and for the transforms."""
    walls = len(settings.axes_in("walls"))
    arrays += _MIRRORED_COPIES * 2**walls * bool(walls) + _PADDED_COPIES * 2**settings.dim * bool(settings.beta_dipole)
    return int(_GPU_ROOM * arrays * 16 * settings.components * math.prod(points))


def _arrays(settings: Settings) -> int:
    """The peak, in complex arrays of the state's size: the work arrays, and a result being measured beside them."""
    arrays = 16 if METHODS[settings.method].is_flow else 24 if settings.method == "pcg" else 40
    further = len(further_terms(settings))
    if further or backend_of(settings) != "auto" or not METHODS[settings.method].is_fused:
        arrays = max(arrays, _PLAIN_ARRAYS) + 4 * further
    return arrays


def memory_free(limit: Size | None) -> int:
    """What the machine, its container or batch job, the process's own cap and the caller's `limit` all allow."""
    allowed = [psutil.virtual_memory().available] + ([] if (limit := in_bytes(limit)) is None else [limit])
    allowed += memory_left(psutil.Process().memory_info().rss)
    if hasattr(psutil, "RLIMIT_AS") and (cap := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        allowed.append(max(cap - psutil.Process().memory_info().vms, 0))
    return min(allowed)


def runs_that_fit(settings: Settings, limit: int | None) -> int:
    """How many such runs the host, and the GPU if there is one, can hold at once."""
    count = memory_free(limit) // memory_needed(settings)
    if is_on_gpu(settings):
        each = _on_gpu(settings, grid_of(settings.resolved()).points, _arrays(settings))
        count = min(count, gpu_memory_free(settings) // each)
    return count


def check_memory(settings: Settings, limit: int | None) -> None:
    """Also refuses a back end or a device that this machine lacks."""
    arrays_of(settings)
    points = grid_of(settings.resolved()).points
    if (needed := memory_needed(settings)) > (free := memory_free(limit)):
        _refuse(points, needed, free, "memory")
    check_gpu_memory(settings, points, _arrays(settings))


def check_gpu_memory(settings: Settings, points: tuple[int, ...], arrays: int) -> None:
    """For so many complex arrays of a state's size."""
    if is_on_gpu(settings) and (needed := _on_gpu(settings, points, arrays)) > (free := gpu_memory_free(settings)):
        _refuse(points, needed, free, f"memory on {device_of(settings)}")


def _refuse(points: tuple[int, ...], needed: int, free: int, kind: str) -> None:
    SETTINGS["points"].refuse(f"gives a grid of {' × '.join(map(str, points))}, which needs {_size(needed)} of {kind}, "
                              f"but only {_size(free)} can be had. Use fewer points.")


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GB" if count >= 2**30 else f"{count / 2**20:.0f} MB"
