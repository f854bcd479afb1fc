"""`becflow reproduce`: the paper's tables and figures, ours beside the published values."""

import argparse
import json
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from becflow.app.cli import EXIT_UNFINISHED, terminal
from becflow.app.cli.flags import Parser
from becflow.app.cli.progress import Monitor
from becflow.app.paper.items import CHOICES, ITEMS, Item, chosen
from becflow.app.paper.published import CREDIT
from becflow.app.paper.study import Stopped, Study
from becflow.solver import SETTINGS, InputError, outputs

_PARTS = "\n".join(f"  {item.name:22}{item.numbered}" for item in ITEMS)
_EXAMPLES = f"""examples:
  becflow reproduce --quick
  becflow reproduce example5.1 example5.3
  becflow reproduce example5.4-flows --points 384 --folder runs
  becflow reproduce example5.7-quartic --omega 2.5
  becflow reproduce example5.5-growth --format pdf --out figures

the parts, each with a short name whose number is not the paper's:
{_PARTS}

Without --quick, Examples 5.4, 5.6 and 5.7 take hours.
The paper: {CREDIT}."""


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    threads, omegas = SETTINGS["threads"].clean(args.threads), _omegas(args.omega)
    items = _with_rows(chosen(args.items), omegas)
    names, points, paths = list(items), _points(args.points, items), _figure_paths(items, args)
    folder = None if args.folder is None else Path(_made(args.folder))
    done: dict[str, dict[str, object]] = {}
    if not args.json:
        print(f"# {CREDIT}\n", flush=True)
    if not (args.quick or args.items or args.quiet):
        print("All of it takes hours. --quick takes a few minutes, and Ctrl-C keeps what is done.", file=sys.stderr)
    with Monitor(quiet=args.quiet) as monitor:
        study = Study(quick=args.quick, omegas=omegas, threads=threads, points=points, folder=folder,
                      watch=lambda text: monitor.show(len(done) / len(names),
                                                      f"{items[names[len(done)]].name}: {text}"))
        for name in names:
            if terminal.stdout_error() and not (paths or folder):  # nobody would see the rest
                break
            try:
                report = items[name].make(study)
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
    parser.add_argument("items", nargs="*", metavar="ITEM", help=f"Any of {CHOICES}. Default: all.")
    parser.add_argument("--quick", action="store_true", help="Fewer rows and smaller grids; each item says which.")
    parser.add_argument("--omega", metavar="Ω[,Ω]", help="Only these rows and pictures of Examples 5.4 to 5.7.")
    parser.add_argument("--points", metavar="M", help="The grid of the rotating runs in Examples 5.4 and 5.5. "
                                                      "Default: 320, and with --quick 256.")
    parser.add_argument("--folder", metavar="FOLDER", help="Keep the runs here. The same command then resumes.")
    parser.add_argument("--out", default="paper-figures", metavar="FOLDER",
                        help="Where the figures go. Default: paper-figures.")
    parser.add_argument("--format", choices=("png", "svg", "pdf"), default="png", help="Of the figures. Default: png.")
    parser.add_argument("--threads", help="Cores for each run. Default: 1.")
    parser.add_argument("--json", action="store_true", help="Print the tables as one JSON object.")
    parser.add_argument("--quiet", action="store_true", help="Show no progress.")
    parser.add_argument("--overwrite", action="store_true", help="Replace figures that already exist.")
    return parser


def _omegas(text: str | None) -> list[float]:
    known = sorted({omega for item in ITEMS for omega in item.omegas})
    omegas = [] if text is None else [SETTINGS["omega"].clean(word) for word in text.split(",")]
    if not set(omegas) <= set(known):
        raise InputError(f"The paper's values of Ω are {', '.join(map(str, known))}, not {text}.", "omega")
    return omegas


def _with_rows(items: Mapping[str, Item], omegas: Sequence[float]) -> dict[str, Item]:
    """Without the tables that the choice of Ω leaves empty."""
    kept = {name: item for name, item in items.items()
            if not omegas or not item.omegas or set(item.omegas).intersection(omegas)}
    if not kept:
        raise InputError(f"There is no row with this Ω in {', '.join(items)}.", "omega")
    return kept


def _points(text: str | None, items: Mapping[str, Item]) -> int | None:
    if text is None:
        return None
    if not isinstance(points := SETTINGS["points"].clean(text), int):
        raise InputError(f"--points takes one number, such as 384, not {text}.", "points")
    if not any(item.takes_points for item in items.values()):
        raise InputError(f"--points acts only on {', '.join(item.name for item in ITEMS if item.takes_points)}.")
    return points


def _figure_paths(items: Mapping[str, Item], args: argparse.Namespace) -> dict[str, str]:
    names = [name for name, item in items.items() if item.is_figure]
    paths = {name: os.path.join(_made(args.out), f"{name}.{args.format}") for name in names}
    for path in paths.values():
        outputs.check_target(path, overwrite=args.overwrite)
    return paths


def _made(folder: str) -> str:
    try:
        os.makedirs(path := os.path.expanduser(folder), exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder '{folder}': {error.strerror}.") from error
    return path
