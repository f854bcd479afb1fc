"""The Own problem section of a sidebar. Whatever it is given goes through the view's editor."""

import panel as pn

from becflow.app.components.editor import SidesEditor
from becflow.app.components.page import Page
from becflow.app.components.parts import Fold
from becflow.app.views.own_problem.file_form import FileForm
from becflow.app.views.own_problem.formula import FormulaForm
from becflow.app.views.own_problem.laboratory_form import LaboratoryForm
from becflow.app.views.own_problem.toml_form import TakeSweep, TomlForm
from becflow.app.views.study.layout import stack


def own_problem(page: Page, editor: SidesEditor, *, take_sweep: TakeSweep | None = None) -> pn.Column:
    visitor, name, comparison = page.visitor, page.view_name, page.current.comparison
    return stack(
        *FormulaForm(visitor, editor, name).parts,
        Fold("Potential or start from a file", lambda: stack(*FileForm(visitor, editor, name).parts)),
        Fold("Laboratory units", lambda: stack(*LaboratoryForm(visitor, editor, comparison).parts)),
        Fold("Settings as TOML", lambda: stack(*TomlForm(page, editor, take_sweep).parts)))
