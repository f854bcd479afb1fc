"""Lets a command write its files after its terminal, pipe or log has gone."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

# A closed terminal and a limit on CPU time. Both repeat, so a second one must not kill as a second Ctrl-C does.
_ENDINGS = [getattr(signal, name) for name in ("SIGHUP", "SIGXCPU") if hasattr(signal, name)]
hung_up = threading.Event()


class _Forgiving:
    """A stream that keeps its first `error` in place of raising it, and discards all text from then on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _forgiven(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or error
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # Python flushes once more at exit
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def surviving() -> Iterator[None]:
    """Inside the block printing never fails, and a hang-up only sets `hung_up`. Under nohup it stays ignored."""
    with ExitStack() as stack:
        stack.callback(hung_up.clear)
        for redirect, stream in ((redirect_stdout, sys.stdout), (redirect_stderr, sys.stderr)):
            forgiving: Any = _Forgiving(stream or stack.enter_context(open(os.devnull, "w", encoding="utf-8")))
            stack.enter_context(redirect(forgiving))
            stack.callback(forgiving.flush)
        for number in _ENDINGS if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: hung_up.set()))
        yield


def stdout_error() -> OSError | None:
    """Why what was printed did not arrive, if it did not."""
    sys.stdout.flush()
    return getattr(sys.stdout, "error", None)
