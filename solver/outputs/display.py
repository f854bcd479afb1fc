"""A result in words: for a terminal, and for a notebook."""

import base64
import html
import io
from collections.abc import Iterable, Sequence
from typing import Any

from becflow.solver.outputs.term_names import part_label, term_title
from becflow.solver.physics.terms import further_terms
from becflow.solver.results.in_laboratory import in_laboratory_units, time_in_words
from becflow.solver.results.result import Result
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import SETTINGS, Settings

Table = list[Sequence[str]]

_MINIMA_SHOWN = 10


def as_text(result: Result) -> str:
    """The status, the numbers, and tables of the components and the minima where there are any."""
    blocks = [[_headline(result)], *map(aligned, _tables(result)), _notes(result)]
    # A file can hold any text, and a terminal obeys control characters.
    return "\n\n".join("\n".join("".join(c if c.isprintable() else " " for c in line) for line in block)
                       for block in blocks if block)


def as_html(result: Result) -> str:
    """The same with a picture of the density, as a fragment that needs no script and no other file."""
    from becflow.solver.outputs.figures import save_figure

    picture = io.BytesIO()
    save_figure(result, picture, kind="density", dpi=80)
    tables = "".join(f"<table>{''.join(map(_html_row, table))}</table>" for table in _tables(result))
    notes = "".join(f"<p>{html.escape(note)}</p>" for note in _notes(result))
    return (f"<div><p><b>{html.escape(_headline(result))}</b></p>"
            f'<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start"><div>{tables}</div>'
            f'<img alt="The density" src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}">'
            f"</div>{notes}</div>")


def _headline(result: Result) -> str:
    if result.is_real_time:
        return (f"Real time: {result.status} at {time_in_words(result.t, result.settings)} after {result.steps} steps "
                f"({result.seconds:.2f} s)")
    return (f"{METHODS[result.settings.method].label}: {result.status} after {result.steps} steps "
            f"({result.seconds:.2f} s)")


def _notes(result: Result) -> list[str]:
    advice = [result.advice] if result.advice else []
    return advice + [f"Warning: {warning}" for warning in result.warnings]


def _tables(result: Result) -> list[Table]:
    tables = [_numbers(result)]
    if len(result.components) > 1:
        tables.append([("component", "mass", "μ", "⟨Lz⟩", "vortices"), *(
            (c.name, _fixed(c.mass, 8), _fixed(c.mu, 8), _fixed(c.lz), str(c.vortices)) for c in result.components)])
    if result.minima:
        lowest, hidden = result.minima[0].energy, len(result.minima) - _MINIMA_SHOWN
        tables.append([("minimum", "E", "above lowest", "vortices", "times reached"), *(
            (str(rank), _fixed(m.energy, 8), f"{m.energy - lowest:.2g}", str(m.vortices), str(m.hits))
            for rank, m in enumerate(result.minima[:_MINIMA_SHOWN], 1)), *[(f"{hidden} more",)] * (hidden > 0)])
    return tables


def _numbers(result: Result) -> Table:
    settings, grid, lab = result.settings, result.grid, in_laboratory_units(result)
    energy, mu, rms = _fixed(result.energy, 10), _fixed(result.mu, 10), _listed(result.rms)
    if lab:
        energy += f" = {_listed(lab['energy_hz'])} Hz = {_listed(lab['energy_nk'])} nK per atom"
        mu += f" = {_listed(lab['mu_hz'])} Hz = {_listed(lab['mu_nk'])} nK"
        rms += f" = {_listed(lab['rms_um'])} µm"
    label = " (metastable)" if result.metastable else " (lowest found)" * (settings.method == "auto")
    rows: Table = [("E", energy + label * result.converged)]
    if result.error is not None and result.is_real_time:
        rows.append(("error", f"about {result.error:.1g} in the state, from the steps; unstable motion amplifies it"))
    elif result.error is not None:
        rows.append(("error of E", f"about {result.error:.1g}, estimated on a larger grid"))
    parts = ", ".join(f"{part_label(part)} {_fixed(value)}" for part, value in result.parts.items())
    rows += [("parts of E", parts), ("μ", mu)]
    rows += [("β for this μ" if name == "beta" else "N for this μ", f"{value:.9g}")
             for name, value in result.found_for_mu.items()]
    if grid.dim > 1:
        rows += [("⟨Lz⟩", _fixed(result.lz)), ("vortices", str(result.vortex_count))]
    if grid.periodic and any(map(any, windings := [found.windings for found in result.vortices])):
        rows.append((f"winding along {settings.periodic}", "; ".join(map(_listed, windings))))
    centre = ", ".join(_fixed(place, 5) for place in result.centre)
    rows += [("rms size", rms), *[("centre", centre)] * bool(centre)]
    rows += [] if result.is_real_time else [("residual", f"{result.residual:.2g}")]
    if result.searched_to is not None:
        rows.append(("wells", f"looked for out to ±{result.searched_to:g}"))
    if result.curvature is not None:
        rows.append(("curvature", f"{result.curvature:.3g}, the Hessian's lowest eigenvalue"))
    rows.append(("grid", f"{' × '.join(map(str, grid.points))} points on "
                         f"{' × '.join(f'±{half:g}' for half in grid.half_width)}"))
    if lab:
        gamma = f"γ = {_listed(settings.gamma)}; " * settings.uses("gamma")
        rows += [("peak density", f"{_listed(lab['peak_density_per_um'])} atoms/µm{('', '²', '³')[grid.dim - 1]}"),
                 ("scaled problem", f"β = {_listed(settings.beta)}; {gamma}"
                                    f"Ω = {settings.omega:g}; unit of length {_listed(lab['length_um'])} µm")]
    return rows + [(term_title(term), _values(settings, term.uses)) for term in further_terms(settings)]


def _values(settings: Settings, names: Iterable[str]) -> str:
    """In trap units, which is how they follow from a species."""
    values = {SETTINGS[name].label: getattr(settings, name) for name in names if settings.uses(name)}
    return "; ".join(f"{label} = {value if isinstance(value, str | bool) else _listed(value)}"
                     for label, value in values.items() if value is not None)


def _fixed(value: float, decimals: int = 6) -> str:
    return f"{value:z.{decimals}f}" if abs(value) < 1e9 else f"{value:.6g}"


def _listed(values: Any) -> str:
    several = values if isinstance(values, list | tuple) else [values]
    return ", ".join("nan" if value is None else f"{value:.6g}" for value in several)


def aligned(table: Table) -> list[str]:
    widths = [max(len(row[column]) for row in table if column < len(row)) for column in range(len(table[0]))]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table]


def _html_row(cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f'<td style="text-align:left">{html.escape(cell)}</td>' for cell in cells) + "</tr>"
