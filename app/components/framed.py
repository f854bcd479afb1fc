"""The base of components that show something new many times a second."""

import itertools
from typing import Any

import param

from becflow.app.components.parts import Component
from becflow.app.plotting.packing import pack
from becflow.app.server import Visitor

_numbers = itertools.count()


class Framed(Component):
    """Its script takes what is drawn with `becflow.onFrame(model.address, …)`, and reads that with `becflow.unpack`.

    What arrives before the script has done so is lost, so the script should then ask for it again.
    """

    address = param.String()

    def __init__(self, visitor: Visitor, **params: Any) -> None:
        super().__init__(address=str(next(_numbers)), **params)
        self._visitor = visitor

    def draw(self, content: dict[str, Any]) -> None:
        """Send it with the frame that is being made. Call this from a function given to `Visitor.on_frame`."""
        self._visitor.screen.parts[self.address] = pack(content)
