"""What a search has found, in words and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from becflow.app.plotting.drawing import number
from becflow.app.views.ground.search import Findings
from becflow.app.views.study import facts
from becflow.solver import METHODS

_CAVEAT = "This is the lowest state that the search reached. A lower one may exist: more effort tries more starts."


@dataclass(frozen=True, kw_only=True)
class Report:
    title: str
    problem: str
    rows: Sequence[facts.Row]
    note: str
    table: Sequence[Sequence[str]] = ()


def report_on(findings: Findings, rank: int, busy: bool) -> Report:
    result, minima = findings.result, [found.minimum for found in findings.minima]
    problem = facts.problem_of((result or findings.portrait).settings)
    problem += f". From {findings.source}" if findings.source else ""
    if result is None or busy:
        rows = [("Lowest E so far", number(minima[0].energy, 7), "On a rough grid")] if minima else []
        return Report(title="Searching" if busy else "Stopped", problem=problem,
                      rows=[*rows, ("Steps", str(findings.steps), "Steps of all starts together")],
                      note="The picture shows the state being worked on.")
    if rank:
        minimum, kind = minima[rank], "Candidate" if is_unfinished(findings) else "Minimum"
        rows = [("Energy E", number(minimum.energy, 7), "Less exact than the lowest, which alone is polished"),
                ("Above the lowest", number(minimum.energy - minima[0].energy, 3), ""),
                *[("Vortices", str(minimum.vortices), "")] * (result.grid.dim > 1),
                ("Reached", _times(minimum.hits), "How many starts ended here"),
                ("Reached from", minimum.origin, "The kind of start, or the change to another minimum")]
        return Report(title=f"{kind} {rank + 1} of {len(result.minima)}", problem=problem, rows=rows,
                      note="Only the lowest state is polished and checked by the Hessian.")
    status = "stopped" if result.status == "cancelled" else result.status
    if result.settings.method == "auto":
        title, note = ("Lowest state found", _CAVEAT) if result.converged else (f"Lowest so far ({status})", "")
    else:
        title, note = f"{METHODS[result.settings.method].label}: {status}", "This is one run of one method, no search."
    return Report(title=title, problem=problem, rows=facts.rows_of(result), table=facts.component_table(result),
                  note=note)


def is_unfinished(findings: Findings) -> bool:
    """Until a search has refined them, several of its minima may be one state on its way down."""
    return findings.result is None or findings.result.status == "cancelled"


def card_text(findings: Findings, rank: int) -> str:
    minimum, lowest = findings.minima[rank].minimum, findings.minima[0].minimum
    vortices = f"{minimum.vortices} {'vortex' if minimum.vortices == 1 else 'vortices'}"
    return "\n".join([f"{rank + 1}. E = {number(minimum.energy, 7)}",
                      f"+{number(minimum.energy - lowest.energy, 2)}" if rank else "lowest found",
                      *[vortices] * (minimum.grid.dim > 1), f"reached {_times(minimum.hits)}"])


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"
