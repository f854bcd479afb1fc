"""`becflow reproduce`: the paper's tables and figures, ours beside the published values."""

import argparse
import json
import os
import re
import sys
from collections.abc import Callable, Sequence

from becflow.app.cli import EXIT_UNFINISHED
from becflow.app.cli.flags import Parser
from becflow.app.cli.progress import Monitor
from becflow.app.paper import published
from becflow.app.paper.figures import FIGURES
from becflow.app.paper.published import CREDIT
from becflow.app.paper.study import Report, Stopped, Study
from becflow.app.paper.tables import TABLES
from becflow.solver import SETTINGS, InputError, outputs

_ITEMS: dict[str, Callable[[Study], Report]] = {make.__name__.replace("_", ""): make for make in (*TABLES, *FIGURES)}
_OMEGAS = {"table3": {row.omega for row in published.TABLE_3}, "table4": {row.omega for row in published.TABLE_4},
           "table5": set(published.TABLE_5_OMEGAS), "table6": {row.omega for row in published.TABLE_6}}
_OMEGAS["figure7"] = _OMEGAS["table5"] | _OMEGAS["table6"]
_CHOICES = "table1 to table6, figure1 to figure7, tables, figures"
_EXAMPLES = f"""examples:
  becflow reproduce --quick
  becflow reproduce table1 table2
  becflow reproduce table6 --omega 2.5
  becflow reproduce figure6 --format pdf --out figures

Without --quick, Tables 4 to 6 and Figure 7 take hours.
The paper: {CREDIT}."""


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    names, threads = _chosen(args.items), SETTINGS["threads"].clean(args.threads)
    omegas = _omegas(args.omega)
    names = _with_rows(names, omegas)
    paths = _figure_paths(names, args)
    done: dict[str, dict[str, object]] = {}
    if not args.json:
        print(f"# {CREDIT}\n", flush=True)
    if not (args.quick or args.items or args.quiet):
        print("All of it takes hours. --quick takes a few minutes, and Ctrl-C keeps what is done.", file=sys.stderr)
    with Monitor(quiet=args.quiet) as monitor:
        study = Study(quick=args.quick, omegas=omegas, threads=threads,
                      watch=lambda text: monitor.show(len(done) / len(names), f"{names[len(done)]}: {text}"))
        for name in names:
            try:
                report = _ITEMS[name](study)
            except Stopped:
                break
            monitor.clear()
            if not args.json:
                print(report.markdown(), flush=True)
            if report.figure is not None:
                outputs.save_figure(report.figure, paths[name], dpi=200, overwrite=args.overwrite)
                if not args.json:
                    print(f"![{report.title}](<{paths[name]}>)\n", flush=True)
            done[name] = {"title": report.title, "setup": report.setup, "header": report.header, "rows": report.rows,
                          "file": paths.get(name)}
    if args.json:
        print(json.dumps({"paper": CREDIT, "quick": args.quick, "items": done}))
    if len(done) < len(names):
        print(f"Stopped. Not done: {' '.join(names[len(done):])}", file=sys.stderr)
        return EXIT_UNFINISHED
    return 0


def _parser() -> Parser:
    parser = Parser("reproduce", "Compute the paper's tables and figures again. Prints Markdown.", _EXAMPLES)
    parser.add_argument("items", nargs="*", metavar="ITEM", help=f"Any of {_CHOICES}. Default: all.")
    parser.add_argument("--quick", action="store_true", help="Fewer rows and smaller grids; each item says which.")
    parser.add_argument("--omega", metavar="Ω[,Ω]", help="Only these rows of Tables 3 to 6 and pictures of Figure 7.")
    parser.add_argument("--out", default="paper-figures", metavar="FOLDER",
                        help="Where the figures go. Default: paper-figures.")
    parser.add_argument("--format", choices=("png", "svg", "pdf"), default="png", help="Of the figures. Default: png.")
    parser.add_argument("--threads", help="Cores for each run. Default: 1.")
    parser.add_argument("--json", action="store_true", help="Print the tables as one JSON object.")
    parser.add_argument("--quiet", action="store_true", help="Show no progress.")
    parser.add_argument("--overwrite", action="store_true", help="Replace figures that already exist.")
    return parser


def _chosen(words: Sequence[str]) -> list[str]:
    """Takes table1, Table 1, table-1 and fig. 1 alike."""
    names: list[str] = []
    for word in re.sub(r"(?<=[a-z])[\s._-]+(?=\d)", "", " ".join(words).lower()).replace(",", " ").split() or ["all"]:
        word = re.sub(r"^fig(?=\d)", "figure", word)
        found = [name for name in _ITEMS if word in (name, f"{name[:-1]}s", "all")]
        if not found:
            raise InputError(f"There is no {word!r}. Choose from {_CHOICES}.")
        names += found
    return list(dict.fromkeys(names))


def _omegas(text: str | None) -> list[float]:
    known = sorted(set().union(*_OMEGAS.values()))
    omegas = [] if text is None else [SETTINGS["omega"].clean(word) for word in text.split(",")]
    if not set(omegas) <= set(known):
        raise InputError(f"The paper's values of Ω are {', '.join(map(str, known))}, not {text}.", "omega")
    return omegas


def _with_rows(names: Sequence[str], omegas: Sequence[float]) -> list[str]:
    """Without the tables that the choice of Ω leaves empty."""
    kept = [name for name in names if not omegas or name not in _OMEGAS or _OMEGAS[name].intersection(omegas)]
    if not kept:
        raise InputError(f"There is no row with this Ω in {', '.join(names)}.", "omega")
    return kept


def _figure_paths(names: Sequence[str], args: argparse.Namespace) -> dict[str, str]:
    folder = os.path.expanduser(args.out)
    paths = {name: os.path.join(folder, f"{name}.{args.format}") for name in names if _ITEMS[name] in FIGURES}
    if paths:
        try:
            os.makedirs(folder, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder '{args.out}': {error.strerror}.") from error
    for path in paths.values():
        outputs.check_target(path, overwrite=args.overwrite)
    return paths
