"""Which views the page has. All are imported here, since the browser must know their components from the start."""

from collections.abc import Callable
from functools import partial

import panel as pn

from becflow.app import learn, research
from becflow.app.compare.view import CompareView
from becflow.app.page.assets import dress
from becflow.app.page.links import request_arguments
from becflow.app.page.shell import Page
from becflow.app.page.view import View
from becflow.app.server import current_visitor

VIEWS: dict[str, tuple[str, Callable[[Page], View]]] = {
    "compare": ("Compare", partial(CompareView, own_problem=research.own_problem, equations=learn.equations)),
    "ground": ("Ground state", research.GroundStateView),
    "sweep": ("Sweep", research.SweepView),
    "learn": ("Learn", learn.learn_view),
}


def open_page() -> Page:
    pn.extension()
    page = Page(current_visitor(), request_arguments(), views=VIEWS, menu=research.SaveMenu)
    if pn.state.curdoc is not None:
        dress(pn.state.curdoc, theme=page.theme, projector=page.projector)
    return page
