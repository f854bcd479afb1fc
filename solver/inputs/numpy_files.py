"""NumPy's NPY and NPZ files. Sizes are checked before reading, and nothing is unpickled."""

import io
import math
import tokenize
import warnings
import zipfile
import zlib

import numpy as np

from becflow.solver.errors import InputError
from becflow.solver.inputs.source import check_size
from becflow.solver.inputs.stored import MAX_ARRAYS, Arrays, Stored

_MAX_HEADER = 2000


def read_npy(data: bytes, name: str) -> Arrays:
    values = _array(data, name)
    if values is None:
        raise InputError(f"{name} holds text, records or Python objects. Save a plain array of numbers.")
    return {"array": Stored(values)}


def read_npz(data: bytes, name: str, limit: int) -> Arrays:
    try:
        if data.count(b"PK\x01\x02") > MAX_ARRAYS:
            raise InputError(f"{name} holds more than {MAX_ARRAYS} entries.")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            # Python unpacks the other methods without a bound.
            if not members or any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
                raise InputError(f"{name} is a spreadsheet or an archive, not an NPZ. Save it as CSV, or unpack it.")
            check_size(sum(member.file_size for member in members), name, limit)
            found = {m.filename[:-4]: _array(archive.open(m).read(m.file_size), name) for m in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
        raise InputError(f"{name} is a damaged or encrypted archive.") from None
    return {key: Stored(values) for key, values in found.items() if values is not None}


def _array(data: bytes, name: str) -> np.ndarray | None:
    """A view of the data, or None if they are not numbers."""
    stream = io.BytesIO(data)
    try:
        major, _ = np.lib.format.read_magic(stream)
        read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = read_header(stream, max_header_size=_MAX_HEADER)
        if dtype.kind not in "biufc":
            return None
        count = math.prod(shape)
        if min(shape, default=0) < 0 or count * dtype.itemsize > len(data) - stream.tell():
            raise ValueError
        return np.frombuffer(data, dtype, count, stream.tell()).reshape(shape, order="F" if fortran else "C")
    except (ValueError, TypeError, LookupError, SyntaxError, RecursionError, MemoryError, OverflowError,
            tokenize.TokenError):
        raise InputError(f"{name} is damaged or cut short: its header does not describe what it holds.") from None
