import pytest

from becflow.app.components.parts import Component
from becflow.app.server import limits, scheduler
from tests.app.views.tab import Tab


@pytest.fixture
def open_tab(monkeypatch, tmp_path):
    """Opens a link, under the operator's limits that are given by name. Copied code runs in an empty folder."""
    tabs, sent = [], []
    monkeypatch.setattr(Component, "_send_msg", lambda self, message: sent.append((self, message)))
    monkeypatch.chdir(tmp_path)
    scheduler().shared.clear()

    def opened(query="", **operator):
        for name, value in operator.items():
            monkeypatch.setenv(f"BECFLOW_{name.upper()}", str(value))
        limits.cache_clear()
        tabs.append(Tab(query, sent))
        return tabs[-1]

    yield opened
    for tab in tabs:
        jobs = tab.jobs
        tab.page.visitor.close()
        assert all(job.wait(60) for job in jobs)
    limits.cache_clear()
