"""What the page expects of a view."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import panel as pn

if TYPE_CHECKING:
    from becflow.app.live.comparison import Comparison
    from becflow.solver import Result


class View(pn.viewable.Viewer):
    """One tab of the page. `comparison` is the live scene that it shows, if any."""

    comparison: "Comparison | None" = None

    def link(self) -> dict[str, str]:
        """The link parameters that restore this view."""
        return {}

    def link_remark(self) -> str:
        """A sentence on what a link cannot restore."""
        return self.comparison.link_remark() if self.comparison else ""

    def shown(self) -> None:
        """Called each time the view comes to the front."""

    def key(self, name: str) -> None:
        """Answer the key for run, step, reset or kick."""
        if self.comparison is not None:
            self.comparison.key(name)

    def result(self) -> "Result | None":
        """What Save saves, in a view without a comparison."""
        return None


def columns(*, sidebar: Sequence[Any], main: Sequence[Any], wide: bool = False) -> pn.Row:
    """Controls on the left, results filling the rest. A phone stacks them, a `wide` sidebar (of text) on top."""
    width = ["wide"] if wide else []
    return pn.Row(
        pn.Column(*sidebar, css_classes=["sidebar", *width], sizing_mode="stretch_both"),
        pn.Column(*main, css_classes=["main", "fill"], sizing_mode="stretch_both"),
        css_classes=["columns", "fill", *width], sizing_mode="stretch_both",
    )
