"""`becflow show`: print or plot a saved result."""

import sys
from collections.abc import Sequence

from becflow.app.cli import EXIT_BAD_INPUT, reporting
from becflow.app.cli.flags import Parser
from becflow.solver import load, outputs

_EXAMPLES = """examples:
  becflow show lattice.h5
  becflow show lattice.h5 --plot density.pdf --plot-kind density
  becflow show lattice.h5 --python > again.py"""


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    reporting.check_files(args, {"the result": args.file})
    result = load(args.file)
    written = reporting.write_files(result, args)
    if args.json:
        print(reporting.as_json(result))
    elif args.python:
        print(outputs.as_python(result.settings), end="")
    elif args.command:
        print(outputs.as_command(result.settings))
    else:
        print(f"{outputs.as_command(result.settings)}\n\n{outputs.as_text(result)}")
    for name, value in outputs.arrays_of(result.settings).items():
        if args.python or args.command:
            print(f"Note: the {name} came from {value.name!r}, so {outputs.as_arguments(result.settings)[name]!r} "
                  "has to name a file that holds it.", file=sys.stderr)
    return 0 if written else EXIT_BAD_INPUT


def _parser() -> Parser:
    parser = Parser("show", "Print a saved result or checkpoint, and make figures and tables from it.", _EXAMPLES)
    parser.add_argument("file", metavar="FILE", help="A result, from becflow solve --out or from the dashboard.")
    printing = parser.add_mutually_exclusive_group()
    printing.add_argument("--json", action="store_true", help="Print one JSON object, as becflow solve does.")
    printing.add_argument("--python", action="store_true", help="Print a script that solves this problem again.")
    printing.add_argument("--command", action="store_true", help="Print a command that solves this problem again.")
    reporting.add_files(parser, out=False)
    parser.add_argument("--quiet", action="store_true", help="Show no progress.")
    parser.add_argument("--overwrite", action="store_true", help="Replace files that already exist.")
    return parser
