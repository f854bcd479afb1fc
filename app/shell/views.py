"""Which views the page has. All are imported here, since the browser must know their components from the start."""

from collections.abc import Callable

import panel as pn

from becflow.app.components.assets import OwnDesign, dress
from becflow.app.components.links import request_arguments
from becflow.app.server import current_visitor
from becflow.app.shell.page import Page
from becflow.app.views.compare.view import CompareView
from becflow.app.views.evolve.view import EvolveView
from becflow.app.views.files.save_menu import SaveMenu
from becflow.app.views.ground.view import GroundStateView
from becflow.app.views.learn.view import LearnView
from becflow.app.views.sweep.view import SweepView
from becflow.app.views.view import View

VIEWS: dict[str, tuple[str, Callable[[Page], View]]] = {
    "compare": ("Compare", CompareView),
    "ground": ("Ground state", GroundStateView),
    "sweep": ("Sweep", SweepView),
    "evolve": ("Evolve", EvolveView),
    "learn": ("Learn", LearnView),
}


def open_page() -> Page:
    pn.extension("filedropper", design=OwnDesign)
    page = Page(current_visitor(), request_arguments(), views=VIEWS, menu=SaveMenu)
    if pn.state.curdoc is not None:
        dress(pn.state.curdoc, theme=page.theme, projector=page.projector)
    return page
