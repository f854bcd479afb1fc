"""One DSFDN-SI step: against plain NumPy and the bare transforms, on two threads, by grid size and by components."""

import math
from collections.abc import Iterator

import numba
import numpy as np
from rocket_fft import c2c

from benchmarks.timing import (
    Stepper,
    baseline_stepper,
    flow_settings,
    grid_name,
    our_stepper,
    print_table,
    seconds_per_step,
)

# Residuals are recorded more often during a run's first 1000 steps.
_EARLY_STEPS = 1000
Rows = Iterator[tuple[str, ...]]


def main() -> None:
    print_table(("Grid", "State", "Plain NumPy, ms", "becflow, ms", "Ratio"), _against_the_baseline())
    print_table(("Grid", "Step / bare transforms", "One thread / two"), _limits())
    print_table(("Grid", "ms", "ns / (N log₂ N)"), _by_size())
    print_table(("Grid", "Model", "Step / one component's", "Per component"), _by_components())


def _against_the_baseline() -> Rows:
    for dim, points, omega in ((1, 2048, 0), (2, 128, 0.6), (2, 256, 0.6), (2, 512, 0.6), (2, 256, 0), (3, 96, 0.6),
                               (3, 96, 0)):
        ours = our_stepper(flow_settings(dim, points, omega), skip=_EARLY_STEPS)
        plain, fast = seconds_per_step(baseline_stepper(dim, points, omega), ours)
        yield (grid_name(dim, points), "rotating" if omega else "real", f"{1e3 * plain:.3g}", f"{1e3 * fast:.3g}",
               f"{plain / fast:.1f}")


def _limits() -> Rows:
    for dim, points in ((2, 256), (2, 512), (3, 96)):
        one, two = (our_stepper(flow_settings(dim, points, 0.6, threads=threads), skip=_EARLY_STEPS)
                    for threads in (1, 2))
        alone, paired, bare = seconds_per_step(one, two, _bare_transforms(dim, points))
        yield grid_name(dim, points), f"{alone / bare:.2f}", f"{alone / paired:.2f}"


def _by_size() -> Rows:
    for dim, sizes in ((2, (128, 256, 512, 1024, 2048)), (3, (48, 64, 96, 128, 192))):
        steppers = [our_stepper(flow_settings(dim, points, 0.6)) for points in sizes]
        for points, seconds in zip(sizes, seconds_per_step(*steppers, turns=5), strict=True):
            size = points**dim
            yield grid_name(dim, points), f"{1e3 * seconds:.3g}", f"{1e9 * seconds / size / math.log2(size):.2f}"


def _by_components() -> Rows:
    models = {"mixture": {"masses": (0.6, 0.4), "beta": (500, 300, 400)},
              "spin 1": {"spin": 1, "beta_spin": 15, "magnetisation": 0.2}}
    for dim, points in ((2, 128), (2, 256), (3, 64)):
        settings = [flow_settings(dim, points, 0.6, **model) for model in ({}, *models.values())]
        single, *several = seconds_per_step(*(our_stepper(each, skip=100) for each in settings))
        for name, each, seconds in zip(models, settings[1:], several, strict=True):
            yield grid_name(dim, points), name, f"{seconds / single:.2f}", f"{seconds / single / each.components:.2f}"


def _bare_transforms(dim: int, points: int) -> Stepper:
    """The passes of a rotating step and nothing else: two over each axis, and two more along the rows."""
    values = np.random.default_rng(0).normal(size=(points,) * dim).astype(complex)
    return lambda steps: _passes(values, np.empty_like(values), np.arange(dim - 1), np.array([dim - 1]), steps)


@numba.njit
def _passes(values: np.ndarray, out: np.ndarray, across: np.ndarray, along: np.ndarray, steps: int) -> None:
    for _ in range(2 * steps):
        c2c(values, out, across, True, 1.0, 1)
        c2c(out, out, along, True, 1.0, 1)
        c2c(out, out, along, False, 1.0, 1)
