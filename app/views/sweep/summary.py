"""A sweep's outcome in words, and as a table."""

from html import escape

from becflow.app.components.advice import in_page_labels
from becflow.app.plotting.drawing import number
from becflow.app.plotting.sweep_charts import place_of, quantities, series_of
from becflow.app.views.study.facts import tidy
from becflow.solver import outputs
from becflow.solver.sweeps import ROTATIONS, Point, Sweep, label_of

_COLUMNS = {"energy": "E", "mu": "μ", "lz": "⟨Lz⟩", "vortices": "Vortices", "steps": "Steps"}
_MOST_NAMED = 4
_CRITICAL_ERROR = 1e-4  # ten times that to which it is found


def critical_omega(found: Sweep) -> str:
    other, settings = _other(found), found.settings
    texts = [number(omega, 5)
             + ("" if settings.atoms is None else f" ({number(omega * settings.per_axis('trap_hz')[0], 5)} Hz)")
             + (f" at {label_of(other)} = {number(value, 4)}" if other else "")
             for value, omega in found.critical.items()]
    if other == "winding":  # the start does not change it
        texts = [text.partition(" at ")[0] for text in texts[:1]]
    return f"Critical Ω = {'; '.join(texts)}. Above it, a vortex lowers the energy." if texts else ""


def not_lowest(found: Sweep) -> list[Point]:
    """The points that contradict the critical Ω: with a vortex below it, or with none above."""
    rotation, points = next((name for name in found.over if name in ROTATIONS), ""), []
    unit = found.settings.per_axis("trap_hz")[0] if rotation == "rotation_hz" else 1
    for point in found.points:
        critical = found.critical.get(point.values.get(_other(found)))
        if critical is not None and point.status == "converged":
            above = abs(point.values[rotation]) / unit - critical
            if above < -_CRITICAL_ERROR if point.measures["vortices"] else above > _CRITICAL_ERROR:
                points.append(point)
    return points


def unconverged(found: Sweep) -> str:
    bad = [f"{place_of(point)} ({point.status})" for point in found.points if point.status != "converged"]
    return f"Not converged: {some(bad)}. Choose one to see why." if bad else ""


def some(texts: list[str]) -> str:
    return "; ".join(texts[:_MOST_NAMED]) + f"; {len(texts) - _MOST_NAMED} more" * (len(texts) > _MOST_NAMED)


def legend(found: Sweep) -> str:
    """As HTML."""
    keys = (f'<span><i style="border-top: 0.2rem {"dashed" if each.dashed else "solid"} {each.colour}"></i>'
            f"{escape(each.label)}</span>" for each in series_of(found) if each.label)
    return f'<div class="series">{"".join(keys)}</div>'


def table(found: Sweep) -> list[list[str]]:
    """With a heading first."""
    shown = {key: label for key, label in _COLUMNS.items() if key in quantities(found.settings)}
    shown |= {f"energy_{part}": f"E {label}" for part, label in outputs.further_parts(found.settings).items()}
    shown |= {"mass_1": "Mass of 1"} if found.settings.model == "coupled" else {}
    return [["Point", "Status", *shown.values(), "Notes"],
            *([place_of(point), point.status,
               *("" if (value := point.measure(key)) is None else tidy(value, 8) for key in shown),
               in_page_labels(" ".join([point.advice] * (point.status != "converged") + list(point.warnings)))]
              for point in found.points)]


def _other(found: Sweep) -> str:
    """What is swept beside the rotation."""
    return next((name for name in found.over if name not in ROTATIONS), "")
