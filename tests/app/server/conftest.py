import time

import pytest

from becflow.app.server import Scheduler, Visitor, limits


@pytest.fixture
def set_limits(monkeypatch):
    def apply(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"BECFLOW_{name.upper()}", str(value))
        limits.cache_clear()
        return limits()

    yield apply
    limits.cache_clear()


@pytest.fixture
def scheduler():
    return Scheduler()


@pytest.fixture
def new_visitor(scheduler):
    visitors = []

    def make():
        visitors.append(Visitor(scheduler))
        return visitors[-1]

    yield make
    jobs = [job for visitor in visitors for job in visitor.jobs.values()]
    for visitor in visitors:
        visitor.close()
    assert all(job.wait(60) for job in jobs)


@pytest.fixture
def until():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.005)

    return wait
