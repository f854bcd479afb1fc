"""The minima of a search, as buttons with their pictures."""

from collections.abc import Callable

import panel as pn

from becflow.app.components.widgets import Button, described, html_pane, markup
from becflow.app.views.ground.report import card_text, is_unfinished
from becflow.app.views.ground.search import Findings

_FINISHED = "Minima found, lowest first"
_UNFINISHED = "Candidates so far, lowest first. Several may yet settle into the same minimum."


class Gallery(pn.viewable.Viewer):
    def __init__(self, choose: Callable[[int], None]) -> None:
        super().__init__()
        self._choose, self._heading = choose, html_pane()
        self._row = pn.Row(css_classes=["minima"], sizing_mode="stretch_width")
        self._layout = pn.Column(self._heading, self._row, css_classes=["stack", "card", "gallery"], visible=False,
                                 sizing_mode="stretch_width")

    def __panel__(self) -> pn.Column:
        return self._layout

    def show(self, findings: Findings | None, chosen: int | None) -> None:
        """None can be chosen while `chosen` is None."""
        self._layout.visible = bool(findings and findings.minima)
        if findings is None:
            return
        self._heading.object = markup("h2", _UNFINISHED if is_unfinished(findings) else _FINISHED,
                                      class_="gallery-title")
        if missing := range(len(self._row), len(findings.minima)):
            self._row.extend([Button(css_classes=["minimum"], on_click=lambda _, rank=rank: self._choose(rank))
                              for rank in missing])
        for rank, card in enumerate(self._row):
            if rank < len(findings.minima):
                card.param.update(label=card_text(findings, rank), disabled=chosen is None,
                                  styles={"--thumbnail": f"url({findings.minima[rank].portrait.thumbnail})"},
                                  html_attributes=described(current=str(rank == chosen).lower()))
            card.visible = rank < len(findings.minima)
