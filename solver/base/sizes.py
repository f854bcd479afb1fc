"""An amount of memory, as a number of bytes or as text."""

import math
import numbers
import re

from becflow.solver.base.errors import InputError, shown

Size = int | float | str


def in_bytes(limit: Size | None) -> int | None:
    """From 2e9 or from "2GB", where a kB is 1024 bytes."""
    if limit is None:
        return None
    size = math.nan
    if isinstance(limit, numbers.Real):
        size = float(limit)
    elif match := re.fullmatch(r"(\d+\.?\d*(?:e\d\d?)?) ?(?:([kmgt])i?)?b?", str(limit).strip().lower()):
        size = float(match[1]) * 1024 ** " kmgt".index(match[2] or " ")
    if not size >= 0:
        raise InputError(f"memory_limit must be a number of bytes or a size such as '2GB', not {shown(limit)}.")
    return None if size == math.inf else int(size)
