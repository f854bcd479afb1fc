"""A potential typed as a formula, and the picture of whatever potential is in use."""

import re
from functools import partial
from typing import Any

import numpy as np

from becflow.app.components.advice import in_page_labels
from becflow.app.components.background_task import BackgroundTask
from becflow.app.components.editing import revised
from becflow.app.components.editor import SidesEditor
from becflow.app.components.form import Field, Form
from becflow.app.components.parts import Fold, Text
from becflow.app.components.picture import PicturePane
from becflow.app.plotting import colouring
from becflow.app.plotting.drawing import Line, number
from becflow.app.plotting.pictures import Backdrop, Legend, Picture
from becflow.app.plotting.style import PALETTE
from becflow.app.server import BlockingJob, Visitor
from becflow.solver import POTENTIALS, SETTINGS, InputError, Settings
from becflow.solver.inputs import FORMULA_HELP

_PREVIEW_MEMORY = 32 * 2**20
_TARGETS = {"potential": "First component", "potential_2": "Second component"}
_EXAMPLE = "0.5 r^2 + 4 exp(-(x-1)^2 - y^2)"
_PREAMBLE = re.compile(r"^[^.]* is neither .*? formula\. ")

_Preview = tuple[tuple[Backdrop, Picture] | None, str]


class FormulaForm(Form):
    """A formula is previewed while it is typed. It is used on Enter, on leaving the box, and before any work starts."""

    def __init__(self, visitor: Visitor, editor: SidesEditor, view: str) -> None:
        super().__init__(self._set, css_classes=["formula"], visitor=visitor)
        self._refresh, self._editor, self._target = visitor.refresh, editor, "potential"
        self._draft: str | None = None
        self._constants = ""  # kept here while no formula uses them
        self._previewed: tuple[Settings, str, str | None, str] | None = None
        self.picture, self.note = PicturePane(css_classes=["picture-pane", "preview"]), Text()
        self.parts = self, self.note, self.picture, Fold("What a formula may hold", partial(Text, FORMULA_HELP))
        self._previewer = BackgroundTask(visitor, f"{view} preview", self._say)
        editor.forms.append(self)
        editor.watch(lambda _: self._follow())
        visitor.on_frame(self._preview)
        self._follow()
        self.widgets("formula").control.param.watch(self._typed, "value_input")

    def check(self) -> None:
        if self._draft is not None and self._draft != self.refused.get("formula"):
            self.edit("formula", self._draft)
        super().check()

    def take_back(self, *names: str) -> None:
        if "formula" in self.refused and (not names or "formula" in names):
            self._draft = None
        super().take_back(*names)
        self._refresh()

    @property
    def _in_use(self) -> str:
        value = getattr(self._editor.settings, self._target)
        return value if isinstance(value, str) and value not in POTENTIALS else ""

    def _follow(self) -> None:
        is_mixture = self._editor.settings.components == 2
        self._target = self._target if is_mixture else "potential"
        if "formula" in self.fields and self.fields["formula"].value != self._in_use:
            self._draft = None
        if self._editor.settings.uses("constants") and self._draft is None and "formula" not in self.refused:
            self._constants = self._editor.settings.constants or ""
        self.show([*[Field("target", "Trap of", self._target, kind="select", choices=_TARGETS,
                           spoken="Whose potential")] * is_mixture,
                   Field("formula", "Potential as a formula, V =", self._in_use, example=_EXAMPLE),
                   Field("named", "Constants, which get sliders", self._constants, example="h=10, w=0.5"),
                   Field("use", "Use this formula", kind="button")])
        self._refresh()

    def _typed(self, event: Any) -> None:
        self._draft = None if event.new.strip() == self._in_use else event.new
        self._refresh()

    def _set(self, name: str, value: Any) -> None:
        if name == "target":
            self._target, self._draft = value, None
        elif name == "named":
            self._name_constants(SETTINGS["constants"].clean(value) or "")
        elif name == "formula":
            self._use(value.strip())
        elif self._draft is not None:
            self.edit("formula", self._draft)
        elif not self._in_use:
            self.say("use", "Type a formula first. The potential stays as it is.")
        self._follow()

    def _name_constants(self, constants: str) -> None:
        """A formula that was waiting for them is used with them."""
        if self._draft is None and "formula" not in self.refused and self._editor.settings.uses("constants"):
            self._editor.submit({"constants": constants})
        self._constants = constants
        if text := self.refused.get("formula", self._draft):
            self.edit("formula", text)

    def _use(self, text: str) -> None:
        """Emptying the box ends a formula, but no file or ready-made trap."""
        try:
            if text or self._in_use:
                constants = {"constants": self._constants} if text else {}
                self._editor.submit({self._target: text or SETTINGS[self._target].default} | constants)
        except InputError as error:
            self.note.text = ""
            raise InputError(_PREAMBLE.sub("", str(error)), error.setting) from None
        self._draft = None

    def _preview(self) -> None:
        """One at a time, so that fast typing skips the formulas in between."""
        wanted = self._editor.settings, self._target, (self._draft or "").strip() or None, self._constants
        if wanted != self._previewed and not self._previewer.busy:
            self._previewed = wanted
            self._previewer.start(partial(_preview, *wanted), self._show_preview, extra_memory=_PREVIEW_MEMORY)

    def _show_preview(self, preview: _Preview) -> None:
        drawn, remark = preview
        if drawn is not None:
            self.picture.show(*drawn)
        self.picture.styles = {"opacity": "1" if drawn else "0.3"}
        self.note.text = "" if "formula" in self.refused else remark  # which has a message of its own

    def _say(self, text: str, kind: str) -> None:
        if text:
            self.note.text = text


