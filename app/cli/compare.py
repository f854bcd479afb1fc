"""`becflow compare`: race several methods on one problem, or measure their order in τ."""

import argparse
import json
from collections.abc import Sequence
from functools import partial
from typing import Any

from becflow.app.cli import EXIT_BAD_INPUT, EXIT_CONVERGED, EXIT_UNFINISHED
from becflow.app.cli.flags import Parser, add_settings, given_settings
from becflow.app.cli.progress import Monitor
from becflow.app.cli.reporting import try_to_write
from becflow.solver import InputError, Progress, outputs
from becflow.solver.comparing import TABLE_FORMATS, Comparison, Orders, compare, measure_order

_EXAMPLES = """examples:
  becflow compare --beta 200 --plot work.pdf --out table.tex
  becflow compare --dim 1 --beta 120 --tau 0.05 --methods dsfdn-si:alpha=30,dsfdn-si:alpha=3:restart=energy
  becflow compare --dim 1 --beta 20 --methods dsfdn-si,gflm-bf --order

Exit codes: 0 if all converged or every order settled, 2 bad input, 3 any other end. Ctrl-C keeps what is done."""


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    files = _checked_files(args)
    options: dict[str, Any] = given_settings(args)
    if methods := [*args.methods, *([options.pop("method")] if "method" in options else [])]:
        options["methods"] = ",".join(methods)
    if args.halvings is not None:
        if not args.order:
            raise InputError("--halvings needs --order.")
        options["halvings"] = args.halvings

    with Monitor(quiet=args.quiet) as monitor:

        def watch(now: Progress) -> bool:
            return monitor.show(now.fraction, f"{now.stage}: step {now.steps}, residual {now.residual:.1e}")

        report = (measure_order if args.order else compare)(args.settings, progress=watch, **options)
    save = partial(report.save, overwrite=args.overwrite)
    written = [try_to_write(path, save, quiet=args.quiet) for path in files]
    print(json.dumps(_summary(report), allow_nan=False) if args.json else report)
    return EXIT_BAD_INPUT if not all(written) else EXIT_CONVERGED if report.converged else EXIT_UNFINISHED


def _parser() -> Parser:
    parser = Parser("compare", "Race several methods on one problem, on one grid and from one start.", _EXAMPLES)
    group = parser.add_argument_group("comparison")
    group.add_argument("--methods", action="append", default=[], metavar="A,B,…",
                       help="The methods, each perhaps with its own constants, as in dsfdn-si:alpha=3:restart=energy. "
                            "Default: dsfdn-si, dsfal-si, gflm-bf and pcg.")
    group.add_argument("--order", action="store_true",
                       help="Measure each scheme's order in τ instead, by halving τ up to one --end-time.")
    group.add_argument("--halvings", type=int, metavar="COUNT", help="How often --order halves τ. Default: 8 to 11.")
    group.add_argument("--out", action="append", default=[], metavar="FILE",
                       help="Save the table as .csv, .md or .tex. May be given again.")
    group.add_argument("--plot", action="append", default=[], metavar="FILE",
                       help="Save the figure as .png, .svg or .pdf. May be given again.")
    group.add_argument("--json", action="store_true", help="Print one JSON object, and nothing else, on stdout.")
    group.add_argument("--quiet", action="store_true", help="Show no progress.")
    group.add_argument("--overwrite", action="store_true", help="Replace files that already exist.")
    add_settings(parser)
    return parser


def _checked_files(args: argparse.Namespace) -> list[str]:
    for paths, formats in ((args.out, TABLE_FORMATS), (args.plot, ("png", "svg", "pdf"))):
        for path in paths:
            outputs.check_target(path, overwrite=args.overwrite, formats=formats)
    return list(dict.fromkeys([*args.out, *args.plot]))


def _summary(report: Comparison | Orders) -> dict[str, Any]:
    status = "cancelled" if report.cancelled else "converged" if report.converged else "incomplete"
    orders = {"orders": report.orders} if isinstance(report, Orders) else {}
    return {"status": status, **orders, "rows": report.rows(), "warnings": report.warnings}
