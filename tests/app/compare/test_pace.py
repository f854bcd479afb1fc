"""The pace, against a clock that the test moves."""

import math
from types import SimpleNamespace

import pytest

from becflow.app.live import paced_runs
from becflow.solver import Run, Settings

ENDLESS = Settings(dim=1, beta=250, half_width=12, points=32, start="a", method="gflm-fe", tau=1e-5)


class Job:
    slice, wants_frame, latest = 60.0, False, None
    open_run = staticmethod(Run)

    def publish(self, report):
        self.latest = report


@pytest.fixture
def steps_after(monkeypatch):
    clock = SimpleNamespace(now=1.0)
    monkeypatch.setattr(paced_runs, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def play(seconds, *, speed=1.0, pause=0.0):
        runs, job = paced_runs.PacedRuns((ENDLESS, ENDLESS), "t", speed), Job()
        for tick in range(round(10 * seconds) + 1):
            runs.advance(job)
            if pause and tick == 10:
                runs.pause(job)
                clock.now += pause
                runs.advance(job)
            clock.now += 0.1
        left, right = (side.run.steps for side in runs.sides)
        assert left == right
        return left

    return play


def test_the_first_steps_can_be_followed_and_the_opening_scene_is_due_within_twenty_seconds(steps_after):
    assert 15 < steps_after(1) < 30
    assert 200 < steps_after(6) < 400
    assert steps_after(15) < 6700 < steps_after(20)


def test_speed_scales_the_time_and_a_pause_does_not_count(steps_after):
    usual = steps_after(4)
    assert math.isclose(steps_after(2, speed=2.0), usual, abs_tol=1)
    assert math.isclose(steps_after(4, pause=100), usual, abs_tol=1)
