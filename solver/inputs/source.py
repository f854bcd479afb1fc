"""The bytes of a file that a user names or uploads, and their text."""

import os
from pathlib import Path

from becflow.solver.base.errors import InputError, shown

Source = str | os.PathLike[str] | bytes

_LONGEST_NAME = 100
# Without this list, charset_normalizer reads "µm" as Chinese.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def name_of(source: Source, name: str | None) -> str:
    """What messages call the file: one short line."""
    name = name or ("the upload" if isinstance(source, bytes) else Path(source).name or os.fspath(source))
    name = "".join(character if character.isprintable() else "?" for character in name)
    return name if len(name) <= _LONGEST_NAME else f"{name[:80]}…{name[-19:]}"


def read_bytes(source: Source, name: str, limit: int) -> bytes:
    if not isinstance(source, bytes):
        path = os.path.expanduser(source)
        # Opening a pipe or a device could block for ever.
        if not os.path.isfile(path):
            reason = "is not a file" if os.path.exists(path) else "does not exist"
            raise InputError(f"{shown(path, 200)} {reason}.")
        try:
            check_size(os.path.getsize(path), name, limit)
            source = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}.") from None
    check_size(len(source), name, limit)
    if not source:
        raise InputError(f"{name} is empty.")
    return source


def check_size(size: int, name: str, limit: int) -> None:
    if size > limit:
        raise InputError(f"{name} is too large: it takes {min(size, 10**30) / 2**20:.4g} MB, "
                         f"and the limit is {limit / 2**20:.4g} MB.")


def as_text(data: bytes) -> str | None:
    """The text with plain line ends, from any usual encoding; None if the data are not text."""
    from charset_normalizer import from_bytes

    readings = from_bytes(data, cp_isolation=_ENCODINGS, threshold=1.0)
    # It ranks by likeness to prose, and so can put cp1252 first for a short formula in UTF-8.
    best = next((one for one in readings if one.encoding == "utf_8" and one.multi_byte_usage), readings.best())
    if best is None or "\0" in (text := str(best)):
        return None
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
