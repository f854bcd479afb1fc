"""`becflow evolve`: a saved state carried on in real time."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from becflow.app.cli import EXIT_BAD_INPUT, EXIT_CONVERGED, EXIT_UNFINISHED, checkpoints, reporting
from becflow.app.cli.flags import Parser, add_flags, add_running, notices_on_stderr
from becflow.app.cli.progress import Monitor
from becflow.solver import SETTINGS, InputError, Progress, Result, load, outputs
from becflow.solver.dynamics import LENS, OPTIONS, evolve, may_change, picture_group

_EXAMPLES = """examples:
  becflow evolve cloud.h5 --time 5 --gamma 1.3,1 --history sizes.csv
  becflow evolve cloud.h5 --time 100 --omega '0.7 min(t/10, 1)' --gamma 1.05,0.95 --damping 0.03 \\
      --noise 0.01 --tolerance 1e-3 --animation lattice.gif
  becflow evolve cloud.h5 --time 6 --potential 'r^2/2 + 20 min(t, 1) exp(-(x - t + 3)^2 - y^2)' --out stirred.h5
  becflow evolve rubidium.h5 --time-ms 20 --potential 0 --picture fall.nc --blur 3 --pixel 2

A setting takes effect at t = 0. --potential, --beta, --omega, --gamma and their laboratory forms may hold t.
--points and --half-width fix the grid, which otherwise grows as it needs to.
Exit codes: 0 finished, 2 bad input, 3 any other end. Ctrl-C keeps the result so far."""
_PICTURE_FORMATS = ("nc", "npy", "csv")


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    if (args.state is None) == (args.resume is None):
        raise InputError("Give a saved state, as in becflow evolve cloud.h5 --time 5, or else --resume FILE.")
    checkpoints.check_files(args, {"the first state": args.state, "--picture": args.picture})
    options = {name: value for name, value in vars(args).items()
               if name in (*SETTINGS, *OPTIONS, "imprint", "vortices") and value is not None}
    source = load(args.state or args.resume)
    lens = _lens(args, source)

    film = outputs.Film() if args.animation else None
    with notices_on_stderr(), Monitor(quiet=args.quiet) as monitor:

        def watch(progress: Progress) -> bool:
            return monitor.show(progress.fraction, f"{progress.stage}: step {progress.steps}, "
                                                   f"E = {progress.energy:.8g}")

        result = evolve(None if args.resume else source, resume=source if args.resume else None, progress=watch,
                        on_sample=None if film is None else film.add, checkpoint=args.checkpoint,
                        checkpoint_seconds=args.checkpoint_seconds, overwrite=checkpoints.may_replace(args), **options)
    try:
        if lens is not None or result.chirp:
            result = _with_picture(result, lens or {})
        written = reporting.write_files(result, args, film=film, replace=reporting.same_file(args.out, args.checkpoint))
        written &= lens is None or _write_picture(result, args)
    finally:
        print(reporting.as_json(result) if args.json else outputs.as_text(result))
    written = checkpoints.keep("evolve", result, args, stopped=result.status in ("cancelled", "out of steps"),
                               saved=checkpoints.is_saved(result, args), written=written)
    return EXIT_BAD_INPUT if not written else EXIT_CONVERGED if result.status == "finished" else EXIT_UNFINISHED


def _parser() -> Parser:
    parser = Parser("evolve", "Carry a saved state on in real time.", _EXAMPLES)
    parser.usage = "%(prog)s STATE.h5 --time T [flags]"
    parser.add_argument("state", nargs="?", metavar="STATE.h5", help="A result, from becflow solve --out or evolve.")
    disturbance = add_flags(parser, OPTIONS)["disturbance"]
    disturbance.add_argument("--imprint", metavar="FORMULA", help="Add this phase, such as 'pi/2 tanh(4x)'.")
    disturbance.add_argument("--vortex", dest="vortices", action="append", metavar="X,Y[,CHARGE]",
                             help="Plant a vortex along z. Repeat the flag for more.")
    add_flags(parser, {name: setting for name, setting in SETTINGS.items() if may_change(name)}, defaults=False)
    camera = add_flags(parser, LENS)["camera"]
    camera.add_argument("--along", choices=("x", "y", "z"), help="The axis that the camera looks along. Default: z.")
    camera.add_argument("--picture", metavar="FILE", help="Save the camera's picture as .nc, .npy or .csv.")
    reporting.add_files(parser, out=True)
    checkpoints.add_checkpoints(parser)
    add_running(parser, cluster=False)
    return parser


def _lens(args: argparse.Namespace, source: Result) -> dict[str, Any] | None:
    """How to take the picture, if one is wanted. A trial on the first state refuses bad flags before the work."""
    lens = {name: value for name in (*LENS, "along") if (value := getattr(args, name, None)) is not None}
    if not lens and args.picture is None:
        return None
    if args.picture is not None:
        outputs.check_target(args.picture, overwrite=args.overwrite, formats=_PICTURE_FORMATS)
    elif args.out is None:
        raise InputError("The camera's picture needs a place: give --picture FILE or --out FILE.")
    for name in lens.keys() & {"blur", "pixel"}:
        LENS[name].clean(lens[name])
    picture_group(source, lens.get("along", "z"), wavelength_nm=lens.get("wavelength_nm"))
    return lens


def _with_picture(result: Result, lens: dict[str, Any]) -> Result:
    try:
        return replace(result, groups={**result.groups, "picture": picture_group(result, **lens)})
    except InputError as error:  # the run is not thrown away for that
        print(f"becflow: {error}", file=sys.stderr)
        return result


def _write_picture(result: Result, args: argparse.Namespace) -> bool:
    """Whether it is in place. A table has a row for each pixel, so that it carries its coordinates."""
    if (group := result.groups.get("picture")) is None or args.picture is None:
        return group is not None
    dataset, name = group.to_xarray(), next(iter(group.variables))

    def write(path: str) -> None:
        with outputs.writing(path, overwrite=args.overwrite) as stream:
            if path.lower().endswith(".npy"):
                np.save(stream, group[name])
            elif path.lower().endswith(".csv"):
                stream.write(outputs.csv_bytes(dataset.to_dataframe().to_csv(lineterminator="\n")))
            else:
                stream.write(dataset.to_netcdf(engine="h5netcdf"))

    return reporting.try_to_write(args.picture, write, quiet=args.quiet)
