"""The bytes of a file that a user names or uploads, and their text."""

import codecs
import os
from pathlib import Path

from becflow.solver.errors import InputError, shown

Source = str | os.PathLike[str] | bytes

LONGEST_NAME = 100
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}


def name_of(source: Source, name: str | None) -> str:
    """What messages call the file: one short line."""
    name = name or ("the upload" if isinstance(source, bytes) else Path(source).name or os.fspath(source))
    name = "".join(character if character.isprintable() else "?" for character in name)
    return name if len(name) <= LONGEST_NAME else f"{name[:80]}…{name[-19:]}"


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
    encoding = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        return None
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
