"""Pictures and charts on their way to the browser.

Changing a Bokeh data source on the server costs some 20 ms a frame, and a DynamicMap 200 ms: too much for a class. So a
frame travels as JSON and one block of bytes, and static/compare/plots.js puts it into the plots' sources.
"""

import json
from dataclasses import fields
from functools import cache
from typing import Any

import numpy as np

NOT_PACKED = {"packed": False}


def pack(frame: Any) -> tuple[str, bytes]:
    """JSON in which each array is a reference into the bytes, as `becflow.unpack` reads it."""
    block = bytearray()

    def encode(value: Any) -> Any:
        if not isinstance(value, np.ndarray | np.generic):
            kind: type = type(value)
            return {name: getattr(value, name) for name in _packed_fields(kind)}
        if isinstance(value, np.generic):
            return value.item()
        # Single precision would turn the last digits of a converging energy into stairs.
        array = value if value.dtype.kind == "u" or value.dtype == np.float32 else value.astype(np.float64)
        start = len(block)
        block.extend(array.tobytes())
        return {"dtype": _name_of(array.dtype), "shape": array.shape, "start": start, "end": len(block)}

    return json.dumps(frame, default=encode, allow_nan=False, separators=(",", ":")), bytes(block)


@cache
def _name_of(dtype: np.dtype) -> str:
    """NumPy works it out anew each time."""
    return dtype.name


@cache
def _packed_fields(kind: Any) -> list[str]:
    return [field.name for field in fields(kind) if field.metadata != NOT_PACKED]
