"""What the page expects of a view."""

from collections.abc import Sequence
from typing import Any

import panel as pn

from becflow.app.live.comparison import Comparison
from becflow.solver import Result, Sampled, Settings


class View(pn.viewable.Viewer):
    """One tab of the page. `comparison` is the live scene that it shows, if any, and `bench` its run in real time.

    `keys` are the commands that it takes from the keyboard. Any other key is left to the browser.
    """

    comparison: Comparison | None = None
    bench: Any = None
    keys: tuple[str, ...] = ("run", "step", "reset", "kick")

    def link(self) -> dict[str, str]:
        """The link parameters that restore this view."""
        return {}

    def link_remark(self) -> str:
        """A sentence on what a link cannot restore."""
        return live.link_remark() if (live := self.comparison or self.bench) else ""

    def shown(self) -> None:
        """Called each time the view comes to the front."""

    def key(self, name: str) -> None:
        """Answer the key for run, step, reset or kick."""
        if live := self.comparison or self.bench:
            live.key(name)

    def physics(self) -> Settings:
        """The problem on show, without its grid, start and method, for another view to take over."""
        raise NotImplementedError

    def open(self, settings: Settings, state: Sampled | None = None) -> None:
        """Take over another view's problem, and its state. Raises `InputError`."""
        raise NotImplementedError

    def evolve(self, result: Result, settings: Settings, minimum: int, remark: str) -> None:
        """Take over another view's converged state."""
        raise NotImplementedError

    def result(self) -> Result | None:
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
