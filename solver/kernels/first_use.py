"""Compiling takes most of a minute, once. Whoever waits for it is told so, and can press Ctrl-C."""

import atexit
import contextlib
import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future

NOTICE = "becflow is compiling its solver for this computer. That takes about a minute, once."


def wait_for(compile_all: Callable[[], None]) -> None:
    """Compile on another thread: the compiler looks at no signal for many seconds on end, but a waiting thread does.

    After Ctrl-C that thread goes on for as long as the process lives, so a notebook loses nothing by it.
    """
    with contextlib.suppress(OSError):
        print(NOTICE, file=sys.stderr, flush=True)
    outcome: Future[None] = Future()

    def work() -> None:
        try:
            compile_all()
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=work, name="becflow-compiling", daemon=True)
    atexit.register(_exit_safely, thread)
    with _interruptible():
        thread.start()
        outcome.result()


def _exit_safely(thread: threading.Thread) -> None:
    """A process crashes if LLVM's static objects are destroyed while a thread is inside LLVM.

    Where the C library allows it, the process ends with its own exit code just before that. Elsewhere it waits.
    """
    if not thread.is_alive():
        return
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "on_exit"):
        library.on_exit(library._exit, None)
    else:
        thread.join()


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """Suspends the handlers that only ask a run to end at its next step, as no step is in sight."""
    in_main = threading.current_thread() is threading.main_thread()
    handlers = {number: handler for number in (signal.SIGINT, signal.SIGTERM)
                if in_main and callable(handler := signal.getsignal(number))}
    for number in handlers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
