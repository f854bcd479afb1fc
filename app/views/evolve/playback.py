"""The worker's side of an experiment: it keeps the pace, and publishes a report for each frame."""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from becflow.app.server import SteppedJob
from becflow.app.views.evolve.cloud import Cloud
from becflow.app.views.evolve.cues import Cue
from becflow.app.views.evolve.experiment import SPEEDS, Experiment
from becflow.app.views.evolve.painter import Painter
from becflow.app.views.evolve.runner import Runner
from becflow.app.views.evolve.swing import Swing, lines_of
from becflow.solver import InputError, Result, Spectrum, outputs

# Seconds for a slice, and for its steps. Frames are at least 1/33 s apart, and making one takes some 5 ms.
_SLICE, _COMPUTING = 1 / 40, 0.016
_LONGEST_GAP = 0.2  # time that the server could not give is not made up for
_FILM_GAP, _CHART_GAP = 0.15, 0.2
_UNATTENDED = 300  # units of time, after which a run that nobody touches pauses
_FLIGHT = 5  # units of time, in which a round cloud grows fivefold
_LONGEST_PERIOD = 8  # seconds, at the normal speed
# The solver's cure is to leave the grid open, which is no choice here.
_ON_THE_GRID = re.compile(r"Leave .* open, or give .*")
_FIXED = "This view's grid is fixed; that of becflow evolve grows."


@dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    """`content` is for the browser. `t` and the rest belong to the run, also while a mode is on show."""

    content: dict[str, Any]
    t: float
    cues: tuple[Cue, ...]
    by_hand: bool
    is_released: bool
    has_stalled: bool
    notices: tuple[str, ...]


class Playback:
    """The page sets `experiment`, `spectrum`, `hand` and `crowded` at any time. It sends all else as commands."""

    _runner: Runner

    def __init__(self, cloud: Cloud, experiment: Experiment) -> None:
        self.cloud, self.experiment = cloud, experiment
        self.spectrum: Spectrum | None = None
        self.hand: tuple[float, float] | None = None
        self.crowded = False
        self.film = outputs.Film()
        self._painter, self._mode_painter = Painter(cloud), Painter(cloud)
        self._swing: Swing | None = None
        self._until = experiment.until if experiment.until is not None else self._natural_end(experiment.cues, 0)
        self._clock, self._filmed, self._charted = time.monotonic(), 0.0, 0.0
        self._stride = 2 * math.pi / max(cloud.grid.k_max) ** 2  # the time of a slice: at first one step

    def begin(self, job: SteppedJob) -> None:
        self._runner = Runner(self.cloud, self.experiment.cues, job.memory_limit)
        self.publish(job)

    def go_on(self) -> None:
        """After a pause. A run that has come to its end gets as long again."""
        runner, self._clock = self._runner, time.monotonic()
        if runner.run.t >= self._until - 1e-9:
            self._until = self._natural_end(runner.cues, runner.run.t)

    def cue(self, *actions: tuple[str, float]) -> None:
        self._runner.add(*actions)
        self._until = self._natural_end(self._runner.cues, self._runner.run.t)

    def collect(self, deliver: Callable[[Result, Any], None]) -> None:
        """What is on show, and its film if it has one."""
        swing = self._swing_on_show()
        deliver(*((swing.spectrum.as_result(), None) if swing else (self._runner.run.result(), self.film)))

    def advance(self, job: SteppedJob) -> float | None:
        began = time.monotonic()
        wanted, self._clock = SPEEDS[self.experiment.speed] * min(began - self._clock, _LONGEST_GAP), began
        if swing := self._swing_on_show():
            swing.t += wanted * max(1, swing.period / SPEEDS["normal"] / _LONGEST_PERIOD)
            has_ended = False
        else:  # a mode that is still being computed leaves nothing to do
            seconds = job.slice if self.crowded else _COMPUTING
            has_ended = self.experiment.mode is not None or self._step(wanted, seconds)
        if has_ended or job.wants_frame:
            self.publish(job, streaming=not has_ended)
        return None if has_ended else max(began + _SLICE - time.monotonic(), 0)

    def publish(self, job: SteppedJob, *, streaming: bool = False) -> None:
        runner, look, points = self._runner, self.experiment.look, 128 if self.crowded else 256
        run, notices = runner.run, [runner.refusal]
        if swing := self._swing_on_show():
            content = self._mode_painter.picture(swing.snapshot(), look, points, exact=not streaming)
            content |= {"clock": self._painter.clock(swing.t), "readings": [], "mode": self.experiment.mode}
        else:
            content = self._of_run(points, streaming, notices)
        job.publish(Report(content=content, t=run.t, cues=runner.cues, by_hand=runner.by_hand,
                           is_released=runner.is_released, has_stalled=run.status != "running",
                           notices=tuple(filter(None, notices))))

    def _of_run(self, points: int, streaming: bool, notices: list[str]) -> dict[str, Any]:
        runner, painter, experiment, now = self._runner, self._painter, self.experiment, time.monotonic()
        snapshot, length = runner.run.snapshot(), self.cloud.micrometres or 1
        content = painter.picture(snapshot, experiment.look, points, exact=not streaming)
        painter.record(snapshot)
        notices += [snapshot.advice, *(_ON_THE_GRID.sub(_FIXED, text) for text in runner.run.warnings)]
        if not streaming or now > self._filmed + _FILM_GAP:
            self._filmed = now
            self.film.add(snapshot)
        content["chart"] = None  # which leaves it as it is
        if not streaming or now > self._charted + _CHART_GAP * (5 if self.crowded else 1):
            self._charted, content["chart"] = now, painter.chart(experiment.curve)
        if experiment.camera or runner.is_released:
            try:
                content["camera"] = painter.camera(snapshot, experiment.look, experiment.blur)
            except InputError as error:
                notices.append(str(error))
        x, y, height, width = runner.spoon
        return content | {"clock": painter.clock(snapshot.t), "readings": painter.readings(snapshot),
                          "spoon": [x * length, y * length, width * length] if height > 0 else None}

    def _step(self, wanted: float, seconds: float) -> bool:
        """Go on by as much of the `wanted` time as takes about `seconds`, and tell whether the run has ended."""
        run, began = self._runner.run, time.monotonic()
        before = run.steps
        self._runner.advance(min(wanted, self._stride, self._until - run.t), self.hand)
        # Steps come in pairs, so a stride that needed only one pair cannot be made cheaper.
        share = (time.monotonic() - began) / seconds if run.steps - before > 2 else 0.8
        if share > 1 or wanted > self._stride:
            self._stride *= min(max(1 / share, 0.7), 1.3)
        return run.status != "running" or run.t >= self._until - 1e-9

    def _swing_on_show(self) -> Swing | None:
        number, spectrum = self.experiment.mode, self.spectrum
        if number is None or spectrum is None or number > len(lines_of(spectrum)):
            return None
        if self._swing is None or self._swing.mode is not lines_of(spectrum)[number - 1]:
            self._swing = Swing(spectrum, lines_of(spectrum)[number - 1])
        return self._swing

    @staticmethod
    def _natural_end(cues: tuple[Cue, ...], t: float) -> float:
        last = max(cues[-1].t, t) if cues else t
        return last + (_FLIGHT if cues and cues[-1].action == "release" else _UNATTENDED)
