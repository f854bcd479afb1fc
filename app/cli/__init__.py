"""The command line. Each command is a module with `main(argv) -> int`, imported only when it is called."""

import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from becflow.solver import InputError, suggestion

EXIT_CONVERGED, EXIT_BAD_INPUT, EXIT_UNFINISHED = 0, 2, 3

_COMMANDS = {
    "serve": "Open the dashboard.",
    "solve": "Find one ground state.",
    "sweep": "Solve over a range of one or two settings.",
    "show": "Print or plot a saved result.",
    "reproduce": "Compute the paper's tables and figures again.",
}

_USAGE = "\n".join([
    "usage: becflow COMMAND [flags]",
    "",
    "Ground states of rotating Bose-Einstein condensates.",
    "",
    *(f"  {name:<11}{summary}" for name, summary in _COMMANDS.items()),
    "",
    "For example: becflow solve --beta 500 --omega 0.6 --plot lattice.png",
    "becflow COMMAND --help lists a command's flags, and becflow --version names the version.",
])


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    command, *rest = list(sys.argv[1:] if argv is None else argv) or [""]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console without Greek letters must not cost a result
            stream.reconfigure(errors="backslashreplace")
    try:
        code = _dispatch(command, rest)
        sys.stdout.flush()
        return code
    except InputError as error:
        print(f"becflow{f' {command}' if command in _COMMANDS else ''}: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        print("\nbecflow: interrupted.", file=sys.stderr)
    except MemoryError:
        print("becflow: out of memory. Use fewer points.", file=sys.stderr)
    except BrokenPipeError:  # as in `becflow show FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return EXIT_UNFINISHED


@contextmanager
def importing() -> Iterator[None]:
    """Imports leave hardly any garbage, and looking for it, then and at exit, is a good part of a short command."""
    atexit.register(gc.freeze)
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _dispatch(command: str, rest: list[str]) -> int:
    if command in _COMMANDS:
        with importing():
            module = importlib.import_module(f"{__name__}.{command}")
        return module.main(rest)
    if command == "help" and rest and rest[0] in _COMMANDS:
        return _dispatch(rest[0], ["--help"])
    if command in ("help", "-h", "--help"):
        print(_USAGE)
    elif command == "--version":
        from importlib.metadata import version

        print(f"becflow {version('becflow')}")
    else:
        unknown = (f"There is no command {command!r}.{suggestion(command, _COMMANDS)}" if command
                   else "Give a command.")
        raise InputError(f"{unknown}\n\n{_USAGE}")
    return 0
