"""Two methods on one problem, live in a Jupyter cell.

    from becflow.app.notebook import side_by_side
    side_by_side("dsfal-si", "dsfdn-si", beta=500, omega=0.6)
"""

from functools import partial
from typing import Any

import holoviews as hv
import panel as pn

from becflow.app.plotting.charts import chart
from becflow.app.plotting.drawing import number
from becflow.app.plotting.elements import chart_element, picture_element
from becflow.app.plotting.look import Look
from becflow.app.plotting.moments import Framing
from becflow.app.plotting.pictures import paint
from becflow.app.plotting.plot import load_holoviews
from becflow.app.plotting.tracks import Track
from becflow.solver import METHODS, InputError, Result, Run, Settings

# Redrawing four plots through HoloViews takes about 0.2 s, so the runs get as long between two frames.
_SECONDS_A_FRAME = 0.2
_GROWTH = 0.15  # of the steps so far, for each frame: the first steps are the violent ones


class SideBySide(pn.viewable.Viewer):
    """The page's pictures and curves, with Run and Reset. `results` are each side's result so far."""

    def __init__(self, left: Settings, right: Settings) -> None:
        super().__init__()
        if (left.dim, left.components) != (right.dim, right.components):
            raise InputError("Both sides need the same number of dimensions and of components.", "dim")
        self._sides = left, right
        self._begin()
        self._frames = hv.streams.Pipe(self._elements())
        self._button = pn.widgets.Button(label="Run", color="primary", width=100, on_click=lambda _: self._toggle())
        self._timer = pn.state.add_periodic_callback(self._advance, period=20, start=False)
        self._readings = [pn.pane.Str(self._reading(run), width=440, styles={"white-space": "pre-wrap"})
                          for run in self._runs]

    def __panel__(self) -> pn.Column:
        plots = [pn.pane.HoloViews(hv.DynamicMap(partial(_part, index), streams=[self._frames]), linked_axes=False)
                 for index in range(4)]
        reset = pn.widgets.Button(label="Reset", on_click=lambda _: self._reset())
        return pn.Column(pn.Row(self._button, reset), pn.Row(*map(pn.Column, plots[:2], self._readings, plots[2:])))

    @property
    def results(self) -> tuple[Result, ...]:
        return tuple(run.result() for run in self._runs)

    @property
    def _going(self) -> list[Run]:
        return [run for run in self._runs if run.status == "running"]

    def _begin(self) -> None:
        self._runs, self._framing = [Run(settings) for settings in self._sides], Framing()

    def _toggle(self) -> None:
        if not self._going:
            self._begin()
        self._play(not self._timer.running)

    def _play(self, playing: bool) -> None:
        self._timer.running, self._button.label = playing, "Pause" if playing else "Run"

    def _reset(self) -> None:
        self._play(False)
        self._begin()
        self._show()

    def _advance(self) -> None:
        """The sides stay level by steps: the second goes as far as the first has got."""
        goal = min((run.steps for run in self._going), default=0) * (1 + _GROWTH) + 2
        for run in self._going:
            run.advance(steps=max(int(goal) - run.steps, 0), seconds=_SECONDS_A_FRAME / 2)
            goal = run.steps if run.status == "running" else goal
        self._show()
        if not self._going:
            self._play(False)

    def _show(self) -> None:
        self._frames.send(self._elements())
        for pane, run in zip(self._readings, self._runs, strict=True):
            pane.object = self._reading(run)

    def _elements(self) -> list[Any]:
        snapshots = [run.snapshot() for run in self._runs]
        moment = self._framing.moment(snapshots, {})
        backdrop, pictures = paint(moment, Look(), 256)
        titles = [METHODS[run.settings.method].label for run in self._runs]
        titles = titles if titles[0] != titles[1] else [f"{titles[0]}, left", f"{titles[1]}, right"]
        tracks = [Track.of(snapshot, failing=index not in moment.healthy) for index, snapshot in enumerate(snapshots)]
        return [*(picture_element(picture, backdrop, title) for picture, title in zip(pictures, titles, strict=True)),
                *(chart_element(chart(name, tracks, axis="step", titles=titles)) for name in ("energy", "e_r"))]

    @staticmethod
    def _reading(run: Run) -> str:
        if run.status == "running":
            return f"step {run.steps}, E = {number(run.latest[0], 8, zeros=True)}"
        result = run.result()
        return "\n".join([f"{result.status} at step {result.steps}, E = {number(result.energy, 8, zeros=True)}",
                          *filter(None, [result.advice * (not result.converged), *result.warnings])])


def side_by_side(left: str | Settings = "dsfal-si", right: str | Settings = "dsfdn-si", **settings: Any) -> SideBySide:
    """Each side is a method's name, or its own `Settings`. The other `settings` go to both."""
    load_holoviews()
    return SideBySide(*(side.replace(**settings) if isinstance(side, Settings) else Settings(method=side, **settings)
                        for side in (left, right)))


def _part(index: int, data: list[Any]) -> Any:
    return data[index]
