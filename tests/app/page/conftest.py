"""A visitor's page with no server and no browser. The test plays the event loop."""

import json
from urllib.parse import parse_qsl

import pytest

from becflow.app.server import Visitor
from becflow.app.shell.page import Page
from becflow.app.shell.views import VIEWS


class Tab:
    def __init__(self, query):
        self.page = Page(Visitor(), dict(parse_qsl(query)), views=VIEWS, menu=lambda page: None)
        self.comparison = self.page.current.comparison
        self.player = self.comparison.player
        self.frame()

    def frame(self):
        """The frame that the browser gets once the worker has nothing left to do."""
        for _ in range(2):  # the first frame of a page is what starts the worker
            assert self.player.job is None or self.player.job.wait(120)
            for painter in self.page.visitor.screen.painters:
                painter()
        return json.loads(self.page.visitor.screen.parts[self.comparison._stage.address][0])

    def finish(self):
        self.comparison.look(speed=float("inf"))
        self.comparison.run()
        return self.frame()

    def steps(self, count):
        for _ in range(count):
            self.comparison.step()
        return self.frame()

    def readings(self, name):
        return [value for side in self.frame()["sides"] for key, value, _ in side["readings"] if key == name]

    def said(self, place):
        """The sentences above the pictures ("notice"), or under those of a side ("0" or "1")."""
        return " ".join(offer["text"] for offer in self.frame()["offers"].get(place, ()))

    def buttons(self, place):
        return [label for offer in self.frame()["offers"].get(place, ()) for label in offer["buttons"]]

    def press(self, place, label):
        assert label in self.buttons(place)
        self.comparison._act("offer", [place, label])
        return self.frame()

    def choose_method(self, side, method):
        self.comparison._menus.widgets[2 + ("left", "right").index(side)].value = method

    def field(self, name):
        self.frame()
        return next(form.fields[name] for form in self.comparison.editor.forms if name in form.fields)

    def remarks(self):
        return " ".join(text for form in self.comparison.editor.forms for text, _ in form.remarks.values())

    def set(self, name, value):
        """Type into a field, and give the error that it shows, if any."""
        form = next(form for form in self.comparison.editor.forms if name in form.fields)
        form.edit(name, value)
        return form.errors.get(name)


@pytest.fixture
def open_tab():
    tabs = []

    def opened(query=""):
        tabs.append(Tab(query))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.page.visitor.close()
        assert tab.player.job.wait(60)