def _preview(settings: Settings, target: str, draft: str | None, constants: str, job: BlockingJob) -> _Preview:
    """What is wrong with a half-typed formula is a remark, and no error yet."""
    remarks = ["Preview. Press Enter to use it."] * (draft is not None) + ["The plane z = 0."] * (settings.dim == 3)
    try:
        if draft is not None:
            settings = revised(settings, {target: draft, "constants": constants}, {}).settings
        return _drawn(settings, target), " ".join(remarks)
    except InputError as error:
        return None, in_page_labels(_PREAMBLE.sub("", str(error)))


def _drawn(settings: Settings, target: str) -> tuple[Backdrop, Picture]:
    """The potential on the box of the run, in 3D at z = 0."""
    if target == "potential_2":
        settings = settings.replace(potential=settings.potential_2 or settings.potential,
                                    gamma=settings.gamma_2 or settings.gamma)
    grid, values = settings.trap_preview()
    (x, *others), reach = grid.axes, max(grid.half_width[:2])
    values = values[..., values.shape[-1] // 2] if grid.dim == 3 else values
    # The corners of the box lie far above anything that the cloud feels.
    low = float(values.min())
    top = max(float(np.quantile(values, 0.6)) - low, 1e-3 * float(np.ptp(values))) or 1.0
    if not others:
        backdrop = partial(Backdrop, axes=("x", "V"), profile=True)
        window = -reach, reach, low - 0.05 * top, low + 1.5 * top
        picture = Picture(lines=[Line(x, np.minimum(values, low + 100 * top), "accent")])
    else:
        (dx, dy), y = grid.spacing[:2], others[0]
        legend = Legend("V", PALETTE[::17], (number(round(low, 2), 3), "", f"≥ {number(low + top, 3)}"))
        backdrop, window = partial(Backdrop, axes=("x", "y"), legend=legend), (-reach, reach, -reach, reach)
        picture = Picture(image=colouring.levels(values - low, top),
                          box=(x[0] - dx / 2, y[0] - dy / 2, len(x) * dx, len(y) * dy))
    return backdrop(window=window, title="The potential", subject=repr(window)), picture
