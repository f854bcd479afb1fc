"""A visitor's page with no server. The test plays both the event loop and the browser."""

from functools import cached_property
from itertools import chain
from urllib.parse import parse_qsl

from becflow.app.components.form import Form
from becflow.app.components.parts import Fold
from becflow.app.components.upload import Upload
from becflow.app.components.widgets import Button
from becflow.app.server import Visitor
from becflow.app.shell.page import Page
from becflow.app.shell.views import VIEWS
from becflow.app.views.files.save_menu import SaveMenu
from becflow.app.views.learn.reader import Reader
from becflow.app.views.study.notices import Notices


def walk(part, unfold):
    """Every visible part of a layout. With `unfold`, folds are opened as they are met."""
    if getattr(part, "visible", True):
        yield part
        if unfold and isinstance(part, Fold) and part.button.label != "Equations":
            part.button.opened = True
        for child in [part.controls] if isinstance(part, Reader) else getattr(part, "objects", ()):
            yield from walk(child, unfold)


class Tab:
    def __init__(self, query, sent):
        self.page, self._sent = Page(Visitor(), dict(parse_qsl(query)), views=VIEWS, menu=SaveMenu), sent

    @cached_property
    def menu(self):
        return SaveMenu(self.page)

    @property
    def view(self):
        return self.page.current

    @property
    def jobs(self):
        return list(self.page.visitor.jobs.values())

    def paint(self):
        self.page.visitor.draw()
        return self

    def settle(self):
        """Until no work is left, and none starts when its outcome is drawn."""
        jobs = None
        while jobs != (jobs := self.jobs) or not all(job.wait(0) for job in jobs):
            assert all(job.wait(120) for job in jobs)
            self.paint().paint()
        return self

    def parts(self, kind, unfold=False):
        return (part for part in walk(self.view.__panel__(), unfold) if isinstance(part, kind))

    def buttons(self):
        return {button.label: button for button in self.paint().parts(Button) if not button.disabled}

    def press(self, start):
        """Click the visible button whose label begins so."""
        next(button for label, button in self.buttons().items() if label.startswith(start)).clicks += 1
        return self.settle()

    def run(self):
        self.paint().view.bar.start.clicks += 1
        return self.settle()

    def notices(self):
        return [notice.text for part in self.paint().parts(Notices) for notice in part.shown]

    def facts(self):
        return {name: value for name, value, _ in self.paint().view.numbers.rows}

    def energy(self):
        return float(self.facts()["Energy E"].split()[0].replace("−", "-"))

    def html(self):
        """All that the view says in words."""
        return "".join(str(getattr(part, "object", "")) for part in self.paint().parts(object))

    def form(self, name):
        self.paint()
        forms = [self.menu.form] if name.startswith("menu.") else chain(self.parts(Form), self.parts(Form, True))
        return next(form for form in forms if name.removeprefix("menu.") in form.fields)

    def set(self, name, value):
        """Set a field of the view or the menu, and give the error that it shows, if any."""
        form, name = self.form(name), name.removeprefix("menu.")
        form.edit(name, value)
        self.settle()
        return form.errors.get(name)

    def type_formula(self, text):
        """Without Enter."""
        form = self.form("formula")
        form.widgets("formula").control.value_input = text
        self.settle()
        return form

    def upload(self, label, name, data):
        """Send a file piece by piece, and give what is then said under the box."""
        upload = self.menu.upload if label == "Open" else next(
            part for part in self.parts(Upload, True) if part.dropper.label.startswith(label))
        size = upload.dropper.chunk_size
        count = len(data) // size + 1
        for index in range(count):
            upload.dropper.receive(name, data[index * size : (index + 1) * size], index + 1, count)
        self.settle()
        return upload.message.text

    def last(self, action):
        return [message[1:] for sender, message in self._sent if sender is self.page and message[0] == action][-1]

    def download(self, entry):
        assert self.set(f"menu.{entry}", True) is None
        assert self.menu.note.kind == "note", self.menu.note.text
        return self.last("download")[1]

    def copied(self, language):
        """The text, and the remark beside it."""
        assert self.set(f"menu.{language}", True) is None
        return self.last("copy")[1:]
