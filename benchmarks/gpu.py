"""One DSFDN-SI step on a device, against the fused step on one core. Both go through the public run loop.

`python -m benchmarks gpu` takes the first GPU. `python -m benchmarks.gpu --device cpu --points 32 128` tries it
without one.
"""

import argparse
from collections.abc import Iterator, Sequence

from becflow.solver import InputError, Settings, arrays_of
from benchmarks.timing import Stepper, flow_settings, grid_name, our_stepper, print_table, seconds_per_step

# The dimension, the points along each axis, and the least ratio that is aimed at there.
_CASES = ((3, 256, 50), (2, 2048, 20))
# Until then a run takes its costly measures at every fourth step, and from then on at every tenth.
_EARLY_STEPS = 100


def main(device: str = "cuda", points: Sequence[int] = tuple(case[1] for case in _CASES)) -> None:
    try:
        xp, place = arrays_of(Settings(backend="torch", device=device))
    except InputError as error:
        print(f"Not measured. {error}")
        return
    print(f"PyTorch on {'the CPU' if place.type == 'cpu' else xp.cuda.get_device_name(place)}, in double precision.\n")
    print_table(("Grid", "State", "One core, ms", f"{device}, ms", "Ratio", "Target"), _rows(device, points))


def _rows(device: str, sizes: Sequence[int]) -> Iterator[tuple[object, ...]]:
    for (dim, full_size, target), points in zip(_CASES, sizes, strict=True):
        for omega in (0.6, 0):
            settings = flow_settings(dim, points, omega, threads=1)
            core, other = seconds_per_step(our_stepper(settings, skip=_EARLY_STEPS),
                                           _on_device(settings.replace(backend="torch", device=device)), turns=5)
            yield (grid_name(dim, points), "rotating" if omega else "real", f"{1e3 * core:.3g}", f"{1e3 * other:.3g}",
                   f"{core / other:.3g}", target if points == full_size else "")


def _on_device(settings: Settings) -> Stepper:
    """A GPU works behind the host's back, so the clock may stop only once it has finished."""
    (xp, place), step = arrays_of(settings), our_stepper(settings, skip=_EARLY_STEPS)

    def synchronised(steps: int) -> None:
        step(steps)
        if place.type == "cuda":
            xp.cuda.synchronize(place)

    return synchronised


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gpu", description=__doc__)
    parser.add_argument("--device", default=argparse.SUPPRESS, help="cuda, as by default, cuda:1 or cpu")
    parser.add_argument("--points", default=argparse.SUPPRESS, type=int, nargs=2, metavar=("IN_3D", "IN_2D"))
    main(**vars(parser.parse_args()))
