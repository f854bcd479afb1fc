import itertools
from types import SimpleNamespace

import pytest

from becflow.app.server import Cost, cost


@pytest.mark.parametrize(("seldom", "measurements"), [(False, 33), (True, 3)])
def test_the_mean_follows_the_measurements_of_which_a_crowd_takes_few(monkeypatch, seldom, measurements):
    clock = itertools.count(step=5)
    monkeypatch.setattr(cost, "time", SimpleNamespace(thread_time=lambda: next(clock)))
    mean, done = Cost(weight=0.5, most=2), []
    for number in range(33):
        with mean.measured(seldom=seldom):
            done.append(number)
    assert len(done) == 33 and next(clock) == 10 * measurements
    assert mean.seconds == pytest.approx(2 * (1 - 0.5**measurements))
