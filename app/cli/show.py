"""`becflow show`: print or plot a saved result."""

import argparse
import json
import sys
from collections.abc import Sequence

from becflow.app.cli import EXIT_BAD_INPUT, reporting
from becflow.app.cli.flags import Parser
from becflow.solver import InputError, load, outputs

_EXAMPLES = """examples:
  becflow show lattice.h5
  becflow show lattice.h5 --plot density.pdf --plot-kind density
  becflow show dsfdn.h5 gflm.h5 pcg.h5 --plot histories.png
  becflow show lattice.h5 --python > again.py"""


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_intermixed_args(argv)
    reporting.check_files(args, {f"the result {file}": file for file in args.files})
    if len(args.files) > 1:
        return _show_several(args)
    result = load(args.files[0])
    if result.is_real_time and (args.python or args.command):
        raise InputError("This is the end of a run in real time, which its settings alone do not repeat.")
    written = reporting.write_files(result, args)
    if args.json:
        print(reporting.as_json(result))
    elif args.python:
        print(outputs.as_python(result.settings), end="")
    elif args.command:
        print(outputs.as_command(result.settings))
    elif result.is_real_time:
        print(outputs.as_text(result))
    else:
        print(f"{outputs.as_command(result.settings)}\n\n{outputs.as_text(result)}")
    for name, value in outputs.arrays_of(result.settings).items():
        if args.python or args.command:
            print(f"Note: the {name} came from {value.name!r}, so {outputs.as_arguments(result.settings)[name]!r} "
                  "has to name a file that holds it.", file=sys.stderr)
    return 0 if written else EXIT_BAD_INPUT


def _show_several(args: argparse.Namespace) -> int:
    for flag in ("history", "animation", "python", "command"):
        if getattr(args, flag):
            raise InputError(f"--{flag} takes one result, not {len(args.files)}.")
    results = {file: load(file) for file in args.files}
    if args.plot is not None:
        outputs.save_figure(results, args.plot, kind=args.plot_kind, overwrite=args.overwrite)
        if not args.quiet:
            print(f"Wrote {args.plot}", file=sys.stderr)
    if args.json:
        print(json.dumps({file: json.loads(reporting.as_json(result)) for file, result in results.items()}))
    else:
        for file, result in results.items():
            print(f"{file}: {result.summary()['method']}, {result.status} after {result.steps} steps, "
                  f"E = {result.energy:.10g}")
    return 0


def _parser() -> Parser:
    parser = Parser("show", "Print a saved result or checkpoint, and make figures and tables from it.", _EXAMPLES)
    parser.add_argument("files", nargs="+", metavar="FILE",
                        help="A result, from becflow solve --out or from the dashboard. Of several, --plot draws the "
                             "histories together.")
    printing = parser.add_mutually_exclusive_group()
    printing.add_argument("--json", action="store_true", help="Print one JSON object, as becflow solve does.")
    printing.add_argument("--python", action="store_true", help="Print a script that solves this problem again.")
    printing.add_argument("--command", action="store_true", help="Print a command that solves this problem again.")
    reporting.add_files(parser, out=False)
    parser.add_argument("--quiet", action="store_true", help="Show no progress.")
    parser.add_argument("--overwrite", action="store_true", help="Replace files that already exist.")
    return parser
