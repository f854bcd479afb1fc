"""Writing a file whole or not at all, and never over another one unasked."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from becflow.solver.base.errors import InputError, shown

PathLike = str | os.PathLike[str]
Target = PathLike | BinaryIO


def csv_bytes(text: str) -> bytes:
    """Excel misreads Greek letters without a byte order mark. Plain text gets none, since it trips other readers."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def check_target(path: PathLike, *, overwrite: bool = False, formats: Sequence[str] = ()) -> None:
    """Refuse now what writing to `path` would refuse later, and an ending that is none of `formats`."""
    if formats:
        format_of(path, None, formats)
    with _explained(path):
        _draft_beside(_checked(path, overwrite), probe=True)


def format_of(target: Target, given: str | None, known: Sequence[str]) -> str:
    """The format asked for, or else the one that a path's ending names; for a file object the first known one."""
    if given is None and not isinstance(target, str | os.PathLike):
        return known[0]
    chosen = (Path(str(target)).suffix if given is None else given).lower().lstrip(".")
    if chosen not in known:
        endings = " or ".join(f".{ending}" for ending in known)
        raise InputError(f"Cannot write {shown(given or str(target), 200)}: the name must end in {endings}.")
    return chosen


@contextmanager
def writing(target: Target, *, overwrite: bool = False) -> Iterator[BinaryIO]:
    """A binary stream that becomes the file only if the block ends well. A file object is passed through."""
    if not isinstance(target, str | os.PathLike):
        yield target
        return
    with _explained(target):
        path = _checked(target, overwrite)
        draft = _draft_beside(path)
        try:
            with draft.open("wb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            _publish(draft, path, overwrite)
        finally:
            draft.unlink(missing_ok=True)


def _checked(target: PathLike, overwrite: bool) -> Path:
    given = os.fspath(target)
    if not given or "\0" in given:
        raise InputError(f"{shown(given)} is not a file name.")
    path = Path(os.path.realpath(os.path.expanduser(given)))
    if path.is_dir() or given.endswith(("/", os.sep)):
        raise InputError(f"'{given}' is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write '{given}': there is no folder '{path.parent}'. Create it first.")
    if os.path.exists(given) and not os.path.isfile(given):
        raise InputError(f"'{given}' is a device or a pipe. Give the name of an ordinary file.")
    if path.exists() and not overwrite:
        raise FileExistsError
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"'{given}' is read-only. Choose another name.")
    return path


def _draft_beside(path: Path, *, probe: bool = False) -> Path:
    draft = path.with_name(f".becflow-{os.urandom(6).hex()}.part")
    draft.touch(exist_ok=False)
    if probe:
        draft.unlink()
    return draft


def _publish(draft: Path, path: Path, overwrite: bool) -> None:
    if not overwrite:
        try:
            # Unlike a rename, a link fails if someone took the name while the draft was being written.
            return os.link(draft, path)
        except OSError:  # some file systems have no links
            if path.exists():
                raise FileExistsError from None
    elif path.exists():
        shutil.copymode(path, draft)
    os.replace(draft, path)


@contextmanager
def _explained(target: PathLike) -> Iterator[None]:
    try:
        yield
    except FileExistsError:
        raise InputError(f"'{target}' already exists. Choose another name, or ask to overwrite it "
                         "(--overwrite, or overwrite=True in Python).") from None
    except OSError as error:
        raise InputError(f"Cannot write '{target}': {error.strerror or error}.") from error
