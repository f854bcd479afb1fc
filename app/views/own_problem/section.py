"""The Own problem section of a sidebar. Whatever it is given goes through the view's own form."""

from typing import TYPE_CHECKING, Any

import panel as pn

from becflow.app.components.editing import group
from becflow.app.components.editor import SidesEditor
from becflow.app.components.form import Field, Form
from becflow.app.components.parts import Fold
from becflow.app.components.upload import Upload
from becflow.app.views.own_problem.file_form import FileForm
from becflow.app.views.own_problem.formula import FormulaBox
from becflow.app.views.own_problem.laboratory_form import LaboratoryForm
from becflow.app.views.own_problem.settings_text import all_values, as_toml, from_toml

if TYPE_CHECKING:
    from becflow.app.components.page import Page


def own_problem(page: "Page", form: SidesEditor) -> pn.Column:
    view = page.current
    return _column(
        FormulaBox(page.visitor, form, page.view_name),
        Fold("Potential or start from a file", lambda: _column(*FileForm(page.visitor, form).parts)),
        Fold("Laboratory units", lambda: _column(*LaboratoryForm(page.visitor, form, view.comparison).parts)),
        Fold("Settings as TOML", lambda: _toml(page, form)))


def _toml(page: "Page", form: SidesEditor) -> pn.Column:
    def receive(name: str, data: bytes) -> None:
        settings = from_toml(name, data)
        # A file that names no method leaves the one on show.
        kept = {"threads", *group("method")} - {"effort"} if settings.method == "auto" else {"threads"}
        form.submit({key: value for key, value in all_values(settings).items() if key not in kept})
        upload.say(f"Took the settings of {name}.")

    upload = Upload("Load settings…", receive, accept=".toml,.txt")
    download = Form(lambda *_: page.download("becflow-settings.toml", as_toml(form.settings).encode(), "text/plain"))
    download.show([Field("toml", "Download settings", kind="button", doc="A file for becflow solve, or for this page")])
    return _column(upload, download)


def _column(*parts: Any) -> pn.Column:
    return pn.Column(*parts, sizing_mode="stretch_width")
