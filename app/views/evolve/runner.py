"""One run in real time that follows its cues and the visitor's hand. It belongs to the worker."""

import math
from collections.abc import Sequence

import numpy as np

from becflow.app.views.evolve.cloud import Cloud
from becflow.app.views.evolve.cues import Call, Cue, calls_of, values_after
from becflow.solver import Evolution, InputError

_SOON = 1e-9
_HAND_RISE = 0.3  # the time in which the hand's spoon comes or goes
_FASTEST = 1.5  # in speeds of sound. A faster spoon would make waves too short for the grid.


class Runner:
    """`refusal` says why a cue was dropped. `by_hand` tells that the cues alone no longer lead to this state."""

    def __init__(self, cloud: Cloud, cues: Sequence[Cue], memory_limit: int | None = None) -> None:
        self.cloud, self.cues = cloud, tuple(cues)
        self.run = Evolution(cloud.result, memory_limit=memory_limit, **cloud.options)
        self.refusal, self.by_hand, self.is_released = "", False, False
        self._calls = calls_of(self.cues, cloud)
        self._is_held = False
        self._times, self._spoons = (0.0, 1.0), np.zeros((2, 4))  # the last stroke, from and to

    @property
    def spoon(self) -> tuple[float, ...]:
        """Its x, y, height and width now."""
        return tuple(float(np.interp(self.run.t, self._times, ends)) for ends in self._spoons.T)

    def add(self, *actions: tuple[str, float]) -> None:
        """Cues for now, in place of any that were still to come."""
        if self.is_released:
            return
        t = math.ceil(self.run.t * 100 - _SOON) / 100  # a round time keeps the link short
        kept = [cue for cue in self.cues if cue.t <= t and cue.action != "release"]
        new = [Cue(t, action, value) for action, value in actions]
        self.cues, self.refusal = (*kept, *new), ""
        self._calls = [call for call in calls_of(self.cues, self.cloud)
                       if call in self._calls or any(call.cue is cue for cue in new)]

    def advance(self, duration: float, hand: tuple[float, float] | None = None) -> None:
        """`hand` is where the visitor holds the spoon."""
        run, goal = self.run, self.run.t + duration
        if (hand or self._is_held) and not self.is_released and duration > _SOON:
            self._follow(hand, duration)
        while run.status == "running" and run.t < goal - _SOON:
            while self._calls and self._calls[0].t <= run.t + _SOON:
                self._make(self._calls.pop(0))
            run.advance(min(goal, self._calls[0].t if self._calls else goal) - run.t)

    def _make(self, call: Call) -> None:
        try:
            if call.method == "move_spoon":
                self._move(**call.arguments)
            else:
                getattr(self.run, call.method)(**call.arguments)
        except InputError as error:
            self.refusal = f"“{call.cue}” was left out. {error}"
            self.cues = tuple(cue for cue in self.cues if cue != call.cue)
            self._calls = [other for other in self._calls if other.cue != call.cue]
        else:
            if call.method == "release":
                self.is_released, self._spoons = True, np.zeros((2, 4))

    def _follow(self, hand: tuple[float, float] | None, duration: float) -> None:
        cloud, values = self.cloud, values_after([cue for cue in self.cues if cue.t <= self.run.t + 0.01], self.cloud)
        x, y, height, _ = self.spoon
        place, full = complex(x, y), values["height"] * cloud.depth
        if hand:
            way = complex(*hand) - place
            place += way * min(1, _FASTEST * cloud.sound * duration / abs(way)) if height and way else way
        change = full * duration / _HAND_RISE
        height = min(height + change, full) if hand else max(height - change, 0)
        self._move(place.real, place.imag, height, values["width"] * cloud.radius, duration)
        self._calls = [call for call in self._calls if call.method != "move_spoon"]
        self.by_hand, self._is_held = True, height > 0

    def _move(self, x: float, y: float, height: float, width: float, within: float) -> None:
        now = self.spoon
        self.run.move_spoon(x, y, height, width, within=within)
        self._times = self.run.t, self.run.t + within
        self._spoons = np.array([now if now[2] else (x, y, 0, width), (x, y, height, width)])
