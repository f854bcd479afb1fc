"""A dipolar step against a rotating contact gas's on the same grid, and the search for a supersolid."""

import time
from collections.abc import Iterator

from becflow.solver import Run, Settings, solve
from benchmarks.timing import flow_settings, grid_name, our_stepper, print_table, seconds_per_step

SUPERSOLID = {"dim": 3, "species": "Dy164", "atoms": 20000, "scattering_length": 88, "trap_hz": (50, 150, 150)}


def main() -> None:
    print_table(("Grid", "Contact, rotating, ms", "Dipolar, at rest", "Dipolar, rotating", "With fluctuations too"),
                steps())
    Run(Settings())  # loads the compiled code
    began, cpu = time.perf_counter(), time.process_time()
    result = solve(**SUPERSOLID, threads=2)
    print_table(("Supersolid", "E", "Error", "Grid", "s", "CPU s"), [(
        result.status, f"{result.energy:.6f}", f"{result.error:.0e}", " × ".join(map(str, result.grid.points)),
        f"{time.perf_counter() - began:.0f}", f"{time.process_time() - cpu:.0f}")])


def steps(sizes: tuple[int, ...] = (48, 64, 96, 128)) -> Iterator[tuple[str, ...]]:
    for points in sizes:
        variants = [(0.6, {}), (0, {"beta_dipole": 300}), (0.6, {"beta_dipole": 300}),
                    (0.6, {"beta_dipole": 300, "beta_lhy": 100})]
        contact, *others = seconds_per_step(
            *(our_stepper(flow_settings(3, points, omega, **terms)) for omega, terms in variants), turns=5)
        yield grid_name(3, points), f"{1e3 * contact:.3g}", *(f"{seconds / contact:.2f}" for seconds in others)
