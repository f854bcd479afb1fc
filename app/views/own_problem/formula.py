"""A potential typed as a formula, and the picture of whatever potential is in use."""

import re
from functools import partial
from typing import Any

import numpy as np

from becflow.app.components.background_task import Errand
from becflow.app.components.board import Board, plain, script
from becflow.app.components.editing import edited
from becflow.app.components.editor import SidesEditor
from becflow.app.plotting import colouring
from becflow.app.plotting.drawing import Line, number
from becflow.app.plotting.pictures import Backdrop, Legend, Picture
from becflow.app.plotting.style import PALETTE
from becflow.app.server import Visitor
from becflow.solver import POTENTIALS, SETTINGS, InputError, Settings
from becflow.solver.inputs import FORMULA_HELP

_PREVIEW_MEMORY = 32 * 2**20


class FormulaBox(Board):
    """A formula is previewed while it is typed, and used on Enter."""

    _esm = script("parts", "formula")

    def __init__(self, visitor: Visitor, form: SidesEditor, view: str) -> None:
        super().__init__(self._act)
        self._visitor, self._form = visitor, form
        self._target, self._message, self._preview = "potential", ("", "note"), None
        self._previews = 0
        self._errand = Errand(visitor, f"{view}-preview", self._say)
        visitor.on_frame(self._paint)
        form.watch(lambda _: self._follow())
        self._follow()

    def _follow(self) -> None:
        settings = self._form.settings
        self._target = self._target if settings.components == 2 else "potential"
        self._show(settings, "")

    def _act(self, action: Any, value: Any) -> None:
        try:
            match action, value:
                case "target", "potential" | "potential_2":
                    self._target = value
                    self._follow()
                case "type", str(text) if text.strip():
                    draft = edited(self._form.settings, {self._target: text})
                    self._show(draft, "Preview. Press Enter to use it." * (draft != self._form.settings))
                case "type", str():
                    self._follow()
                case "use", str(text):
                    self._form.submit({self._target: text.strip() or SETTINGS[self._target].default})
                    self._follow()
        except InputError as error:
            self._errand.drop()
            self._say(str(error), "error")
        self._visitor.refresh()

    def _show(self, settings: Settings, remark: str) -> None:
        if self._target == "potential_2":
            settings = settings.replace(potential=settings.potential_2 or settings.potential,
                                        gamma=settings.gamma_2 or settings.gamma)
        self._errand.start(lambda job: _preview(settings), partial(self._take, remark), extra_memory=_PREVIEW_MEMORY)

    def _take(self, remark: str, preview: Any) -> None:
        self._preview, self._previews = preview, self._previews + 1
        self._say(remark, "note")

    def _say(self, text: str, kind: str) -> None:
        self._message = re.sub(r"^potential\S* is neither .*? formula\. ", "", text), kind

    def _paint(self) -> None:
        settings, (text, kind), preview = self._form.settings, self._message, self._preview
        formula = getattr(settings, self._target)
        self.draw(
            formula=plain({"text": formula if isinstance(formula, str) and formula not in POTENTIALS else "",
                           "target": self._target, "mixture": settings.components == 2, "help": FORMULA_HELP}),
            message=plain({"text": text, "kind": kind if text else "note"}),
            portrait=(self._previews, lambda: preview))


def _preview(settings: Settings) -> dict[str, Any]:
    """The potential on the box of the run, in 3D at z = 0."""
    grid, values = settings.trap_preview()
    (x, *others), reach = grid.axes, max(grid.half_width[:2])
    values = values[..., values.shape[-1] // 2] if grid.dim == 3 else values
    # The corners of the box lie far above anything that the cloud feels.
    low = float(values.min())
    top = max(float(np.quantile(values, 0.6)) - low, 1e-3 * float(np.ptp(values))) or 1.0
    if not others:
        view = Backdrop(window=(-reach, reach, low - 0.05 * top, low + 1.5 * top), axes=("x", "V"), profile=True)
        picture = Picture(lines=[Line(x, np.minimum(values, low + 100 * top), "accent")])
    else:
        (dx, dy), y = grid.spacing[:2], others[0]
        legend = Legend("V", PALETTE[::17], (number(round(low, 2), 3), "", f"≥ {number(low + top, 3)}"))
        view = Backdrop(window=(-reach, reach, -reach, reach), axes=("x", "y"), legend=legend)
        picture = Picture(image=colouring.levels(values - low, top),
                          box=(x[0] - dx / 2, y[0] - dy / 2, len(x) * dx, len(y) * dy))
    return {"view": vars(view) | {"title": "The potential", "subject": repr(view.window)}, "picture": picture,
            "caption": "The plane z = 0." * (grid.dim == 3)}
