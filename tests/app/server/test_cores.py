"""The order and length of turns, against a clock that the test moves."""

import itertools
from types import SimpleNamespace

import pytest

from becflow.app.server import cores
from becflow.app.server.claims import Claim


class Table:
    """Plays the jobs' threads, on one core that the operator has set aside."""

    def __init__(self, count):
        self.now, self.cores = 1.0, cores.Cores()
        self.claims = [Claim(0) for _ in range(count)]

    def turns(self, count, seconds_of):
        """Who had each turn, and when."""
        for claim in self.claims:
            self.cores.take(claim)
        had = []
        for _ in range(count):
            [claim] = self.cores._holding
            had.append((number := self.claims.index(claim), self.now))
            self.now += seconds_of(number)
            self.cores.take(claim)
        return had


@pytest.fixture
def table_of(monkeypatch, set_limits):
    def make(count):
        set_limits(cores=1)
        monkeypatch.setattr(cores, "usable_cores", lambda: 2)
        monkeypatch.setattr(cores, "_Turn", lambda: SimpleNamespace(
            granted=SimpleNamespace(set=lambda: None, wait=lambda seconds: True)))
        table = Table(count)
        monkeypatch.setattr(cores, "time", SimpleNamespace(monotonic=lambda: table.now, thread_time=lambda: table.now))
        return table

    return make


def test_turns_of_uneven_length_still_go_round_in_order(table_of):
    lengths = itertools.cycle((0.002, 0.015, 0.006, 0.011))
    had = table_of(5).turns(40, lambda number: next(lengths))
    assert [number for number, _ in had] == [0, 1, 2, 3, 4] * 8


def test_whoever_takes_longer_turns_gets_fewer(table_of):
    had = [number for number, _ in table_of(2).turns(450, lambda number: (0.04, 0.005)[number])]
    assert had.count(1) / had.count(0) == pytest.approx(8, rel=0.05)


@pytest.mark.parametrize("picture", [0.001, 0.005])
def test_a_round_takes_as_long_whatever_the_pictures_cost(table_of, picture):
    table = table_of(9)
    times = [now for number, now in table.turns(450, lambda number: table.cores.slice + picture) if number == 0]
    assert times[-1] - times[-2] == pytest.approx(3 * cores._ROUND, rel=0.02)
