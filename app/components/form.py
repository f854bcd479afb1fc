"""Many controls in one component.

A Panel widget costs the server milliseconds to build and Bokeh's sliders carry no label for a screen reader, so the
settings are native controls that the browser makes from a list.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import param

from becflow.app.components.parts import Component, drawn_by
from becflow.solver import InputError


@dataclass(frozen=True)
class Field:
    """One row of a form.

    `automatic` makes an empty box read "auto", followed by the value chosen. `spoken` replaces the label for screen
    readers. Fields with the same `fold` share a closed section of that title.
    """

    name: str
    label: str
    value: str | bool = ""
    _: KW_ONLY
    kind: Literal["text", "select", "switch", "button", "heading"] = "text"
    doc: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    slider: tuple[float, float] | None = None
    log: bool = False
    whole: bool = False
    automatic: str | None = None
    spoken: str = ""
    fold: str = ""


class Form(Component):
    """Calls `on_change(name, value)`, and shows an `InputError` that it raises beside the field."""

    spec = param.String('{"fields": [], "errors": {}}')

    _esm = drawn_by("form")

    def __init__(self, on_change: Callable[[str, Any], None], **params: Any) -> None:
        super().__init__(**params)
        self.fields: dict[str, Field] = {}
        self.errors: dict[str, str] = {}
        self._on_change, self._edits = on_change, 0

    def show(self, fields: Iterable[Field]) -> None:
        """Replace the fields. New values put an end to the errors about the old ones."""
        before, self.fields = self.fields, {field.name: field for field in fields}
        if before != self.fields:
            self.errors = {}
            self._publish()

    def edit(self, name: str, value: str | bool) -> None:
        """Act as if the visitor had set a field."""
        self.errors = {}
        try:
            self._on_change(name, value)
        except InputError as error:
            self.errors = {name: str(error)}
        self._edits += 1  # so that the browser hears back even if nothing has changed
        self._publish()

    def _handle_msg(self, message: dict[str, Any]) -> None:
        shown, value = self.fields.get(message["name"]), message["value"]
        if shown and isinstance(value, str | bool) and (shown.kind != "select" or value in shown.choices):
            self.edit(shown.name, value)

    def _publish(self) -> None:
        fields = [vars(field) | {"choices": list(field.choices.items())} for field in self.fields.values()]
        self.spec = json.dumps({"fields": fields, "errors": self.errors, "edits": self._edits}, ensure_ascii=False)
