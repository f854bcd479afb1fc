"""What `solve` and `show` make of a result: text or JSON on stdout, and the files that were asked for."""

import argparse
import json
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from becflow.app.cli.flags import Parser
from becflow.app.cli.progress import Monitor
from becflow.solver import InputError, Result, inputs, outputs

if TYPE_CHECKING:
    from becflow.solver.outputs import Film

_FORMATS = {"out": (), "history": (), "plot": ("png", "svg", "pdf"), "animation": ("gif",)}


def add_files(parser: Parser, *, out: bool) -> None:
    group = parser.add_argument_group("files")
    if out:
        group.add_argument("--out", metavar="FILE", help="Save the result as HDF5.")
    group.add_argument("--history", metavar="FILE", help="Save the history as CSV.")
    group.add_argument("--plot", metavar="FILE", help="Save a figure as .png, .svg or .pdf.")
    group.add_argument("--plot-kind", choices=("overview", "density", "phase", "history", "minima"),
                       default="overview", help="What the figure shows. Default: overview.")
    group.add_argument("--animation", metavar="FILE", help="Save the evolution as .gif.")


def check_files(args: argparse.Namespace, others: Mapping[str, str | None]) -> None:
    """Refuse, before any work, a file that cannot be written, or one that has another use, as those in `others` do."""
    uses = {_real(path): use for use, path in others.items() if path}
    for flag, path in _wanted(args).items():
        if (use := uses.setdefault(_real(path), f"--{flag}")) != f"--{flag}":
            raise InputError(f"--{flag} and {use} name the same file, '{path}'. Give each its own.")
        outputs.check_target(path, overwrite=args.overwrite, formats=_FORMATS[flag])


def same_file(one: str | None, other: str | None) -> bool:
    return bool(one and other and _real(one) == _real(other))


def write_files(result: Result, args: argparse.Namespace, *, film: "Film | None" = None, replace: bool = False) -> bool:
    """Whether all were written; one that fails does not cost the others. `replace` lets --out replace its file."""
    writers: dict[str, Callable[[str], None]] = {
        "out": lambda path: write_or_rescue(path, partial(outputs.save, result), args.overwrite or replace),
        "history": lambda path: outputs.save_history(result, path, overwrite=args.overwrite),
        "plot": lambda path: outputs.save_figure(result, path, kind=args.plot_kind, overwrite=args.overwrite),
        "animation": lambda path: _animate(result, film, path, args),
    }
    written = [try_to_write(path, writers[flag], quiet=args.quiet) for flag, path in _wanted(args).items()]
    return all(written)


def try_to_write(path: str, write: Callable[[str], object], *, quiet: bool) -> bool:
    """Say how `write(path)` went, and tell whether it worked. A file that fails costs none of the other output."""
    try:
        write(path)
    except InputError as error:
        print(f"becflow: {error}", file=sys.stderr)
        return False
    if not quiet:
        print(f"Wrote {path}", file=sys.stderr)
    return True


def rescue(result: Result) -> str | None:
    """Save a result that has no other place in a new temporary folder, and say where, if that works."""
    return _in_temporary_folder("result.h5", partial(outputs.save, result))


def write_or_rescue(path: str, write: Callable[..., None], overwrite: bool, ending: str = "h5") -> None:
    """`write(path, overwrite=…)`. During long work the disk can fill, or the name be taken."""
    try:
        write(path, overwrite=overwrite)
    except InputError as error:
        if kept := _in_temporary_folder(f"result.{ending}", write):
            raise InputError(f"{error} The result is kept in {kept}.") from error
        raise


def as_json(result: Result) -> str:
    summary = result.summary()
    if (laboratory := inputs.in_laboratory_units(result)) is not None:
        summary["laboratory"] = laboratory
    return json.dumps(summary, allow_nan=False)


def _wanted(args: argparse.Namespace) -> dict[str, str]:
    return {flag: path for flag in _FORMATS if (path := getattr(args, flag, None)) is not None}


def _real(path: str) -> str:
    return os.path.realpath(os.path.expanduser(path))


def _in_temporary_folder(name: str, write: Callable[[str], None]) -> str | None:
    try:
        write(path := os.path.join(tempfile.mkdtemp(prefix="becflow-"), name))
    except (InputError, OSError):
        return None
    return path


def _animate(result: Result, film: "Film | None", path: str, args: argparse.Namespace) -> None:
    with Monitor(quiet=args.quiet) as monitor:
        if film is None:
            film = outputs.Film.replay(result, progress=lambda fraction: monitor.show(fraction, "filming"))
            monitor.stop.made = False  # Ctrl-C ends the filming, and what was filmed is still written
        film.save(path, overwrite=args.overwrite, progress=lambda fraction: monitor.show(fraction, "drawing frames"))
