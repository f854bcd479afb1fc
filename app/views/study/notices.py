"""Warnings and advice, each with the buttons that follow it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import panel as pn

from becflow.app.components.advice import Advice, button_label
from becflow.app.components.widgets import Button, html_pane, markup
from becflow.app.views.study.layout import line
from becflow.solver import Remedy


@dataclass(frozen=True)
class Notice:
    """`actions` maps a button's label to what it does."""

    text: str
    actions: dict[str, Callable[[], object]] = field(default_factory=dict)


def notices_of(advice: Iterable[Advice], apply: Callable[[Remedy], object],
               label: Callable[[Remedy], str] = button_label) -> list[Notice]:
    return [Notice(each.text, {label(remedy): partial(apply, remedy) for remedy in each.remedies}) for each in advice]


class Notices(pn.Column):
    def __init__(self) -> None:
        super().__init__(css_classes=["stack", "cautions"], sizing_mode="stretch_width")
        self.shown: list[Notice] = []

    def show(self, notices: Iterable[Notice]) -> None:
        before, self.shown = self.shown, list({notice.text: notice for notice in notices if notice.text}.values())
        if _wording(before) != _wording(self.shown):
            self.objects = [self._row(notice) for notice in self.shown]

    def press(self, text: str, label: str) -> None:
        """A click that comes after its notice has gone does nothing."""
        for notice in self.shown:
            if notice.text == text and label in notice.actions:
                notice.actions[label]()

    def _row(self, notice: Notice) -> pn.Row:
        buttons = [Button(label=label, css_classes=["remedy"],
                          on_click=lambda _, label=label: self.press(notice.text, label)) for label in notice.actions]
        text = html_pane(markup("p", notice.text, class_="notice-text", role="alert"))
        return line(text, *buttons, classes="caution")


def _wording(notices: list[Notice]) -> list[tuple[str, ...]]:
    return [(notice.text, *notice.actions) for notice in notices]
