"""`becflow spectrum`: the Bogoliubov modes of a saved state."""

import argparse
import json
import shlex
import sys
from collections.abc import Sequence

from becflow.app.cli import EXIT_BAD_INPUT, EXIT_CONVERGED, EXIT_UNFINISHED, reporting
from becflow.app.cli.flags import Parser, notices_on_stderr
from becflow.app.cli.progress import Monitor
from becflow.solver import InputError, Progress, outputs, spectra
from becflow.solver.base import CHECKPOINT_FAILED

_EXAMPLES = """examples:
  becflow solve --beta 100 --omega 0.8 --out lattice.h5
  becflow spectrum lattice.h5 --modes 10 --plot modes.png --out modes.h5
  becflow spectrum lattice.h5 --modes 40 --checkpoint modes.h5
  becflow spectrum modes.h5 --modes 40 --checkpoint modes.h5      (carries on)

Exit codes: 0 converged, whether or not the state is stable; 2 bad input; 3 any other end."""


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    _check_files(args)
    with notices_on_stderr(), Monitor(quiet=args.quiet) as monitor:

        def watch(progress: Progress) -> bool:
            residual = f": step {progress.steps}, residual {progress.residual:.1e}" * bool(progress.steps)
            return monitor.show(progress.fraction, progress.stage + residual)

        found = spectra.spectrum(args.state, args.modes, tol=args.tol, refine=args.refine, progress=watch,
                                 checkpoint=args.checkpoint, checkpoint_seconds=args.checkpoint_seconds,
                                 overwrite=args.overwrite, memory_limit=args.memory_limit)
    try:
        written = _write_files(found, args)
    finally:
        print(json.dumps(found.summary(), allow_nan=False) if args.json else spectra.as_text(found))
    if found.status == "cancelled" and found.modes:
        is_checkpointed = args.checkpoint and not any(text.startswith(CHECKPOINT_FAILED) for text in found.warnings)
        kept = args.checkpoint if is_checkpointed else args.out if written else None
        if path := kept or reporting.rescue(found.as_result()):
            print(f"Stopped. To carry on: becflow spectrum {shlex.quote(path)} --modes {args.modes}", file=sys.stderr)
    return EXIT_BAD_INPUT if not written else EXIT_CONVERGED if found.converged else EXIT_UNFINISHED


def _parser() -> Parser:
    parser = Parser("spectrum", "Find the excitations of a stationary state, and whether it is stable.", _EXAMPLES)
    parser.add_argument("state", metavar="STATE.h5", help="A result, from becflow solve --out or from the dashboard. "
                        "If it holds a spectrum already, the work carries on from that.")
    parser.add_argument("--modes", type=int, default=10, metavar="N", help="How many, from the lowest. Default: 10.")
    parser.add_argument("--tol", type=float, default=1e-5, help="The error allowed in a frequency. Default: 1e-5.")
    parser.add_argument("--no-refine", dest="refine", action="store_false",
                        help="Stay on the saved grid. The frequencies' error is then not known.")
    group = parser.add_argument_group("files")
    group.add_argument("--out", metavar="FILE", help="Save the result, with the modes' u and v, as HDF5.")
    group.add_argument("--plot", metavar="FILE", help="Save a figure as .png, .svg or .pdf.")
    group.add_argument("--checkpoint", metavar="FILE", help="Keep the latest modes in this file.")
    group.add_argument("--checkpoint-seconds", type=float, default=60.0, metavar="SECONDS",
                       help="Time between checkpoints. Default: 60.")
    group = parser.add_argument_group("running")
    group.add_argument("--json", action="store_true", help="Print one JSON object, and nothing else, on stdout.")
    group.add_argument("--quiet", action="store_true", help="Show no progress.")
    group.add_argument("--overwrite", action="store_true", help="Replace files that already exist.")
    group.add_argument("--memory-limit", metavar="SIZE", help="Use no more memory than this, such as 4GB.")
    group.add_argument("--load", metavar="FILE.py", help="Add the term of your own that the state was found with.")
    return parser


def _check_files(args: argparse.Namespace) -> None:
    """--out may be the checkpoint; and with --overwrite the state's own file, which loses nothing by it."""
    shared = reporting.same_file(args.out, args.checkpoint)
    checked = argparse.Namespace(**vars(args) | {"out": None}) if shared else args
    state = None if reporting.same_file(args.out, args.state) else args.state
    reporting.check_files(checked, {"the state": state, "--checkpoint": args.checkpoint})


def _write_files(found: spectra.Spectrum, args: argparse.Namespace) -> bool:
    """Whether all were written; one that fails does not cost the other."""
    written = True
    for flag, path in (("out", args.out), ("plot", args.plot)):
        if path is None:
            continue
        try:
            if flag == "out":
                overwrite = args.overwrite or reporting.same_file(path, args.checkpoint)
                reporting.write_or_rescue(path, found.save, overwrite)
            else:
                outputs.save_figure(spectra.figure(found), path, overwrite=args.overwrite)
        except InputError as error:
            print(f"becflow: {error}", file=sys.stderr)
            written = False
        else:
            if not args.quiet:
                print(f"Wrote {path}", file=sys.stderr)
    return written
