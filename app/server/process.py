"""Settings of the whole process that a long-lived server with solver threads needs."""

import asyncio
import contextvars
import ctypes
import gc
import sys
from collections.abc import Coroutine
from typing import Any

from threadpoolctl import threadpool_limits

from becflow.app.server import patches
from becflow.app.server.device import impose_device
from becflow.app.server.log import ignore_closed_tabs

_M_ARENA_MAX = -8
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


def prepare() -> None:
    impose_device()
    ignore_closed_tabs()
    # A solver thread needs the interpreter for a moment between its batches, and by default waits 5 ms each time.
    sys.setswitchinterval(0.0005)
    # The runs share the cores among themselves; a BLAS thread pool would only spin against them.
    threadpool_limits(1)
    # A page is many objects that live on, and by default the collector starts after every 700 new ones.
    # Their second collection stalls every page, so it comes early, while they are few.
    gc.set_threshold(20_000, 2, 50)
    patches.skip_busy_indicator()
    if hasattr(_LIBC, "mallopt"):
        _LIBC.mallopt(_M_ARENA_MAX, 2)  # type: ignore[union-attr]  # or glibc keeps a heap for each thread


def release_memory(*, collect: bool) -> None:
    """Hand freed memory back to the system. Collecting stalls every page, so it is for an empty server."""
    if collect:
        gc.collect()
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(0)  # type: ignore[union-attr]


def detached(work: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
    """A task that does not inherit, and so keep alive, the document of the page that happens to start it."""
    return asyncio.get_event_loop().create_task(work, context=contextvars.Context())
