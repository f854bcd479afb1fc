"""A form for some of the settings that an editor owns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from becflow.app.components.editor import SidesEditor
from becflow.app.components.form import Field, Form
from becflow.app.components.setting_fields import FOLDS, PHYSICS
from becflow.app.components.term_fields import is_at_hand


class SettingsForm(Form):
    """The fields for the keys `names`. Those of the grid, start, components and stopping stand in folds."""

    def __init__(self, editor: SidesEditor, names: Sequence[str] = PHYSICS, **params: Any) -> None:
        super().__init__(editor.edit, visitor=editor.visitor, **params)
        self.editor, self._names = editor, names
        editor.forms.append(self)
        editor.watch(lambda _: self.follow())
        self.follow()

    def follow(self) -> None:
        self.show(field for key in self._names for field in self.fields_for(key))

    def fields_for(self, key: str) -> list[Field]:
        if not any(is_at_hand(side, key) for side in self.editor.sides):
            return []
        return [replace(field, fold=FOLDS.get(key, "")) for field in self.editor.fields(key)]
