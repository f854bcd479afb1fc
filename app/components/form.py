"""A column of Panel widgets, kept equal to a list of fields."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import panel as pn

from becflow.app.components.advice import in_page_labels
from becflow.app.components.field import Field as Field
from becflow.app.components.field import FieldWidgets
from becflow.app.components.parts import FoldButton
from becflow.app.components.widgets import Button, described, html_pane, markup
from becflow.app.server import Visitor
from becflow.solver import InputError

Action = tuple[str, Callable[[], object]]
EXAMINING = "Examining the trap…"


class Form(pn.Column):
    """Calls `on_change(name, value)`, and shows an `InputError` that it raises beside the field.

    A refused text stays in its box, and in `refused`, until it is corrected or taken back. A widget costs about 7 ms,
    so those of a closed fold are made when it opens. With a `visitor`, an edit that needs the slow survey of a trap
    waits for a worker to make it.
    """

    def __init__(self, on_change: Callable[[str, Any], object], *, css_classes: Iterable[str] = (),
                 visitor: Visitor | None = None, **params: Any) -> None:
        super().__init__(css_classes=["form", *css_classes], **{"sizing_mode": "stretch_width"} | params)
        self.fields: dict[str, Field] = {}
        self.errors: dict[str, str] = {}
        self.refused: dict[str, str] = {}
        self.remarks: dict[str, tuple[str, Action | None]] = {}
        self._on_change, self._visitor = on_change, visitor
        self._made: dict[tuple[str, str], Any] = {}
        self._drawing = False

    def show(self, fields: Iterable[Field]) -> None:
        """Replace the fields. What was said of a field ends when that changes or goes."""
        before, self.fields = self.fields, {field.name: field for field in fields}
        if before != self.fields:
            for name, field in before.items():
                if name not in self.fields or self.fields[name].value != field.value:
                    self._forget(name)
            self._draw()

    def edit(self, name: str, value: str | bool) -> None:
        """Act as if the visitor had set a field."""
        self.remarks = {}
        self.errors = {key: text for key, text in self.errors.items() if key in self.refused}
        self._offer(name, value)

    def say(self, name: str, text: str, action: Action | None = None) -> None:
        """A remark beside a field, until the next edit. `action` is a button's label and what it does."""
        self.remarks[name] = text, action
        self._draw()

    def retry(self) -> None:
        """Offer the refused texts again, since another change may have made room for them."""
        for name, text in list(self.refused.items()):
            self._offer(name, text)

    def take_back(self, *names: str) -> None:
        """Clear what was refused and said: of the fields `names`, or of all."""
        if names := names or (*self.errors, *self.remarks):
            for name in names:
                self._forget(name)
            self._draw()

    def check(self) -> None:
        """Raise `InputError` while a box shows a value that is not the one in use."""
        for name, text in self.refused.items():
            field = self.fields[name]
            raise InputError(f"{field.spoken or field.label} = {text[:30]} was refused. Correct it, or take it back.")

    def widgets(self, name: str) -> FieldWidgets:
        field = self.fields[name]
        return self._once(field.kind, name, lambda: FieldWidgets(field, partial(self._hear, name)))

    def _hear(self, name: str, value: Any) -> None:
        if self._drawing or name not in self.fields:
            return
        if self._visitor is None:
            self.edit(name, value)
        else:
            self._visitor.without_blocking(partial(self.edit, name, value), partial(self.say, name, EXAMINING))

    def _offer(self, name: str, value: str | bool) -> None:
        self._forget(name)
        try:
            self._on_change(name, value)
        except InputError as error:
            self.errors[name] = in_page_labels(str(error))
            if name in self.fields and self.fields[name].kind == "text":
                self.refused[name] = str(value)
        self._draw()

    def _forget(self, name: str) -> None:
        for said in (self.errors, self.refused, self.remarks):
            said.pop(name, None)

    def _once(self, kind: str, name: str, make: Callable[[], Any]) -> Any:
        if (kind, name) not in self._made:
            self._made[kind, name] = make()
        return self._made[kind, name]

    @contextmanager
    def _deaf(self) -> Iterator[None]:
        """While the form sets its own widgets, their changes are no edits."""
        before, self._drawing = self._drawing, True
        try:
            yield
        finally:
            self._drawing = before

    def _draw(self) -> None:
        """Bokeh re-inserts all that follows a new child, which takes the focus from the box being typed in.

        So messages and their buttons come last among the children, and CSS's `order` puts them in their place.
        """
        rows: list[tuple[list[Any], list[Any]]] = []
        with self._deaf():
            for title, fields in self._sections().items():
                button = self._once("fold", title, partial(self._fold_button, title)) if title else None
                if button is not None:
                    rows.append(([button], []))
                    button.opened |= any(field.name in self.errors or field.name in self.remarks for field in fields)
                if button is None or button.opened:
                    rows += [self._row(field) for field in fields]
            for place, (controls, extras) in enumerate(rows):
                for part in (*controls, *extras):
                    part.styles = part.styles | {"order": str(place)}
        parts = [part for kind in (0, 1) for row in rows for part in row[kind]]
        if parts != list(self):
            self[:] = parts

    def _sections(self) -> dict[str, list[Field]]:
        sections: dict[str, list[Field]] = {"": []}
        for field in self.fields.values():
            sections.setdefault(field.fold, []).append(field)
        return sections

    def _fold_button(self, title: str) -> FoldButton:
        def toggled(event: Any) -> None:
            if not self._drawing:
                # A fold that holds a refused text stays open.
                for name, field in self.fields.items():
                    if field.fold == title and name not in self.refused:
                        self._forget(name)
                self._draw()

        button = FoldButton(title)
        button.param.watch(toggled, "opened")
        return button

    def _row(self, field: Field) -> tuple[list[Any], list[Any]]:
        """A field's widgets, and what stands with them for a time."""
        name, widgets, extras = field.name, self.widgets(field.name), []
        widgets.show(field, self.refused.get(name))
        if field.automatic is not None and field.value and name not in self.refused:
            extras.append(self._once("automatic", name, lambda: Button(
                label="↺", css_classes=["to-automatic"], on_click=lambda _: self._hear(name, ""),
                html_attributes=described("You have set this. Click to have it chosen for you again.",
                                          label=f"Make {field.spoken or field.label} automatic"))))
        text, action = self._message(field)
        if text:
            extras.append(message := self._once("message", name, html_pane))
            message.object = (markup("p", text, class_="refusal", role="alert") if name in self.errors
                              else markup("p", text, class_="remark", role="status"))
        if action:
            extras.append(button := self._once("action", name, lambda: Button(
                css_classes=["action"], on_click=lambda _: self._act(name))))
            button.label = action[0]
        return widgets.parts, extras

    def _message(self, field: Field) -> tuple[str, Action | None]:
        name = field.name
        if name in self.refused:
            return self.errors[name], (f"Back to {field.value or 'auto'}"[:40], partial(self.take_back, name))
        return (self.errors[name], None) if name in self.errors else self.remarks.get(name, ("", None))

    def _act(self, name: str) -> None:
        if name in self.fields and (action := self._message(self.fields[name])[1]):
            self.remarks.pop(name, None)
            try:
                action[1]()
            except InputError as error:
                self.errors[name] = in_page_labels(str(error))
            self._draw()
