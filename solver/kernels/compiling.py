"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba

from becflow.solver.kernels.cache import keep_on_disk

# Sums may be reordered and fused, which lets loops be vectorised. `fastmath=True` would also let the compiler assume
# that there is no NaN or infinity, and drop the tests that notice a run blowing up.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
# Without its runtime (_nrt) numba can neither allocate nor spend time counting references to slices.
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def entry(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache it."""
    return keep_on_disk(numba.njit(**_OPTIONS)(function))
