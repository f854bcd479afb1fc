"""A visitor's page with no server. The test plays both the event loop and the browser."""

import base64
import json
import time
from urllib.parse import parse_qsl

import pytest

from becflow.app.components.board import Board
from becflow.app.components.form import Form
from becflow.app.components.parts import Component, Fold
from becflow.app.components.upload import Upload
from becflow.app.server import Visitor, limits
from becflow.app.server.sharing import SHELF
from becflow.app.shell.page import Page
from becflow.app.shell.views import VIEWS
from becflow.app.views.files.save_menu import SaveMenu
from becflow.app.views.own_problem.formula import FormulaBox


def walk(part):
    """Every component in a layout, with all folds opened."""
    yield part
    if isinstance(part, Fold) and part.button.label != "Equations":
        part.button.opened = True
    for child in getattr(part, "objects", ()):
        yield from walk(child)


class Tab:
    def __init__(self, query, sent):
        self.page, self._sent = Page(Visitor(), dict(parse_qsl(query)), views=VIEWS, menu=SaveMenu), sent
        self.menu = SaveMenu(self.page)

    @property
    def view(self):
        return self.page.current

    @property
    def jobs(self):
        return list(self.page.visitor._jobs.values())

    def paint(self):
        for painter in list(self.page.visitor.screen.painters):
            painter()

    def until(self, condition):
        deadline = time.monotonic() + 120
        while self.paint() or not condition():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    def settle(self):
        """Until no work is left, and none starts when its outcome is drawn."""
        jobs = None
        while jobs != (jobs := self.jobs) or not all(job.wait(0) for job in jobs):
            assert all(job.wait(120) for job in jobs)
            self.paint()
            self.paint()
        return self

    def parts(self, kind):
        return [part for part in walk(self.view.__panel__()) if isinstance(part, kind)]

    def messages(self, component):
        return [message for sender, message in self._sent if sender is component]

    def shown(self, board=None):
        """What a board shows, from all that it was sent."""
        self.paint()
        board = board or next(part for part in self.view.__panel__()[1] if isinstance(part, Board))
        return {name: part for text, _ in self.messages(board) for name, part in json.loads(text).items()}

    def facts(self, part="report"):
        return {name: value for name, value, _ in self.shown()[part]["rows"]}

    def act(self, action, value=None):
        self.view.act(action, value)
        return self.settle()

    def set(self, name, value):
        """Set a field of the sidebar or the menu, and give the error that it shows, if any."""
        forms = [self.menu.form] if name.startswith("menu.") else self.parts(Form)
        name = name.removeprefix("menu.")
        self.paint()
        form = next(form for form in forms if name in form.fields)
        form.edit(name, value)
        self.settle()
        return form.errors.get(name)

    def formula(self, action, text):
        (box,) = self.parts(FormulaBox)
        box._handle_msg({"action": action, "value": text})
        return self.settle().shown(box)

    def upload(self, label, name, data, size=None):
        """Answer the server's requests for pieces, and give what it then says."""
        upload = self.menu.upload if label == "Open" else next(
            part for part in self.parts(Upload) if part.label.startswith(label))
        answered = len(self.messages(upload))
        upload._handle_msg({"ticket": 1, "name": name, "size": len(data) if size is None else size})
        while len(asked := self.messages(upload)) > answered:
            (_, ticket, start, end), answered = asked[-1], len(asked)
            upload._handle_msg({"ticket": ticket, "piece": base64.b64encode(data[start:end]).decode()})
        self.settle()
        return upload.message

    def last(self, action):
        return [message[1:] for message in self.messages(self.page) if message[0] == action][-1]

    def download(self, entry):
        assert self.set(f"menu.{entry}", True) is None
        assert self.menu.note.kind == "note", self.menu.note.text
        return self.last("download")[1]


@pytest.fixture
def open_tab(monkeypatch):
    tabs, sent = [], []
    monkeypatch.setattr(Component, "_send_msg", lambda self, message: sent.append((self, message)))
    SHELF.clear()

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
