"""One frame: all that the browser shows of a comparison, as one message.

Changing Bokeh's data sources on the server costs some 20 ms a frame, too much for a class. So a frame travels as JSON
and one block of bytes, and static/compare/stage.js puts it into the sources.
"""

import json
from collections.abc import Sequence
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from becflow.app.live.paced_runs import News
from becflow.app.live.replay import Moment
from becflow.app.live.scene import SIDES, Scene
from becflow.app.plotting.charts import Chart, chart
from becflow.app.plotting.drawing import number
from becflow.app.plotting.pictures import paint, shows_the_plane
from becflow.app.plotting.stills import Still
from becflow.app.plotting.tracks import Track
from becflow.solver import METHODS, Settings
from becflow.solver.inputs import units

AXIS_LABELS = {"t": "t (not physical time)", "step": "step", "seconds": "computing time (s)"}


def clock_text(moment: Moment, axis: str) -> str:
    value = moment.position[axis]
    return {"t": f"t = {value:.6g}", "step": f"step {value:.0f}", "seconds": f"{value:.3g} s"}[axis]


def sides_at(moment: Moment, scene: Scene, *, axis: str, points: int = 256, running: str = "running") -> dict[str, Any]:
    """The part of a frame that shows one moment. `running` is the word for a side that has not ended."""
    backdrop, pictures = paint(moment, scene, points)
    sides = [
        {"title": title, "method": settings.method, "summary": METHODS[settings.method].summary, "picture": picture,
         "status": running if still.status == "running" else still.status, "advice": still.advice,
         "readings": _readings(still, settings)}
        for title, settings, still, picture in zip(scene.side_titles, scene.sides, moment.stills, pictures, strict=True)
    ]
    return {"view": backdrop, "sides": sides, "clock": clock_text(moment, axis)}


def charts_of(news: News, scene: Scene, *, axis: str, pinned: Sequence[tuple[str, Track]] = (),
              points: int = 400) -> dict[str, Any]:
    """The part of a frame that shows the whole run."""
    charts: list[Chart] = [chart(name, news.tracks, axis=axis, pinned=[track for _, track in pinned], marks=news.marks,
                                 points=points) for name in scene.curves]
    keys = list(zip(SIDES, scene.side_titles, strict=False))
    return {"charts": charts, "axis": AXIS_LABELS[axis], "keys": keys + [("pinned", "pinned")] * bool(pinned)}


def hint(scene: Scene) -> str:
    if scale := units(scene.sides[0]):
        return f"Lengths are in units of {scale.length_um:.4g} µm, energies of h × {scale.energy_hz:.4g} Hz."
    return "Click the cloud to plant a vortex; scroll to zoom." if shows_the_plane(scene) else ""


def pack(frame: Any) -> tuple[str, bytes]:
    """JSON in which each array is a reference into the bytes, as `becflow.unpack` reads it."""
    block = bytearray()

    def encode(value: Any) -> Any:
        if is_dataclass(value):
            return vars(value)
        if isinstance(value, np.generic):
            return value.item()
        # Single precision would turn the last digits of a converging energy into stairs.
        array = value if value.dtype.kind == "u" or value.dtype == np.float32 else value.astype(np.float64)
        start = len(block)
        block.extend(array.tobytes())
        return {"dtype": array.dtype.name, "shape": array.shape, "start": start, "end": len(block)}

    return json.dumps(frame, default=encode, allow_nan=False, separators=(",", ":")), bytes(block)


def _readings(still: Still, settings: Settings) -> list[tuple[str, str, str]]:
    measures, method = still.measures, METHODS[settings.method]
    rows = [("E", number(measures["energy"], 8, zeros=True),
             "The energy. While an augmented scheme runs, that of its unnormalised state."),
            ("μ", number(measures["mu"], 7, zeros=True), "The chemical potential"),
            ("e_r", number(measures["e_r"], 2), "The residual: how far the state is from stationary"),
            ("‖φ‖²", f"{measures['norm']:.6f}" if abs(measures["norm"]) < 1e3 else number(measures["norm"], 3),
             "The norm, which has to end at 1")]
    if settings.dim > 1:
        rows.append(("vortices", " + ".join(str(found.count) for found in still.vortices) or "–",
                     "Vortices inside the cloud, counted by their charge"))
    rows.append(("step", str(still.steps), "Steps taken"))
    if method.is_flow:
        rows.append(("t", number(still.t, 6), "The flow's own time, τ for each step. It is not physical time."))
    return [*rows, ("computed", f"{still.seconds:.2f} s", "Computing time, without waiting and drawing")]
