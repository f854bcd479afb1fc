"""The operator's log: one line for each run, and for each refusal by a limit."""

import logging
import time

from tornado.websocket import WebSocketClosedError

from becflow.solver import Settings

LOG = logging.getLogger("becflow")
LOG.setLevel(logging.INFO)

_last_refusal = "", 0.0


def ignore_closed_tabs() -> None:
    """A tab that closes in the middle of a frame is no fault, but the failed write would be logged as one."""
    for name in ("asyncio", "tornado.application", "panel.io.document"):
        logging.getLogger(name).addFilter(_is_no_closed_tab)


def _is_no_closed_tab(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def log_refusal(flag: str, message: str) -> None:
    """The same refusal again and again, as from reading one link, makes one line."""
    global _last_refusal
    if message != _last_refusal[0] or time.monotonic() > _last_refusal[1] + 1:
        LOG.warning("refused limit=%s reason=%.300r", flag, message)
    _last_refusal = message, time.monotonic()


def log_run(owner: str, status: str, settings: Settings, *, seconds: float, **counts: int) -> None:
    """`seconds` is what the run cost this server: less than usual if it was shared with others."""
    counted = "".join(f" {name}={count}" for name, count in counts.items())
    LOG.info("run %s status=%s%s seconds=%.3f %s", owner, status.replace(" ", "-"), counted, seconds,
             " ".join(repr(settings).split())[:600])
