"""One visitor's page: the header, the view in front, and the services that views share."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import param
from panel.custom import Child

from becflow.app.components import links
from becflow.app.components.advice import in_page_labels
from becflow.app.components.parts import Component, drawn_by
from becflow.app.server import BlockingJob, Job, Visitor
from becflow.app.server.logins import logout_link
from becflow.app.views.view import View
from becflow.solver import InputError, Result, Sampled, Settings

_SWITCH = {"1": True, "true": True, "on": True, "0": False, "false": False, "off": False}


class Page(Component):
    """`views` maps each view's name to its label and to a function that builds it, which is called on first use."""

    view = param.String()
    views = param.List()
    theme = param.String("light")
    projector = param.Boolean(False)
    query = param.String()
    logout_link = param.String()
    keys = param.List()
    notices = param.List()
    body = Child()
    menu = Child()
    connection = Child()

    _esm = drawn_by("shell")

    def __init__(self, visitor: Visitor, arguments: Mapping[str, str], *,
                 views: Mapping[str, tuple[str, Callable[["Page"], View]]], menu: Callable[["Page"], Any]) -> None:
        super().__init__(views=[[name, label] for name, (label, _) in views.items()], connection=visitor.link,
                         body=pn.Column(css_classes=["fill"], sizing_mode="stretch_both"),
                         menu=pn.Column(sizing_mode="stretch_width"), logout_link=logout_link())
        self.visitor = visitor
        self._factories, self._menu = views, menu
        self._built: dict[str, tuple[View, Any]] = {}
        self._waiting: dict[str, tuple[Job, Callable[[Any], None]]] = {}
        self._arguments = dict(arguments)
        implied = "learn" if "lesson" in arguments else "compare"
        self._linked = self._choose("view", {name: name for name in views}, implied)
        self.theme = self._choose("theme", {"light": "light", "dark": "dark"}, "light")
        self.projector = self._choose("projector", _SWITCH, False)
        if visitor.returning:
            self._arguments = {}
        visitor.on_frame(self._deliver)
        self.show(self._linked)

    @property
    def view_name(self) -> str:
        return self.view

    @property
    def current(self) -> View:
        return self._built[self.view][0]

    def arguments(self, view: str) -> dict[str, str]:
        """The link's parameters, if it names this view and the page was not merely reloaded."""
        return dict(self._arguments) if view == self._linked else {}

    def show(self, name: str) -> None:
        self._view(name)
        for other, (_, layout) in self._built.items():
            layout.visible = other == name
        # Together, so that the browser files the new address under the new view.
        with param.parameterized.batch_call_watchers(self):
            self.view = name
            self.current.shown()
            self.keys = list(self.current.keys)
            self.update_link()
        self.visitor.refresh()

    def close_menu(self) -> None:
        self._send_msg(["close"])

    def update_link(self) -> None:
        if self.view not in self._built:
            return
        own = {"view": "" if self.view == "compare" else self.view, "theme": "dark" if self.theme == "dark" else "",
               "projector": "1" if self.projector else ""}
        self.query = links.query({key: value for key, value in own.items() if value} | self.current.link())

    def notify(self, *sentences: str) -> None:
        """Add to the banner, as plain text."""
        self.notices = list(dict.fromkeys([*self.notices, *sentences]))[-12:]

    def download(self, filename: str, data: bytes, mime: str = "application/octet-stream") -> None:
        self._send_msg(["download", filename, data, mime])

    def copy(self, text: str, title: str, remark: str = "") -> None:
        self._send_msg(["copy", title, text, remark])

    def show_image(self, title: str, png: bytes, filename: str) -> None:
        self._send_msg(["image", title, png, filename])

    def background(self, name: str, work: Callable[[BlockingJob], Any], done: Callable[[Any], None]) -> None:
        """Run `work` on a worker, then `done(value)` on the event loop. An error goes to the banner."""
        try:
            self._waiting[name] = self.visitor.start(name, work, settings=[]), done
        except InputError as error:
            self.notify(str(error))

    def physics(self, view: str = "compare") -> Settings:
        """The problem on show in a view, without its grid, start and methods."""
        return self._view(view).physics()

    def open(self, settings: Settings, state: Sampled | None = None, *, view: str = "compare") -> None:
        """Hand a problem to a view, starting from `state` if given."""
        try:
            self._view(view).open(settings, state)
        except InputError as error:
            self.notify(in_page_labels(str(error)))
        else:
            self.show(view)

    def evolve(self, result: Result, settings: Settings, *, minimum: int = 1, remark: str = "") -> None:
        """Hand a converged state to Evolve. It is that `minimum` of `settings`, unless a `remark` says otherwise."""
        self._view("evolve").evolve(result, settings, minimum, remark)
        self.show("evolve")

    def _view(self, name: str) -> View:
        if name not in self._built:
            view = self._factories[name][1](self)
            layout = pn.panel(view.__panel__())
            layout.visible = False
            self._built[name] = view, layout
            self.body.append(layout)
        return self._built[name][0]

    def _choose(self, key: str, choices: Mapping[str, Any], default: Any) -> Any:
        text = self._arguments.pop(key, None)
        if text is not None and text.lower() not in choices:
            self.notify(links.ignored(key, text, f"it must be one of {', '.join(choices)}."))
        return choices.get((text or "").lower(), default)

    def _deliver(self) -> None:
        for name, (job, done) in list(self._waiting.items()):
            if job.state in ("done", "failed", "cancelled"):
                del self._waiting[name]
                if job.error is not None:
                    self.notify(str(job.error))
                elif job.state == "done":
                    done(job.result)

    def _handle_msg(self, message: dict[str, Any]) -> None:
        match message.get("action"), message.get("value"):
            case "view", str(name) if name in self._factories:
                self.show(name)
            case "key", str(name) if name in self.keys:
                self.current.key(name)
            case "theme", _:
                self.theme = "light" if self.theme == "dark" else "dark"
                self.update_link()
            case "projector", _:
                self.projector = not self.projector
                self.update_link()
            case "menu", _ if not self.menu.objects:
                self.menu.append(self._menu(self))
            case "share", _:
                self._send_msg(["share", self.current.link_remark()])
            case "dismiss", _:
                self.notices = []
