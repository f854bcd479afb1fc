"""The paper's Tables 2 to 7, each run with the paper's own settings, beside its numbers."""

from collections.abc import Sequence
from typing import Any

from becflow.app.paper import published
from becflow.app.paper.study import Report, Study, energy_of, steps_of, verdict
from becflow.solver import METHODS, Result

# The paper states L = 32, but its counts are those of L = 64: the stabiliser ϑ grows with the box.
LINE: dict[str, Any] = {"dim": 1, "half_width": 64, "points": 2048, "beta": 250, "start": "tf", "tol": 1e-12}
ROTATING: dict[str, Any] = {"beta": 500, "half_width": 16, "start": "dbar", "tol": 1e-10}
_UNFINISHED = "A * marks the energy of a run that did not converge."


def schemes(study: Study) -> Report:
    rows = []
    for row in published.EXAMPLE_5_1:
        result = study.solve(**LINE, method=row.method, tau=row.tau, alpha=row.alpha)
        rows.append((METHODS[row.method].label, row.alpha or "", row.tau, row.steps, steps_of(result),
                     f"{result.steps / row.steps - 1:+z.1%}", energy_of(result, 10)))
    return Report("Example 5.1, Table 2: steps of four schemes in 1D",
                  "β = 250, start tf, tolerance 1e-12, L = 64, M = 2048 (the paper states L = 32, where its counts "
                  f"do not reproduce). The paper's E is {published.EXAMPLE_5_1_ENERGY:.10f}.",
                  ("scheme", "α", "τ", "steps, paper", "steps, ours", "difference", "E, ours"), rows)


def keeping_the_norm(study: Study) -> Report:
    rows = []
    for row in published.EXAMPLE_5_3:
        common = LINE | {"beta": row.beta, "tau": 0.1, "alpha": 300}
        augmented = {"method": "dsfal-si", "sigma": 100, "b": row.b, "penalty": "a", "tol_constraint": 1e-14}
        decimals = 10 if row.beta == 250 else 8 if row.energy < 100 else 7
        for options, steps in (({"method": "dsfdn-si"}, row.dsfdn_steps), (augmented, row.dsfal_steps)):
            result = study.solve(**common | options)
            rows.append((row.beta, METHODS[result.settings.method].label, options.get("b", ""), steps, steps_of(result),
                         f"{row.energy:.{decimals}f}", energy_of(result, decimals),
                         verdict(result.energy, row.energy, decimals)))
    return Report("Example 5.3, Table 3: DSFDN against DSFAL in 1D",
                  "As Example 5.1, with τ = 0.1, α = 300, σ = 100, penalty a, and a norm error below 1e-14. "
                  + _UNFINISHED,
                  ("β", "scheme", "b", "steps, paper", "steps, ours", "E, paper", "E, ours", "ours is"), rows)


def _rotating(study: Study) -> dict[str, Any]:
    """With 256 points most runs stop short of the tolerance, and with 320 all those of τ = 0.1 reach it."""
    return ROTATING | {"points": study.points or (256 if study.quick else 320)}


def _rotating_setup(study: Study) -> str:
    return f"β = 500, start dbar, tolerance 1e-10, L = 16, M = {_rotating(study)['points']} (the paper states M = 1024)"


