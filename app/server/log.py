"""The operator's log: one line for each run."""

import logging

from becflow.solver import Settings

LOG = logging.getLogger("becflow")
LOG.setLevel(logging.INFO)


def log_run(owner: str, status: str, settings: Settings, *, seconds: float, **counts: int) -> None:
    """`seconds` is what the run cost this server: less than usual if it was shared with others."""
    counted = "".join(f" {name}={count}" for name, count in counts.items())
    LOG.info("run %s status=%s%s seconds=%.3f %s", owner, status.replace(" ", "-"), counted, seconds,
             " ".join(repr(settings).split())[:600])
