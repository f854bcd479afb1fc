"""One picture of a state or a potential, with its colour bar."""

from typing import Any

import param

from becflow.app.components import assets
from becflow.app.components.parts import Component
from becflow.app.plotting.figures import figures_as_json
from becflow.app.plotting.packing import pack
from becflow.app.plotting.pictures import Backdrop, Picture


class PicturePane(Component):
    """A search is watched as it runs, so this takes packed frames as Compare does: packing.py has the reason."""

    figures = param.String()

    _esm = assets.read("research/picture.js")

    def __init__(self, **params: Any) -> None:
        super().__init__(figures=figures_as_json(), **params)
        self.backdrop: Backdrop | None = None
        self.picture: Picture | None = None

    def show(self, backdrop: Backdrop | None = None, picture: Picture | None = None) -> None:
        """Without arguments, nothing."""
        self.backdrop, self.picture = backdrop, picture
        self._send_msg(list(pack({"backdrop": backdrop, "picture": picture})))

    def _handle_msg(self, _: Any) -> None:
        """The browser has made its plot, and missed whatever was sent before."""
        self.show(self.backdrop, self.picture)
