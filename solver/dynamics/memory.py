"""How much memory a run in real time takes, and the refusal when there is not that much."""

from becflow.solver.base.errors import InputError
from becflow.solver.grids.grid import Grid
from becflow.solver.physics.terms import further_terms
from becflow.solver.running.devices import arrays_of
from becflow.solver.running.memory import check_gpu_memory, memory_free
from becflow.solver.settings.settings import Settings

# In complex arrays of the state's size: the work arrays and tables, with a sample being measured beside them.
_ARRAYS, _FOR_A_TERM = 32, 4
# A frame is kept in single precision, gathered with its density for a result, and copied into the file.
_FOR_A_FRAME = 2
# A history, and the tables of a changing V.
_FIXED_BYTES = 2**25


def memory_needed(settings: Settings, grid: Grid, frames: int = 0) -> int:
    arrays = _ARRAYS + _FOR_A_TERM * len(further_terms(settings)) + _FOR_A_FRAME * frames
    return arrays * 16 * settings.components * grid.size + _FIXED_BYTES


def check_memory(settings: Settings, grid: Grid, frames: int, limit: int | None) -> None:
    """Also refuses a back end or a device that this machine lacks."""
    arrays_of(settings)
    if (needed := memory_needed(settings, grid, frames)) > (free := memory_free(limit)):
        kept = f" with {frames} frames" if frames else ""
        raise InputError(f"A grid of {' × '.join(map(str, grid.points))}{kept} needs {needed / 2**20:,.0f} MB of "
                         f"memory in real time, but only {free / 2**20:,.0f} MB can be had.",
                         "frames" if frames else "points")
    check_gpu_memory(settings, grid.points, _ARRAYS + _FOR_A_TERM * len(further_terms(settings)))
