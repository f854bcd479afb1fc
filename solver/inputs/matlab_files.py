"""The numeric arrays of a MATLAB file of version 5 to 7.

SciPy's reader unpacks without a bound, and a damaged file can crash the process in it.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from becflow.solver.errors import InputError
from becflow.solver.inputs.stored import MAX_ARRAYS, Arrays, Stored

_HEADER = 128
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800


def is_matlab(data: bytes) -> bool:
    return data[_HEADER - 4 : _HEADER] in (b"\x00\x01IM", b"\x01\x00MI")


def read_matlab(data: bytes, name: str, limit: int) -> Arrays:
    endian = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    arrays: Arrays = {}
    try:
        for count, (kind, body) in enumerate(_elements(memoryview(data)[_HEADER:], endian)):
            if kind == _COMPRESSED:
                unpacker = zlib.decompressobj()
                unpacked = unpacker.decompress(body, max(limit, 0) + 1)
                limit -= len(unpacked)
                if limit >= 0 and not unpacker.eof:
                    raise ValueError
                kind, body = next(_elements(memoryview(unpacked), endian)) if limit >= 0 else (0, body)
            if limit < 0 or count >= MAX_ARRAYS:
                raise InputError(f"{name} is too large. Save only the array and its coordinates.")
            if kind == _MATRIX and body:
                arrays |= _matrix(body, endian)
    except InputError:
        raise
    except (ValueError, LookupError, StopIteration, OverflowError, struct.error, zlib.error):
        raise InputError(f"{name} is a damaged MATLAB file, or is cut short.") from None
    return arrays


def _elements(data: memoryview, endian: str) -> Iterator[tuple[int, memoryview]]:
    """Each element is its kind, its length and its body. One of up to four bytes packs all three into eight."""
    position = 0
    while position < len(data):
        kind, length = struct.unpack_from(endian + "II", data, position)
        start, following = position + 8, position + 8 + length + (0 if kind == _COMPRESSED else -length % 8)
        if kind >> 16:
            kind, length, start, following = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        if start + length > min(len(data), following):
            raise ValueError
        yield kind, data[start : start + length]
        position = following


def _matrix(body: memoryview, endian: str) -> Arrays:
    """Nothing for a cell array, a structure, text or a sparse matrix."""
    parts = _elements(body, endian)

    def numbers() -> np.ndarray:
        kind, data = next(parts)
        return np.frombuffer(data, endian + _NUMBERS[kind])

    flags = int(numbers()[0])
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return {}
    shape = [int(size) for size in numbers()[:32]]
    label = bytes(next(parts)[1][:64]).decode("ascii", errors="replace")
    values = numbers()
    if len(values) != math.prod(shape):
        raise ValueError
    if flags & _COMPLEX_FLAG:
        values = values.astype(np.result_type(values, np.complex64))
        values.imag = numbers().reshape(values.shape)
    return {label: Stored(values.reshape(shape, order="F"))} if label else {}