def rotating_options(study: Study, row: published.RotatingRow) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of DSFDN-SI and of DSFAL-SI."""
    common = _rotating(study) | {"omega": row.omega, "tau": 0.1, "max_steps": 60_000}
    return (common | {"method": "dsfdn-si", "alpha": row.alpha},
            common | {"method": "dsfal-si", "alpha": 200, "sigma": row.sigma, "b": row.b, "penalty": "b",
                      "tol_constraint": 1e-12})


def rotating(study: Study) -> Report:
    rows = []
    for row in published.EXAMPLES_5_4_AND_5_5:
        if not study.wants(row.omega, quickly=[0.6]):
            continue
        for options, steps in zip(rotating_options(study, row), (row.steps, row.dsfal_steps), strict=True):
            result = study.solve(**options | ({"max_steps": 12_000} if study.quick else {}))
            rows.append((row.omega, METHODS[options["method"]].label, options["alpha"], steps, steps_of(result),
                         f"{row.energy:.6f}", energy_of(result, 6), verdict(result.energy, row.energy, 6)))
    return Report("Examples 5.4 and 5.5, Tables 4 and 5: DSFDN against DSFAL with rotation",
                  f"τ = 0.1, {_rotating_setup(study)}. {_UNFINISHED}"
                  + " Quick mode: at most 12000 steps." * study.quick,
                  ("Ω", "scheme", "α", "steps, paper", "steps, ours", "E, paper", "E, ours", "ours is"), rows)


def short_steps(study: Study) -> Report:
    reduced = {"half_width": 9, "points": study.points or 96, "tol": 1e-5} if study.quick else {}
    rows = []
    for row, lowest in zip(published.EXAMPLE_5_4_SHORT_STEPS, published.EXAMPLES_5_4_AND_5_5, strict=True):
        if not study.wants(row.omega, quickly=[0.6]):
            continue
        common = _rotating(study) | {"omega": row.omega, "tau": 0.01} | reduced
        second = study.solve(**common, method="dsfdn-si", alpha=30)
        limit = second.steps if study.quick else published.EXAMPLE_5_4_GFLM_STEPS
        first = study.solve(**common, method="gflm-bf", max_steps=limit)
        for result, steps, energy, residual in (
            (second, row.steps, lowest.energy, "< 1e-10"),
            (first, published.EXAMPLE_5_4_GFLM_STEPS, row.gflm_energy, f"{row.gflm_residual:.1e}"),
        ):
            rows.append((row.omega, METHODS[result.settings.method].label, steps, steps_of(result), f"{energy:.6f}",
                         energy_of(result, 6), residual, f"{result.residual:.1e}"))
    return Report("Example 5.4, Table 4: DSFDN against the gradient flow with rotation",
                  f"τ = 0.01, α = 30, {_rotating_setup(study)}. {_UNFINISHED}"
                  + (f" Quick mode: L = 9, M = {study.points or 96}, tolerance 1e-5, and GFLM-BF gets as many steps as "
                     "DSFDN-SI took, so the counts are not comparable with the paper's.") * study.quick,
                  ("Ω", "scheme", "steps, paper", "steps, ours", "E, paper", "E, ours", "residual, paper",
                   "residual, ours"), rows)


def starts_results(study: Study) -> dict[float, dict[str, Result]]:
    """By Ω, and then by start."""
    return {omega: {start: _cascade(study, omega, start) for start in published.EXAMPLE_5_6}
            for omega in published.EXAMPLE_5_6_OMEGAS if study.wants(omega, quickly=[0.5, 0.6])}


def _cascade(study: Study, omega: float, start: str) -> Result:
    """The solver's own multigrid skips grids too coarse for the cloud, but they are what breaks a start's symmetry."""
    common = {"beta": 1000, "omega": omega, "half_width": 12, "method": "dsfdn-si", "tau": 0.1, "alpha": 100}
    result = study.solve(**common, points=16, start=start, tol=1e-6, max_steps=5000)
    for points in (32, 64) if study.quick else (32, 64, 128):
        result = study.solve(result, **common, points=points, tol=1e-6, max_steps=5000)
    return study.solve(result, **common, points=128 if study.quick else 256, tol=1e-4 if study.quick else 1e-6,
                       max_steps=50_000)


def lowest(results: dict[str, Result]) -> Result:
    return min(results.values(), key=lambda result: result.energy)


def starts(study: Study) -> Report:
    rows = []
    for omega, results in starts_results(study).items():
        column = published.EXAMPLE_5_6_OMEGAS.index(omega)
        entries = [(start, published.EXAMPLE_5_6[start][column], result) for start, result in results.items()]
        for start, energy, result in [*entries, ("lowest", published.EXAMPLE_5_6_LOWEST[omega], lowest(results))]:
            rows.append((omega, start, f"{energy:.4f}", energy_of(result, 4), verdict(result.energy, energy, 4),
                         result.vortex_count))
    return Report("Example 5.6, Table 6: seven starts at β = 1000",
                  "L = 12, DSFDN-SI with multigrid from M = 16. The paper gives no τ or α; ours are 0.1 and 100. "
                  "Which start finds which minimum hangs on such details, so compare the rows marked lowest. "
                  f"{_UNFINISHED} " + ("Quick mode: up to M = 128 and tolerance 1e-4, so the last digit may be off."
                                       if study.quick else "Up to M = 256, tolerance 1e-6."),
                  ("Ω", "start", "E, paper", "E, ours", "ours is", "vortices"), rows)


def quartic_results(study: Study) -> Sequence[tuple[published.QuarticRow, Result]]:
    coarsening, tol = (2, 1e-4) if study.quick else (1, 1e-7)
    return [(row, study.solve(potential="quartic", beta=row.beta, omega=row.omega, half_width=12, start="a", tol=tol,
                              points=row.points // coarsening, method="dsfdn-si", tau=row.tau, alpha=row.alpha))
            for row in published.EXAMPLE_5_7 if study.wants(row.omega, quickly=[1, 2, 2.5])]


def quartic(study: Study) -> Report:
    rows = [(row.beta, row.omega, result.grid.points[0], row.steps, steps_of(result), f"{row.energy:.4f}",
             energy_of(result, 4), verdict(result.energy, row.energy, 4)) for row, result in quartic_results(study)]
    return Report("Example 5.7, Table 7: fast rotation in the quartic trap",
                  f"L = 12, start a, DSFDN-SI with the paper's τ and α. {_UNFINISHED} "
                  + ("Quick mode: half the points and tolerance 1e-4, which ends a run before its vortices have "
                     "settled, so expect higher energies." if study.quick else "Tolerance 1e-7."),
                  ("β", "Ω", "M", "steps, paper", "steps, ours", "E, paper", "E, ours", "ours is"), rows)
