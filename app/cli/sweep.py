"""becflow sweep: solve a problem over one or two settings."""

import argparse
import json
import re
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

from becflow.app.cli import EXIT_BAD_INPUT, EXIT_CONVERGED, EXIT_UNFINISHED, flags, reporting
from becflow.app.cli.progress import Monitor
from becflow.solver import SETTINGS, InputError, Sampled
from becflow.solver.inputs import IN_TRAP_UNITS, describe, read_sweep, units
from becflow.solver.outputs import BY_STRENGTH, check_target, csv_bytes, writing
from becflow.solver.sweeps import SEEDINGS, Sweep, constant_in, sweep

_EXAMPLES = """\
Give one or two settings a range FIRST:LAST:COUNT, with :log after it for equal ratios, or use --over.

examples:
  becflow sweep --beta 100 --omega 0:0.9:10 --out omega.csv --plot omega.png
  becflow sweep --beta 100 --omega 0:0.8:17 --seeding hysteresis --folder loop
  becflow sweep --dim 1 --method dsfdn-si --tau 0.01:0.1:5:log --over alpha=30,100,300
  becflow sweep --beta 100 --omega 0:0.7:15 --modes 6 --plot modes.png
  becflow sweep --masses 0.5,0.5 --beta 100 --over beta_12=0:200:9
"""
_COLUMNS = {"energy": ".10g", "mu": ".8g", "lz": "z.5f", "vortices": "d", "steps": "d"}


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    options: dict[str, Any] = flags.given_settings(args)
    over = _swept(args.over, options)
    if not (1 <= len(over) <= 2 or (not over and args.settings and read_sweep(args.settings))):
        raise InputError("Sweep one or two settings, as in --omega 0:0.9:10. "
                         "A list of values needs --over, as in --over omega=0,0.2,0.4.")
    if args.out is not None:
        if args.out.lower().endswith((".h5", ".hdf5", ".nc")):
            raise InputError("--out takes the CSV table. To keep the states, give --folder.")
        check_target(args.out, overwrite=args.overwrite)
    if args.plot is not None:
        if reporting.same_file(args.plot, args.out):
            raise InputError(f"--plot and --out name the same file, '{args.plot}'. Give each its own.")
        check_target(args.plot, overwrite=args.overwrite, formats=("png", "svg", "pdf"))
    with flags.notices_on_stderr(), Monitor(quiet=args.quiet) as monitor:
        result = sweep(args.settings, over=over or None, seeding=args.seeding, critical=not args.no_critical,
                       folder=args.folder, scheduler=args.scheduler, progress=_Reporter(monitor), modes=args.modes,
                       **options)
    try:
        written = _write_files(result, args)
    finally:
        print(json.dumps(_summary(result)) if args.json else _text(result))
    if result.cancelled:
        advice = "Run the same command to resume." if args.folder else "With --folder a sweep can be resumed."
        print(f"Interrupted with {len(result.points)} of {result.total} points. {advice}", file=sys.stderr)
    return EXIT_BAD_INPUT if not written else EXIT_CONVERGED if result.converged else EXIT_UNFINISHED


def _parser() -> flags.Parser:
    parser = flags.Parser("sweep", "Solve a problem at every value of one or two settings.", _EXAMPLES)
    group = parser.add_argument_group("sweep")
    group.add_argument("--over", action="append", default=[], metavar="NAME=VALUES",
                       help="A range or a list a,b,c for any setting or named constant, or for beta_11, beta_12, "
                            "beta_22, mass_1, gamma_x, gamma_y or gamma_z. Separate values that hold commas by ;")
    group.add_argument("--seeding", metavar="HOW", help=" ".join(f"{name}: {text}" for name, text in SEEDINGS.items()))
    group.add_argument("--no-critical", action="store_true", help="Do not look for the critical Ω.")
    group.add_argument("--modes", type=int, metavar="N",
                       help="Find each state's lowest N Bogoliubov frequencies too. --plot then draws those.")
    group.add_argument("--out", metavar="FILE.csv", help="Write the table here.")
    group.add_argument("--plot", metavar="FILE", help="Save four of its columns as a figure: .png, .svg or .pdf.")
    group.add_argument("--folder", metavar="FOLDER", help="Keep every state here. The same command then resumes.")
    flags.add_running(parser)
    flags.add_settings(parser)
    return parser


def _write_files(result: Sweep, args: argparse.Namespace) -> bool:
    """Whether all were written."""
    if result.cancelled and args.folder:  # half a table would stand in the way of the command that resumes
        return True
    written = True
    for path, save in ((args.out, _save_or_rescue_table), (args.plot, _save_figure)):
        try:
            if path is not None:
                save(result, path, args.overwrite)
        except InputError as error:
            print(f"becflow: {error}", file=sys.stderr)
            written = False
    return written


def _save_figure(result: Sweep, path: str, overwrite: bool) -> None:
    from becflow.app.plotting.sweep_charts import usual_quantities
    from becflow.app.plotting.sweep_figure import modes_figure, sweep_figure
    from becflow.solver.outputs import save_figure

    drawn = (modes_figure(result) if any(point.spectrum for point in result.points)
             else sweep_figure(result, usual_quantities(result.settings, list(result.over))))
    save_figure(drawn, path, overwrite=overwrite)


def _save_or_rescue_table(result: Sweep, path: str, overwrite: bool) -> None:
    reporting.write_or_rescue(path, partial(_save_table, result), overwrite, "csv")


