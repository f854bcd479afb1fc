"""One DSFDN-SI step on the plain back end, against the same scheme written straight from the paper."""

from collections.abc import Iterator

from benchmarks.timing import baseline_stepper, flow_settings, grid_name, our_stepper, print_table, seconds_per_step

# Grid, Ω, and steps to skip: measures are taken more often during a run's first 1000. Large grids pay for that.
_CASES = ((1, 2048, 0, 1000), (2, 128, 0.6, 1000), (2, 256, 0.6, 100), (2, 256, 0, 100), (2, 512, 0.6, 0),
          (3, 64, 0.6, 0), (3, 64, 0, 0))


def main() -> None:
    print_table(("Grid", "State", "Baseline, ms", "`--backend numpy`, ms", "Ratio", "Plain / fused"), _rows())


def _rows() -> Iterator[tuple[str, ...]]:
    for dim, points, omega, skip in _CASES:
        ours = [our_stepper(flow_settings(dim, points, omega, backend=name), skip=skip) for name in ("numpy", "auto")]
        baseline, plain, fused = seconds_per_step(baseline_stepper(dim, points, omega), *ours, turns=5)
        yield (grid_name(dim, points), "rotating" if omega else "real", f"{1e3 * baseline:.3g}", f"{1e3 * plain:.3g}",
               f"{baseline / plain:.2f}", f"{plain / fused:.1f}")
