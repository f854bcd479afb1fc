"""A result's numbers as HTML."""

from collections.abc import Sequence
from html import escape

import panel as pn

from becflow.app.components.widgets import html_pane, markup
from becflow.app.views.study.facts import Row


class Numbers(pn.viewable.Viewer):
    """A list of facts, and a table of the components."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: Sequence[Row] = ()
        self.table: Sequence[Sequence[str]] = ()
        self._pane = html_pane()

    def __panel__(self) -> pn.pane.HTML:
        return self._pane

    def show(self, rows: Sequence[Row] = (), table: Sequence[Sequence[str]] = ()) -> None:
        self.rows, self.table = rows, table
        facts = "".join(f'<div title="{escape(doc)}" data-fact="{escape(name)}">{markup("dt", name)}'
                        f'{markup("dd", value)}</div>' for name, value, doc in rows)
        self._pane.object = f'<dl class="facts">{facts}</dl>{as_table(table)}'


def as_table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the heading."""
    cells = ("".join(markup("td" if index else "th", cell) for cell in row) for index, row in enumerate(rows))
    return f'<table class="numbers">{"".join(f"<tr>{row}</tr>" for row in cells)}</table>' if rows else ""
