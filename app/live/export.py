"""A run as one HTML file that replays with no server. It holds the page's own scripts, BokehJS and the frames."""

import base64
import gzip
import json
from collections.abc import Callable, Sequence
from functools import cache

from bokeh.resources import Resources

from becflow.app.components import assets
from becflow.app.components.editing import differences, group, resolved
from becflow.app.live import frames
from becflow.app.live.paced_runs import Report
from becflow.app.live.scene import Scene
from becflow.app.plotting.figures import figures_as_json
from becflow.app.plotting.moments import Moment
from becflow.app.plotting.packing import pack
from becflow.app.plotting.tracks import Track
from becflow.solver import METHODS, PHYSICAL_GROUPS, SETTINGS, Settings


def as_html(moments: Sequence[Moment], report: Report, scene: Scene, *, axis: str,
            pinned: Sequence[tuple[str, Track]] = (), theme: str = "light",
            turn: Callable[[], object] = lambda: None) -> str:
    """`turn` is called between frames, to let other work go on."""
    shown = []
    for moment in moments:
        turn()
        shown.append(frames.sides_at(moment, scene, axis=axis, running="")
                     | {"cursor": moment.position[frames.chart_axis(axis, pinned)], "played": moment.played})
    text, block = pack({"shared": frames.charts_of(report, scene, axis=axis, pinned=pinned), "moments": shown})
    header = json.dumps({"figures": figures_as_json(), "frames": text}).encode()
    payload = gzip.compress(len(header).to_bytes(4, "big") + header + block, compresslevel=6)
    return assets.template("compare/replay.html").render(
        theme=theme, head=assets.head(), title=" against ".join(scene.side_titles),
        about=_about(report.first) + _changes(report.first, scene.sides),
        bokeh=_bokeh(), player=assets.read("compare/replay.js"), payload=base64.b64encode(payload).decode())


@cache
def _bokeh() -> str:
    return Resources(mode="inline", components=["bokeh"]).js_raw[0]


def _about(sides: Sequence[Settings]) -> str:
    problem = group(*PHYSICAL_GROUPS, "grid", "start")
    problems = dict.fromkeys(_listed(side, problem) for side in sides)
    methods = [f"{METHODS[side.method].label}{': ' * bool(listed)}{listed}" for side in sides
               for listed in [_listed(side, [name for name in group("method") if name != "method"])]]
    return ". ".join([*problems, *methods]) + "."


def _changes(first: Sequence[Settings], last: Sequence[Settings]) -> str:
    changes = dict.fromkeys(f"{SETTINGS[name].label} = {SETTINGS[name].text(getattr(resolved(new), name))}"
                            for old, new in zip(first, last, strict=True) for name in differences(old, new))
    return f" Changed on the way to {', '.join(changes)}." if changes else ""


def _listed(settings: Settings, names: Sequence[str]) -> str:
    given = {"beta": settings.beta} | settings.to_dict()
    return ", ".join(f"{SETTINGS[name].label} = {SETTINGS[name].text(given[name])}" for name in names if name in given)
