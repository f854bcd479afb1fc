import time

import pytest

from becflow.app.server import Visitor, limits
from becflow.app.server.sharing import SHELF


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
def new_visitor():
    visitors = []

    def make():
        visitors.append(Visitor())
        return visitors[-1]

    SHELF.clear()
    yield make
    jobs = [job for visitor in visitors for job in visitor._jobs.values()]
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
