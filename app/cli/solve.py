"""`becflow solve`: one ground state."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from becflow.app.cli import EXIT_BAD_INPUT, EXIT_CONVERGED, EXIT_UNFINISHED, checkpoints, importing, reporting
from becflow.app.cli.flags import Parser, add_running, add_settings, given_settings, notices_on_stderr
from becflow.app.cli.progress import Monitor
from becflow.solver import InputError, Progress, Result, Sampled, Settings, inputs, load, outputs

_EXAMPLES = """examples:
  becflow solve --beta 500 --omega 0.6 --out lattice.h5 --plot lattice.png
  becflow solve --dim 1 --potential '0.5 x^2 + 4 exp(-x^2)' --json
  becflow solve problem.toml --method dsfdn-si --checkpoint run.h5
  becflow solve --resume run.h5 --checkpoint run.h5

Exit codes: 0 converged, 2 bad input, 3 any other end. Ctrl-C keeps the result so far."""


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    checkpoints.check_files(args, {"the settings file": args.settings})
    settings, request = _request(args)
    _remark(settings, args)

    with importing():
        from becflow.solver import Run, solve  # noqa: F401 (Run brings numba)

    # A search cannot be replayed, so it is filmed as it goes.
    film = outputs.Film() if args.animation and settings.method == "auto" else None
    with notices_on_stderr(), Monitor(quiet=args.quiet) as monitor:

        def watch(progress: Progress) -> bool:
            if film is not None:
                film.add(progress.snapshot())
            return monitor.show(progress.fraction, f"{progress.stage}: step {progress.steps}, "
                                                   f"E = {progress.energy:.8g}, residual {progress.residual:.1e}")

        result = solve(progress=watch, checkpoint=args.checkpoint, checkpoint_seconds=args.checkpoint_seconds,
                       overwrite=checkpoints.may_replace(args), scheduler=args.scheduler, **request)
    if film is not None:
        film.add(result)
    converged = result.converged
    saved = checkpoints.is_saved(result, args)
    if converged and args.minimum != 1:
        result = _other_minimum(result, args.minimum)
    try:
        written = reporting.write_files(result, args, film=film, replace=reporting.same_file(args.out, args.checkpoint))
    finally:
        print(reporting.as_json(result) if args.json else outputs.as_text(result))
    written = checkpoints.keep("solve", result, args, stopped=result.status == "cancelled" and not converged,
                               saved=saved, written=written)
    return EXIT_BAD_INPUT if not written else EXIT_CONVERGED if converged else EXIT_UNFINISHED


def _parser() -> Parser:
    parser = Parser("solve", "Find the ground state of one problem. Only the physics needs to be given.", _EXAMPLES)
    add_settings(parser)
    parser.add_argument("--minimum", type=int, default=1, metavar="N",
                        help="Print and save the search's Nth lowest minimum, in place of its lowest.")
    reporting.add_files(parser, out=True)
    checkpoints.add_checkpoints(parser)
    add_running(parser)
    return parser


def _other_minimum(result: Result, number: int) -> Result:
    from becflow.solver.search import minimum_result

    try:
        return minimum_result(result, number)
    except InputError as error:  # the search is not thrown away for that
        print(f"Note: {error} What follows is the lowest.", file=sys.stderr)
        return result


def _request(args: argparse.Namespace) -> tuple[Settings, dict[str, Any]]:
    """The settings in force, and how to ask `solve` for them."""
    given = given_settings(args)
    if args.resume is None:
        settings = inputs.settings_from(args.settings, **given)
        return settings, {"settings": settings}
    earlier = load(args.resume)
    given = (inputs.read_settings(args.settings) if args.settings else {}) | given
    settings = inputs.settings_from(earlier.settings, **given)
    # What the run has already is no change, so the command that began it can be repeated with --resume.
    changes = {name: getattr(settings, name) for name in given
               if getattr(settings, name) != getattr(earlier.settings, name)}
    return settings, {"resume": earlier, **changes}


def _remark(settings: Settings, args: argparse.Namespace) -> None:
    """Say how files were read."""
    for name, value in settings.to_dict().items():
        if isinstance(value, Sampled) and not (args.quiet or args.resume):
            print(f"{name}: {inputs.describe(value)}", file=sys.stderr)
