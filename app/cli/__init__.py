"""The command line. Each command is a module with `main(argv) -> int`, imported only when it is called."""

import argparse
import atexit
import gc
import importlib
import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from becflow import solver
from becflow.app.cli import terminal
from becflow.solver import InputError, suggestion

EXIT_CONVERGED, EXIT_BAD_INPUT, EXIT_UNFINISHED = 0, 2, 3

_COMMANDS = {
    "serve": "Open the dashboard.",
    "solve": "Find one ground state.",
    "evolve": "Carry a saved state on in real time.",
    "sweep": "Solve over a range of one or two settings.",
    "spectrum": "Find the excitations of a saved state, and whether it is stable.",
    "compare": "Race several methods on one problem.",
    "show": "Print or plot a saved result.",
    "reproduce": "Compute the paper's tables and figures again.",
}

_EPILOG = """For example: becflow solve --beta 500 --omega 0.6 --plot lattice.png
With any command, --load FILE.py adds a scheme or a term of your own.
becflow COMMAND --help lists a command's flags."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    command, *rest = list(sys.argv[1:] if argv is None else argv) or [""]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console without Greek letters must not cost a result
            stream.reconfigure(errors="backslashreplace")
    with nullcontext() if command == "serve" else terminal.surviving():
        code = _run(command, rest)
        if isinstance(error := terminal.stdout_error(), BrokenPipeError):  # as in `becflow show FILE | head`
            return code or EXIT_UNFINISHED
        if error is not None:
            print(f"becflow: cannot write to stdout: {error.strerror}.", file=sys.stderr)
            return code or EXIT_BAD_INPUT
        return code


def _run(command: str, rest: list[str]) -> int:
    try:
        return _dispatch(command, rest)
    except InputError as error:
        print(f"becflow{f' {command}' if command in _COMMANDS else ''}: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        print("\nbecflow: interrupted.", file=sys.stderr)
    except MemoryError:
        advice = "Keep the states on disk with --folder" if command == "sweep" else "Use fewer points"
        print(f"becflow: out of memory. {advice}.", file=sys.stderr)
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


def _without_plugins(words: list[str]) -> list[str]:
    """Load each --load FILE. That comes before anything else, as a plug-in brings flags of its own."""
    rest, remaining = [], iter(words)
    for word in remaining:
        flag, equals, path = word.partition("=")
        if flag != "--load":
            rest.append(word)
        elif path := path if equals else next(remaining, ""):
            solver.load_plugin(path)
        else:
            raise InputError("--load needs a Python file with a scheme or a term of your own.")
    return rest


def _dispatch(command: str, rest: list[str]) -> int:
    """Only the first word is parsed here: building a command's flags means importing it."""
    if command == "help":
        return _dispatch(rest[0], ["--help"]) if rest and rest[0] in _COMMANDS else _dispatch("--help", [])
    parser = argparse.ArgumentParser(
        "becflow", "becflow COMMAND [flags]", "Ground states of rotating Bose-Einstein condensates.", _EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter, add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("-h", "--help", action="store_true", help="Show this list.")
    parser.add_argument("--version", action="store_true", help="Name the version.")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND is one of")
    for name, summary in _COMMANDS.items():
        commands.add_parser(name, help=summary)
    try:
        args, _ = parser.parse_known_args([command])
    except argparse.ArgumentError:
        args = parser.parse_args([])
    if args.command:
        with importing():
            rest = _without_plugins(rest)
            module = importlib.import_module(f"{__name__}.{args.command}")
        return module.main(rest)
    if args.help or args.version:
        print(parser.format_help().rstrip() if args.help else _version())
        return 0
    unknown = f"There is no command {command!r}.{suggestion(command, _COMMANDS)}" if command else "Give a command."
    raise InputError(f"{unknown}\n\n{parser.format_help().rstrip()}")


def _version() -> str:
    from importlib.metadata import version

    return f"becflow {version('becflow')}"
