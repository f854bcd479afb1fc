"""The Learn view, and the typeset equations that Compare shows too."""

from becflow.app.views.learn.formulas import equations
from becflow.app.views.learn.view import learn_view

__all__ = ["equations", "learn_view"]
