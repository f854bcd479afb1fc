"""The paper's Figures 3 to 11, with their panels regrouped. Its curves are not tabulated."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from becflow.app.paper import published, tables
from becflow.app.paper.study import Report, Study, energy_of, steps_of
from becflow.app.paper.tables import LINE
from becflow.solver import METHODS, Result, Snapshot

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
_NEVER = 1e-300
# At 1e-12 the residual is so near its round-off floor that chance decides the count.
_CURVES = LINE | {"tol": 1e-10}


def order(study: Study) -> Report:
    taus, finest = [0.01 / 2**power for power in range(4)], 0.01 / 64
    figure, panels = _panels(2, 2)
    rows = []
    for alpha in (3, 30, 100):
        exact, *runs = (_flow_at((1, 5), study, tau, alpha) for tau in (finest, *taus))
        for column, t in enumerate((1, 5)):
            slopes = []
            for row, name in enumerate("φλ"):
                errors = [np.abs(run[column][row] - exact[column][row]).max() for run in runs]
                panels[row, column].loglog(taus, errors, "o-", label=f"α = {alpha}")
                panels[row, column].set(xlabel="τ", ylabel=f"error in {name}", title=f"t = {t}")
                slopes.append(f"{np.polyfit(np.log(taus), np.log(errors), 1)[0]:.2f}")
            rows.append((alpha, t, 2, *slopes))
    for axes in panels.flat:
        floor = min(line.get_ydata()[0] for line in axes.lines) / 4
        axes.loglog(taus, floor * (np.array(taus) / taus[0]) ** 2, "k:", label="slope 2")
        axes.set_xticks(taus, [f"{tau:g}" for tau in taus])
        axes.set_xticks([], minor=True)
    panels[0, 0].legend(frameon=False)
    return Report("Example 5.1, from Figures 3 to 5: the order of DSFDN-SI in τ",
                  f"1D, β = 250, start a, L = 16, M = 256; the largest difference from a run with τ = {finest:g}. "
                  "λ = μ − ‖φ̇‖², with a centred difference for φ̇.",
                  ("α", "t", "slope, paper", "slope in φ", "slope in λ"), rows, figure)


def _flow_at(times: Sequence[float], study: Study, tau: float, alpha: float) -> list[tuple[np.ndarray, float]]:
    """φ and λ at these times."""
    steps = [round(t / tau) + offset for t in times for offset in (-1, 0, 1)]
    seen = list(study.snapshots(steps, **LINE | {"half_width": 16, "points": 256, "start": "a", "tol": _NEVER},
                                method="dsfdn-si", tau=tau, alpha=alpha))
    weight = seen[0].grid.cell / (2 * tau) ** 2
    return [(now.state, now.measures["mu"] - weight * np.sum(np.abs(after.state - before.state) ** 2))
            for before, now, after in zip(seen[::3], seen[1::3], seen[2::3], strict=True)]


def damping(study: Study) -> Report:
    alphas = (3, 5, 10, 15, 20, 30, 40, 50, 70, 100, 150, 200, 300)
    taus = (0.1, 0.05, 0.01) if study.quick else (0.1, 0.05, 0.01, 0.005, 0.001)
    longest = 300
    figure, panels = _panels(1, 2)
    results = {(tau, alpha): study.solve(**_CURVES, method="dsfdn-si", tau=tau, alpha=alpha,
                                         max_steps=round(longest / tau))
               for tau in taus for alpha in alphas}
    rows = []
    for tau in taus:
        times = [_if_converged(results[tau, alpha]) * tau for alpha in alphas]
        panels[0, 0].plot(alphas, times, ".-", label=f"τ = {tau:g}")
        best = alphas[int(np.argmin(np.nan_to_num(times, nan=math.inf)))]
        rows.append((tau, "near 40" if tau <= 0.01 else "", best, steps_of(results[tau, best]),
                     ", ".join(str(alpha) for alpha in alphas if not results[tau, alpha].converged)))
    for alpha in (40, 100, 300):
        panels[0, 1].loglog(taus, [_if_converged(results[tau, alpha]) for tau in taus], "o-", label=f"α = {alpha}")
    _label(panels[0, 0], "α", "time t to converge")
    _label(panels[0, 1], "τ", "steps")
    return Report("Example 5.1, from Figures 3 to 5: the best damping",
                  "DSFDN-SI on the problem of Table 2, to a tolerance of 1e-10.",
                  ("τ", "best α, paper", "best α, ours", "its steps", f"α not converged by t = {longest}"),
                  rows, figure)


def residuals(study: Study) -> Report:
    second = study.solve(**LINE, method="dsfdn-si", tau=0.1, alpha=300)
    first = study.solve(**LINE, method="gflm-bf", tau=0.1)
    figure, panels = _panels(1, 2)
    for result in (second, first):
        panels[0, 0].semilogy(*result.history.curve("e_r"), label=_name(result))
    for name, label in (("e_r", "residual"), ("d_v", "velocity"), ("d_a", "acceleration")):
        steps, values = second.history.curve(name)
        panels[0, 1].semilogy(steps[values > 0], values[values > 0], linewidth=1, label=f"{label} ${name}$")
    _label(panels[0, 0], "step", "residual $e_r$")
    _label(panels[0, 1], "step", "DSFDN-SI")
    papers = {row.method: row.steps for row in published.EXAMPLE_5_1 if row.tau == 0.1}
    return Report("Example 5.1, from Figures 3 to 5: how the residual falls",
                  "The problem of Table 2, with τ = 0.1 and α = 300.",
                  ("scheme", "steps, paper", "steps, ours"),
                  [(_name(result), papers[result.settings.method], steps_of(result)) for result in (second, first)],
                  figure)


def steps_against_beta(study: Study) -> Report:
    cases = [(_CURVES, (10, 100, 250, 1000, 3000, 10000)),
             ({"half_width": 24, "points": 128 if study.quick else 256, "start": "tf", "tol": 1e-10},
              (500, 5000, 50000) if study.quick else (500, 1500, 5000, 15000, 50000))]
    figure, panels = _panels(2, 2)
    rows = []
    for row, (problem, betas) in enumerate(cases):
        for axes, potential in zip(panels[row], ("harmonic", "lattice"), strict=True):
            common = problem | {"potential": potential, "tau": 0.1, "max_steps": 50_000}
            results = [[study.solve(**common | {"beta": beta}, **options) for beta in betas]
                       for options in ({"method": "dsfdn-si", "alpha": 300}, {"method": "gflm-bf"})]
            for series in results:
                axes.loglog(betas, [_if_converged(result) for result in series], "o-", label=_name(series[0]))
            _label(axes, "β", "steps", f"{row + 1}D, {potential}")
            rows += [(f"{row + 1}D", potential, beta, *map(steps_of, pair))
                     for beta, *pair in zip(betas, *results, strict=True)]
    return Report("Examples 5.2 and 5.4, Figures 6 and 8: steps against β",
                  "Start tf, τ = 0.1, α = 300, tolerance 1e-10. In 1D L = 64 and M = 2048; "
                  f"in 2D L = 24 and M = {cases[1][0]['points']}.",
                  ("", "trap", "β", "DSFDN-SI", "GFLM-BF"), rows, figure)


def steps_against_b(study: Study) -> Report:
    values = (5, 10, 20, 50, 100, 200) if study.quick else (1, 2, 5, 10, 15, 20, 30, 50, 70, 100, 150, 200)
    common = _CURVES | {"tau": 0.1, "sigma": 100, "penalty": "a", "tol_constraint": 1e-12, "max_steps": 30_000}
    figure, panels = _panels(1, 2)
    rows = []
    for axes, beta in zip(panels.flat, (250, 3000), strict=True):
        results = [[study.solve(**common | {"beta": beta}, b=b, **options) for b in values]
                   for options in ({"method": "dsfal-si", "alpha": 300}, {"method": "gfal-si"})]
        for series in results:
            axes.loglog(values, [_if_converged(result) for result in series], "o-", label=_name(series[0]))
        _label(axes, "b", "steps", f"β = {beta}")
        rows += [(beta, b, *map(steps_of, pair)) for b, *pair in zip(values, *results, strict=True)]
    return Report("Example 5.3, Figure 7: steps against b",
                  "As Table 3, with tolerance 1e-10 and a norm error below 1e-12. Only converged runs are drawn.",
                  ("β", "b", "DSFAL-SI", "GFAL-SI"), rows, figure)


def growth(study: Study) -> Report:
    row = next(row for row in published.EXAMPLES_5_4_AND_5_5 if row.omega == 0.6)
    reduced = {"half_width": 10, "points": study.points or 160, "alpha": 100, "b": 5, "tol": 1e-8,
               "tol_constraint": 1e-10}
    times = (2, 20, 40, 70, 150)
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=(4.3, 3.2)).flat
    pictures, curves = above.subplots(2, len(times) + 1), below.subplots(1, 2)
    ends = []
    for line, options, colour in zip(pictures, reversed(tables.rotating_options(study, row)), _COLOURS, strict=False):
        options |= reduced if study.quick else {}
        seen = list(study.snapshots([*(round(t / options["tau"]) for t in times), options["max_steps"]], **options))
        for axes, snapshot in zip(line, seen, strict=True):
            _density(axes, snapshot, f"t = {snapshot.t:.0f}", 8)
        line[0].set_ylabel(_name(seen[-1]))
        t, energy = seen[-1].history["t"], seen[-1].history["energy"]
        curves[0].semilogx(t[1:], energy[1:], color=colour, linewidth=1, label=_name(seen[-1]))
        curves[1].semilogy(t[:-1], np.abs(energy - energy[-1])[:-1].clip(1e-14), color=colour, linewidth=1,
                           label=_name(seen[-1]))
        ends.append((_name(seen[-1]), steps_of(seen[-1]), f"{row.energy:.6f}", f"{energy[-1]:.6f}"))
    _label(curves[0], "t", "E")
    _label(curves[1], "t", "|E − last E|")
    return Report("Example 5.5, Figure 9: DSFAL and DSFDN grow a vortex lattice",
                  "The row Ω = 0.6 of Tables 4 and 5. Each picture has a colour scale of its own."
                  + f" Quick mode: L = 10, M = {reduced['points']}, α = 100, b = 5, tolerance 1e-8." * study.quick,
                  ("scheme", "steps", "E, paper", "E, ours"), ends, figure)


def lattices(study: Study) -> Report:
    results = [*map(tables.lowest, tables.starts_results(study).values()),
               *(result for _, result in tables.quartic_results(study))]
    columns = min(len(results), 6)
    lines = math.ceil(len(results) / columns)
    figure = Figure(figsize=(2.8 * columns, 3 * lines), layout="constrained")
    rows = []
    for index, result in enumerate(results, 1):
        settings = result.settings
        _density(figure.add_subplot(lines, columns, index), result,
                 f"{settings.potential}\nβ = {settings.beta:g}, Ω = {settings.omega:g}", min(12, 2.6 * result.rms[0]))
        rows.append((settings.potential, f"{settings.beta:g}", f"{settings.omega:g}", energy_of(result, 4),
                     result.vortex_count))
    return Report("Examples 5.6 and 5.7, Figures 10 and 11: vortex lattices and giant vortices",
                  "The lowest states of Table 6, and those of Table 7. Each picture has a colour scale of its own.",
                  ("trap", "β", "Ω", "E, ours", "vortices"), rows, figure)


def _panels(rows: int, columns: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(4.4 * columns, 3.3 * rows), layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False)
    for axes in panels.flat:
        axes.set_prop_cycle(color=_COLOURS)
    return figure, panels


def _label(axes: Any, x: str, y: str, title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y, title=title)
    axes.legend(frameon=False)


def _density(axes: Any, snapshot: Snapshot, title: str, reach: float) -> None:
    x, y = snapshot.grid.axes
    axes.imshow(snapshot.density.T, origin="lower", extent=(x[0], x[-1], y[0], y[-1]), cmap="magma", vmin=0,
                interpolation="spline36", interpolation_stage="data")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), facecolor="black")
    axes.set_title(title, fontsize="medium")


def _name(snapshot: Snapshot) -> str:
    return METHODS[snapshot.settings.method].label


def _if_converged(result: Result) -> float:
    return result.steps if result.converged else math.nan
