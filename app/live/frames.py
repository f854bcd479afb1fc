"""One frame: all that the browser shows of a comparison, as one message."""

import math
import time
from collections.abc import Container, Sequence
from typing import Any

from becflow.app.components.editor import SIDES
from becflow.app.live.paced_runs import Report
from becflow.app.live.scene import Scene
from becflow.app.plotting.charts import chart
from becflow.app.plotting.drawing import PINNED_STYLES, number
from becflow.app.plotting.moments import Moment
from becflow.app.plotting.pictures import paint
from becflow.app.plotting.stills import Still
from becflow.app.plotting.tracks import Track
from becflow.solver import METHODS
from becflow.solver.inputs import units

# Seconds between two drawings of a chart while the runs go on. A curve only grows at its end, and costs the server and
# the browser more than a picture does.
_CHART_GAP, _CROWDED_CHART_GAP = 0.2, 1.0


class ChartTurns:
    """Says which of the two charts a frame should hold."""

    def __init__(self) -> None:
        self._drawn_at = [-math.inf, -math.inf]

    def due(self, *, streaming: bool, crowded: bool) -> list[int]:
        """Both, unless more frames are about to follow. Then they take turns, so that frames are of even cost."""
        now, gap = time.monotonic(), _CROWDED_CHART_GAP if crowded else _CHART_GAP
        ages = [now - then for then in self._drawn_at]
        indices = [0, 1]
        if streaming and min(ages) < gap:
            indices = [ages.index(max(ages))] if min(ages) > gap / 2 else []
        for index in indices:
            self._drawn_at[index] = now
        return indices


def clock_text(moment: Moment, axis: str) -> str:
    value = moment.position[axis]
    return {"t": f"t = {value:.6g} (not physical)", "step": f"step {value:.0f}", "seconds": f"{value:.3g} s",
            "applications": f"application {value:.0f}"}[axis]


def sides_at(moment: Moment, scene: Scene, *, axis: str, points: int = 256, running: str = "running") -> dict[str, Any]:
    """The part of a frame that shows one moment. `running` is the word for a side that has not ended."""
    backdrop, pictures = paint(moment, scene, points)
    sides = [
        {"title": title, "summary": METHODS[still.settings.method].summary, "picture": picture,
         "status": running if still.status == "running" else still.status, "readings": _readings(still)}
        for title, still, picture in zip(scene.side_titles, moment.stills, pictures, strict=True)
    ]
    return {"view": backdrop, "sides": sides, "clock": clock_text(moment, axis)}


def charts_of(report: Report, scene: Scene, *, axis: str, pinned: Sequence[tuple[str, Track]] = (),
              points: int = 400, only: Container[int] = (0, 1)) -> dict[str, Any]:
    """The part of a frame that shows the whole run. A chart that is not among `only` is None: it stays as it is."""
    charts = [chart(name, report.tracks, axis=chart_axis(axis, pinned), pinned=[track for _, track in pinned],
                    marks=report.marks, points=points) if index in only else None
              for index, name in enumerate(scene.curves)]
    keys = [*zip(SIDES, scene.side_titles, strict=False),
            *((colour, f"pinned {title}") for (title, _), (colour, _) in zip(pinned, PINNED_STYLES, strict=False))]
    return {"charts": charts, "keys": keys}


def chart_axis(axis: str, pinned: Sequence[tuple[str, Track]]) -> str:
    """A pinned run of a method that has no t can stand beside the others only by its steps."""
    return "step" if axis == "t" and not all(track.has_t for _, track in pinned) else axis


def hint(scene: Scene) -> str:
    if scale := units(scene.sides[0]):
        return f"Lengths are in units of {scale.length_um:.4g} µm, energies of h × {scale.energy_hz:.4g} Hz."
    return "Click the cloud to plant a vortex; scroll to zoom." if scene.shows_the_plane(scene.dim) else ""


def _readings(still: Still) -> list[tuple[str, str, str]]:
    measures, settings, method = still.measures, still.settings, METHODS[still.settings.method]
    rows = [("E", number(measures["energy"], 8, zeros=True),
             "The energy. While an augmented scheme runs, that of its unnormalised state."),
            ("μ", number(measures["mu"], 7, zeros=True), "The chemical potential"),
            ("e_r", number(measures["e_r"], 2),
             "The residual: how far the state is from stationary. An augmented scheme's is not normalised first."),
            ("‖φ‖²", f"{measures['norm']:.6f}" if abs(measures["norm"]) < 1e3 else number(measures["norm"], 3),
             "The norm, which has to end at 1")]
    if settings.dim > 1:
        rows.append(("vortices", " + ".join(str(found.count) for found in still.vortices) or "–",
                     "Vortices inside the cloud, counted by their charge"))
    rows.append(("step", str(still.steps), "Steps taken"))
    if method.is_flow:
        rows.append(("t", number(still.t, 6), "The flow's own time, τ for each step. It is not physical time."))
    return [*rows, ("computed", f"{still.seconds:.2f} s", "Computing time, without waiting and drawing")]
