"""Checkpoints and the end of a run, as `solve` and `evolve` share them."""

import argparse
import math
import shlex
import sys
from collections.abc import Mapping

from becflow.app.cli import reporting, terminal
from becflow.app.cli.flags import Parser
from becflow.solver import InputError, Result, outputs
from becflow.solver.base import CHECKPOINT_FAILED


def add_checkpoints(parser: Parser) -> None:
    group = parser.add_argument_group("checkpoints")
    group.add_argument("--checkpoint", metavar="FILE", help="Keep the run's latest state in this file.")
    group.add_argument("--checkpoint-seconds", type=_seconds, default=60.0, metavar="SECONDS",
                       help="Time between checkpoints. Default: 60.")
    group.add_argument("--resume", metavar="FILE", help="Carry on from a checkpoint or a result, with its settings.")


def may_replace(args: argparse.Namespace) -> bool:
    return args.overwrite or reporting.same_file(args.checkpoint, args.resume)


def check_files(args: argparse.Namespace, read: Mapping[str, str | None]) -> None:
    """`read` are the files that the command reads, by their use."""
    if args.checkpoint is not None:
        try:
            outputs.check_target(args.checkpoint, overwrite=may_replace(args))
        except InputError as error:
            if not isinstance(error.__context__, FileExistsError):
                raise
            raise InputError(f"The checkpoint '{args.checkpoint}' already exists. Add --resume {args.checkpoint} "
                             "to carry on from it, or --overwrite to start again.") from None
    shared = reporting.same_file(args.out, args.checkpoint)
    checked = argparse.Namespace(**vars(args) | {"out": None}) if shared else args
    reporting.check_files(checked, {**read, "--checkpoint": args.checkpoint})


def is_saved(result: Result, args: argparse.Namespace) -> bool:
    return bool(args.checkpoint) and not any(text.startswith(CHECKPOINT_FAILED) for text in result.warnings)


def keep(command: str, result: Result, args: argparse.Namespace, *, stopped: bool, saved: bool, written: bool) -> bool:
    """Say how to go on if the run was `stopped`, and rescue a result that is nowhere. Returns whether all is well."""
    kept = args.checkpoint if saved else args.out if written else None
    if stopped:
        if path := kept or reporting.rescue(result):
            print(f"Stopped. To carry on: becflow {command} --resume {shlex.quote(path)}", file=sys.stderr)
    elif written and not kept and (args.checkpoint or _printing_failed()):
        if path := reporting.rescue(result):
            print(f"becflow: The result is kept in {path}.", file=sys.stderr)
        return False
    return written


def _printing_failed() -> bool:
    """A reader that has closed the pipe wanted no more."""
    return not isinstance(terminal.stdout_error(), BrokenPipeError | None)


def _seconds(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number of seconds, not {text!r}")
