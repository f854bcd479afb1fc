"""An experiment's three jobs: its first state, its run and its spectrum. It has no widgets, and outlives a reload."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from becflow.app.server import BlockingJob, SteppedJob, Visitor, limits
from becflow.app.views.evolve.cloud import Cloud
from becflow.app.views.evolve.experiment import MODES, Experiment
from becflow.app.views.evolve.playback import Playback, Report
from becflow.app.views.study.task import without_threads
from becflow.solver import InputError, Progress, Result, Spectrum, outputs, spectrum
from becflow.solver.dynamics import memory_needed
from becflow.solver.search import minimum_result

_FILM_MEMORY = 24 * 2**20
_QUICK_SPECTRUM = 100**2  # values in a state up to which the modes take a second or two, and are found unasked


class Session:
    """`remark` says why the experiment's settings alone may not lead to its first state."""

    def __init__(self, visitor: Visitor, name: str, experiment: Experiment) -> None:
        self._visitor, self._name = visitor, name
        self.experiment, self.remark = experiment, ""
        self.preparing: BlockingJob | None = None
        self.job: SteppedJob | None = None
        self.analysing: BlockingJob | None = None
        self.cloud: Cloud | None = None
        self.playback: Playback | None = None
        self._runs_at_once = self._modes_asked = False

    @property
    def report(self) -> Report | None:
        return self.job.latest if self.job else None

    @property
    def spectrum(self) -> Spectrum | None:
        return self.playback.spectrum if self.playback else None

    @property
    def is_preparing(self) -> bool:
        return self.cloud is None and self.preparing is not None and self.preparing.state not in _BROKEN

    @property
    def playing(self) -> bool:
        return self.job is not None and self.job.state in ("queued", "running") and self._runs_at_once

    @property
    def so_far(self) -> Experiment:
        """The experiment that leads to what is on show."""
        if (report := self.report) is None:
            return self.experiment
        until = round(report.t, 6) if report.t and not self.playing else self.experiment.until
        return replace(self.experiment, cues=report.cues, until=until)

    def load(self, experiment: Experiment, *, run: bool, result: Result | None = None, remark: str = "") -> None:
        """Begin anew: with `result`, or else with the ground state. Raises `InputError`, and then nothing changes."""
        before, settings = self.experiment, experiment.settings
        if result is None and self.cloud and (before.settings, before.minimum) == (settings, experiment.minimum):
            self._begin(self.cloud, experiment, run)
            return
        if result is None:
            key = None if outputs.arrays_of(settings) else ("evolve", settings, experiment.minimum)
            job = self._visitor.start(f"{self._name} state", partial(_solve, experiment), settings=[settings], key=key)
        else:
            job = self._visitor.start(f"{self._name} state", lambda _: Cloud.of(result))
        for old in filter(None, (self.job, self.analysing)):
            old.discard()
        self.preparing, self.job, self.analysing, self.cloud, self.playback = job, None, None, None, None
        self.experiment, self.remark, self._runs_at_once, self._modes_asked = experiment, remark, run, False

    def poll(self) -> None:
        """Start whatever a finished job has made possible."""
        if self.cloud is None and self.preparing and self.preparing.state == "done":
            self.cloud = cloud = self.preparing.result
            self._begin(cloud, self.experiment, self._runs_at_once)
            if cloud.result.state.size <= _QUICK_SPECTRUM:
                self.find_modes()
        if self.experiment.mode and not self._modes_asked:
            self.find_modes()
        if self.playback and self.spectrum is None and self.analysing and self.analysing.state == "done":
            self.playback.spectrum = self.analysing.result
            if self.experiment.mode:
                self._send(self._publish)
        if self.job and self.job.out_of_time and self._runs_at_once:
            self.pause()  # which shows the state that it stopped at
        if self.playback:
            self.playback.crowded = self._visitor.crowded

    def find_modes(self) -> None:
        if (cloud := self.cloud) is None:
            return
        result, settings, self._modes_asked = cloud.result, self.experiment.settings, True
        # The solver's own estimate, with room for the larger grid on which it checks the frequencies.
        memory = 3 * 16 * result.state.size * (20 * (MODES + 3) + 30)
        self.analysing = self._visitor.start(
            f"{self._name} modes", partial(_find_modes, result), settings=[cloud.settings],
            key=None if outputs.arrays_of(settings) else ("modes", settings, result.grid, hash(result.state.tobytes())),
            extra_memory=min(memory, limits().job_memory // 2))

    def run(self) -> None:
        if self.is_preparing:
            self._runs_at_once = True
        elif self.job is None or self.job.state in _BROKEN:
            self.load(self.experiment, run=True)
        elif self.playback:
            self._runs_at_once = True
            if self.report and self.report.t >= (self.experiment.until or 0) - 1e-9:
                self.experiment = replace(self.experiment, until=None)
            self.job.send(self.playback.go_on)
            self.job.resume()

    def pause(self) -> None:
        self._runs_at_once = False
        if self.job:
            self.job.pause()
            self._send(self._publish)
        elif self.preparing:
            self.preparing.cancel()

    def reset(self) -> None:
        self.load(replace(self.experiment, cues=(), until=None, mode=None), run=False)

    def show(self, **changes: Any) -> None:
        """Change how it is shown."""
        self.experiment = replace(self.experiment, **changes)
        if self.playback:
            self.playback.experiment = self.experiment
            self._send(self._publish)

    def cue(self, *actions: tuple[str, float], run: bool = True) -> None:
        if self.playback is None:
            raise InputError("The cloud is not ready yet.")
        self._send(partial(self.playback.cue, *actions))
        self.show(**{"until": None, "mode": None} if run else {})
        if run:
            self.run()

    def hold(self, place: tuple[float, float] | None) -> None:
        """Where the visitor holds the spoon, in the picture's units."""
        if (playback := self.playback) is None:
            return
        length = playback.cloud.micrometres or 1
        before, playback.hand = playback.hand, place and (place[0] / length, place[1] / length)
        if place and (before is None or not self.playing):
            self.cue()

    def collect(self, deliver: Callable[[Result, Any], None]) -> None:
        """Have the worker call `deliver` with the result on show and its film."""
        if self.playback is None or self.job is None or self.job.state in _BROKEN:
            raise InputError("There is no result to save yet.")
        self.job.send(partial(self.playback.collect, deliver))

    def _begin(self, cloud: Cloud, experiment: Experiment, run: bool) -> None:
        playback = Playback(cloud, experiment)
        playback.spectrum = self.spectrum
        job = self._visitor.step(self._name, playback.advance, settings=[cloud.settings], paused=True,
                                 extra_memory=memory_needed(cloud.settings, cloud.grid) + _FILM_MEMORY)
        self.experiment, self.playback, self.job, self._runs_at_once = experiment, playback, job, run
        job.send(partial(playback.begin, job))
        if run:
            job.resume()

    @property
    def _publish(self) -> Callable[[], None]:
        assert self.playback is not None and self.job is not None
        return partial(self.playback.publish, self.job)

    def _send(self, command: Callable[[], None]) -> None:
        if self.job is not None:
            self.job.send(command)


_BROKEN = ("cancelled", "failed")


def _solve(experiment: Experiment, job: BlockingJob) -> Cloud:
    result = without_threads(job.solve(experiment.settings, partial(_tell, job)))
    if not result.converged and result.status != "cancelled":
        raise InputError(f"These settings gave no converged state to begin with. {result.advice}")
    return Cloud.of(minimum_result(result, experiment.minimum) if experiment.minimum > 1 else result)


def _find_modes(result: Result, job: BlockingJob) -> Spectrum:
    return Spectrum.of(result) or spectrum(result, modes=MODES, progress=job.with_turns(partial(_tell, job)),
                                           memory_limit=job.memory_limit)


def _tell(job: BlockingJob, progress: Progress) -> None:
    if round(progress.fraction, 1) != job.latest:
        job.publish(round(progress.fraction, 1))
