"""Keeps two runs, in any processes, from writing to one checkpoint or folder."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from becflow.solver.base.errors import InputError


@contextmanager
def locked(lock_file: Path, refusal: str) -> Iterator[None]:
    """The system frees the lock of a killed process. Where no lock can be made, the work goes on without."""
    import filelock

    with ExitStack() as stack:
        try:
            stack.enter_context(filelock.FileLock(lock_file, blocking=False))
        except filelock.Timeout:
            raise InputError(refusal) from None
        except OSError:
            pass
        else:
            stack.callback(_remove, lock_file)  # while it is held: filelock refuses a lock on a removed file
        yield


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
