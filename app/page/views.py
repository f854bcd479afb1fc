"""Which views the page has. All are imported here, since the browser must know their components from the start."""

import panel as pn

from becflow.app import learn, research
from becflow.app.compare.view import CompareView
from becflow.app.page.assets import dress
from becflow.app.page.links import request_arguments
from becflow.app.page.parts import Text
from becflow.app.page.shell import Page
from becflow.app.server import current_visitor


def _optional(module, name):  # type: ignore[no-untyped-def]
    return getattr(module, name, lambda *_: _Missing())


class _Missing(__import__("becflow.app.page.view", fromlist=["View"]).View):  # type: ignore[misc]
    def __panel__(self) -> Text:
        return Text("Not built yet.")


def _compare(page: Page) -> CompareView:
    return CompareView(page, own_problem=_optional(research, "own_problem"), equations=_optional(learn, "equations"))


VIEWS = {
    "compare": ("Compare", _compare),
    "ground": ("Ground state", _optional(research, "ground_state_view")),
    "sweep": ("Sweep", _optional(research, "sweep_view")),
    "learn": ("Learn", _optional(learn, "learn_view")),
}


def open_page() -> Page:
    pn.extension(*getattr(learn, "EXTENSIONS", ()), *getattr(research, "EXTENSIONS", ()))
    page = Page(current_visitor(), request_arguments(), views=VIEWS, menu=_optional(research, "save_menu"))
    if pn.state.curdoc is not None:
        dress(pn.state.curdoc, theme=page.theme, projector=page.projector)
    return page
