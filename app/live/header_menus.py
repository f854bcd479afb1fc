"""The menus that serve as titles: each side's method, and each chart's curve."""

from collections.abc import Callable
from functools import partial

from becflow.app.components.editor import SIDES
from becflow.app.components.field import Field, FieldWidgets
from becflow.app.live.scene import Scene
from becflow.solver import METHODS


class HeaderMenus:
    """Calls `choose_method(side, name)` and `choose_curve(index, name)`. Without the first, sides have plain titles."""

    def __init__(self, choose_method: Callable[[str, str], None] | None,
                 choose_curve: Callable[[int, str], None]) -> None:
        self._showing = False
        self._methods = [self._menu(partial(choose_method, side)) for side in SIDES] if choose_method else []
        self._curves = [self._menu(partial(choose_curve, index)) for index in range(2)]
        self.widgets = [menu.control for menu in (*self._curves, *self._methods)]

    def show(self, scene: Scene) -> None:
        methods = {name: method.label for name, method in METHODS.items() if name != "auto"}
        self._showing = True
        try:
            for menu, side, settings in zip(self._methods, SIDES, scene.sides, strict=False):
                menu.show(Field("method", "", settings.method, kind="select", choices=methods,
                                spoken=f"{side.title()} method", doc=METHODS[settings.method].summary))
            for menu, which, name in zip(self._curves, ("First", "Second"), scene.curves, strict=False):
                menu.show(Field("curve", "", name, kind="select", choices=scene.curve_menu, spoken=f"{which} curve"))
        finally:
            self._showing = False

    def _menu(self, choose: Callable[[str], None]) -> FieldWidgets:
        menu = FieldWidgets(Field("", "", kind="select"), lambda name: None if self._showing else choose(name))
        menu.control.css_classes = ["title-menu"]
        return menu
