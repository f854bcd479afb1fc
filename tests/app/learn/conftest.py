"""The Learn view with no server and no browser. The test plays the event loop."""

import json
from urllib.parse import parse_qsl

import pytest

from becflow.app.server import Visitor, limits
from becflow.app.shell.page import Page
from becflow.app.shell.views import VIEWS


class Student:
    def __init__(self, query, visitor):
        self.page = Page(visitor, dict(parse_qsl(query)), views=VIEWS, menu=lambda page: None)
        self.view = self.page.current

    @property
    def text(self):
        return json.loads(self.view._reader.content)

    @property
    def sides(self):
        return self.view.comparison.scene.sides

    def act(self, action, value=None):
        self.view._reader._handle_msg({"action": action, "value": value})

    def type_in(self, name, value):
        (form,) = self.view._reader.controls.objects
        form.edit(name, value)
        return form.errors.get(name)

    def settle(self):
        """Draw frames until the workers have nothing left to do."""
        for _ in range(2):
            for job in list(self.page.visitor.jobs.values()):
                assert job.wait(120)
            for painter in self.page.visitor.screen.painters:
                painter()

    def reloaded(self):
        visitor = self.page.visitor
        visitor.returning = True
        visitor.screen.painters.clear()
        return Student(self.page.query, visitor)


@pytest.fixture
def student():
    visitors = []

    def arrive(query="view=learn"):
        visitors.append(Visitor())
        return Student(query, visitors[-1])

    yield arrive
    for visitor in visitors:
        jobs = list(visitor.jobs.values())
        visitor.close()
        assert all(job.wait(60) for job in jobs)


@pytest.fixture
def own_lessons(tmp_path, monkeypatch):
    monkeypatch.setenv("BECFLOW_LESSONS", str(tmp_path))
    limits.cache_clear()
    yield tmp_path
    limits.cache_clear()