def _save_table(result: Sweep, path: str, overwrite: bool = False) -> None:
    with writing(path, overwrite=overwrite) as stream:
        stream.write(csv_bytes(result.csv()))


def _is_range(name: str, text: str) -> bool:
    """A colon makes one, unless it belongs to the value, as in cuda:1 or FILE:CHOICES."""
    try:
        SETTINGS[name].clean(text)
    except InputError:
        return ":" in text and not SETTINGS[name].choices
    return False


def _swept(entries: list[str], options: dict[str, Any]) -> dict[str, str]:
    """The ranges among the flags, which are taken out of `options`, and then those of --over."""
    ranges = [name for name, text in options.items() if _is_range(name, text)]
    over = {name: options.pop(name) for name in ranges}
    for entry in entries:
        typed, equals, values = entry.partition("=")
        name = typed.strip().lower().replace("-", "_")
        name = name if constant_in(name) is None else typed.strip()  # a constant keeps its letter case
        if not equals:
            raise InputError("--over takes NAME=VALUES, as in --over omega=0:0.9:10 or --over beta=100,200.")
        # A term's strength may have both: its value turns the term on, and that of rabi makes two components.
        if name in over or (name in options and IN_TRAP_UNITS.get(name, name) not in BY_STRENGTH):
            raise InputError(f"{name} is given twice.")
        over[name] = values
    return over


class _Reporter:
    """A line on stderr for each stage, and for each point as it finishes."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor, self.stage = monitor, ""
        self.points: tuple[Any, ...] = ()

    def __call__(self, so_far: Sweep) -> bool:
        lines = []
        if not self.stage:
            lines += [describe(value) for value in so_far.settings.to_dict().values() if isinstance(value, Sampled)]
        if so_far.stage != self.stage:
            lines.append(f"{so_far.stage[0].upper()}{so_far.stage[1:]}…")
        if so_far.points is not self.points:
            seen, count = set(self.points), len(self.points)
            for point in (point for point in so_far.points if point not in seen):
                if point.spectrum and self.stage:
                    lines.append(f"{_place(point.values)}: {point.spectrum.get('stability', 'no modes')}")
                    continue
                count = min(count + 1, len(so_far.points))
                energy = f", E = {point.measures['energy']:.10g}" if point.measures else ""
                lines.append(f"[{count}/{so_far.total}] {_place(point.values)}: {point.status}{energy}")
        self.stage, self.points = so_far.stage, so_far.points
        if lines and not self.monitor.quiet:
            print("\n".join(lines), file=sys.stderr)
        return self.monitor.stopping


def _place(values: Any) -> str:
    return ", ".join(f"{name} = {_cell(value)}" for name, value in values.items())


def _cell(value: Any, style: str = ".8g") -> str:
    return "-" if value is None else value if isinstance(value, str) else format(value, style)


def _critical(result: Sweep) -> list[dict[str, Any]]:
    other = [name for name in result.over if name not in ("omega", "rotation_hz")]
    scale = units(result.settings)
    return [dict.fromkeys(other, value) | {"omega": omega} | ({"rotation_hz": omega * scale.energy_hz} if scale else {})
            for value, omega in result.critical.items()]


def _summary(result: Sweep) -> dict[str, Any]:
    status = "cancelled" if result.cancelled else "converged" if result.converged else "incomplete"
    return {"status": status, "over": dict(result.over), "seeding": result.seeding, "total": result.total,
            "critical_omega": result.critical_omega, "critical": _critical(result), "moved": result.moved,
            "warnings": result.warnings + result.remarks, "points": result.rows()}


def _text(result: Sweep) -> str:
    rows = result.rows()
    tests = {point.ended_by for point in result.points} - {""}
    optional = [name for name in ("direction", "beta", "atoms") if rows and name in rows[0]]  # β or N, for a given μ
    # Of the terms beyond a contact gas: their parts of the energy, and the share that a coupling leaves free.
    further = [name for name in (rows[0] if rows else ()) if re.fullmatch(r"energy_(?!hz$|nk$)\w+", name)
               or (name == "mass_1" and result.settings.model == "coupled")]
    names = dict.fromkeys([*result.over, *optional, *result.moved, *_COLUMNS, *further, "status",
                           *(["ended_by"] if tests and (tests != {"tol"} or "tol_constraint" in result.over) else [])])
    styles = {name: "z.6f" for row in rows for name in row if re.fullmatch(r"stability|mode_\d+", name)}
    names, styles = names | dict.fromkeys(styles), styles | dict.fromkeys(further, "z.6f") | _COLUMNS
    cells = [list(names), *([_cell(row[name], styles.get(name, ".8g")) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)) for line in cells]
    notes: dict[str, list[str]] = {}
    for point, row in zip(result.points, rows, strict=True):
        if row["notes"]:
            notes.setdefault(row["notes"], []).append(_place(point.values))
    lines += [f"At {places[0]}{f' and {len(places) - 1} more' * (len(places) > 1)}: {note}"
              for note, places in notes.items()]
    for found in _critical(result):
        omega, hertz = found.pop("omega"), found.pop("rotation_hz", None)
        lines.append(f"The first vortex lowers the energy from Ω = {omega:.5f}"
                     f"{f' ({hertz:.5g} Hz)' if hertz else ''}{f' at {_place(found)}' if found else ''}.")
    return "\n".join([*lines, *result.warnings, *result.remarks])
