"""The Compare view: any two methods on one problem."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import panel as pn

from becflow.app.components.editing import differences, edited, group
from becflow.app.components.form import Field, Form
from becflow.app.components.links import ignored
from becflow.app.components.parts import Fold
from becflow.app.components.settings_form import COMPONENTS, GRID, PHYSICS, START, STOPPING, SettingsForm
from becflow.app.live.comparison import Comparison
from becflow.app.live.presets import OPENING, PRESETS, preset
from becflow.app.live.scene import SIDES, Scene
from becflow.app.live.scene_links import read_scene, unknown_keys, write_scene
from becflow.app.views.view import View, columns
from becflow.solver import InputError, Sampled, Settings

if TYPE_CHECKING:
    from becflow.app.shell.page import Page

_EVERYDAY = [f"{side}.{name}" for side in SIDES for name in ("tau", "alpha", "sigma", "b")]
_RARE = [f"{side}.{name}" for side in SIDES for name in ("eta", "kick", "penalty", "multigrid")]
_OWN = "own"


class CompareView(View):
    comparison: Comparison

    def __init__(self, page: "Page", *, own_problem: Callable[["Page", SettingsForm], Any],
                 equations: Callable[[Comparison], Any]) -> None:
        super().__init__()
        self._chosen = page.visitor.keep("compare preset", lambda: {"preset": "opening"})
        scene = self._linked_scene(page)
        self.comparison = comparison = Comparison(page, "compare", scene, method_menus=True)
        self._presets = Form(lambda _, name: self._load_preset(name))
        left = comparison.scene.sides[0]
        self._forms = (SettingsForm(left, self._apply, names=PHYSICS),
                       SettingsForm(left, self._apply, names=GRID + START + COMPONENTS + STOPPING))
        self._layout = columns(
            sidebar=[self._presets, self._forms[0], comparison.controls(_EVERYDAY, headings=True),
                     comparison.controls(_RARE, headings=True, fold="More method settings"), self._forms[1],
                     Fold("Own problem", lambda: own_problem(page, self._forms[0])),
                     Fold("Equations", lambda: equations(comparison)),
                     Fold("Pin, filmstrip, export", comparison.tools)],
            main=[comparison])
        self._follow(comparison.scene)
        comparison.watch(self._follow)

    def __panel__(self) -> pn.Row:
        return self._layout

    def link(self) -> dict[str, str]:
        scene, name = self.comparison.scene, self._preset_on_show
        if name in ("opening", _OWN):
            return write_scene(scene, OPENING)
        return {"preset": name} | write_scene(scene, preset(name))

    def physics(self) -> Settings:
        values = self.comparison.scene.sides[0].to_dict()
        physical = group("problem", "trap", "components", "laboratory")
        if any(isinstance(trap, Sampled) and trap.axes is None for trap in map(values.get, physical)):
            physical += ("half_width",)  # such values are spread over the box, so the box is part of the trap
        return Settings(**{name: value for name, value in values.items() if name in physical})

    def open(self, settings: Settings, state: Sampled | None = None) -> None:
        """Put another problem under the present methods. One that names a scheme gets it on the right."""
        values = {name: value for name, value in settings.to_dict().items() if name not in group("method")}
        problem = Settings(**values | ({} if state is None else {"start": state}))
        left, right = (problem.replace(method=side.method) for side in self.comparison.scene.sides)
        if settings.method != "auto":
            right = settings if state is None else settings.replace(start=state)
        self.comparison.load(self.comparison.scene.with_sides((left, right)))

    @property
    def _preset_on_show(self) -> str:
        sides = self.comparison.scene.sides
        return next((name for name in (self._chosen["preset"], "opening") if preset(name).sides == sides), _OWN)

    def _linked_scene(self, page: "Page") -> Scene:
        arguments, base = page.arguments("compare"), OPENING
        if not arguments:
            return base
        if "preset" in arguments:
            try:
                base = preset(arguments["preset"])
                self._chosen["preset"] = arguments["preset"]
            except InputError as error:
                page.notify(ignored("preset", arguments["preset"], error))
        scene, problems = read_scene(arguments, base)
        page.notify(*problems, *unknown_keys(arguments, ["preset"]))
        return scene

    def _load_preset(self, name: str) -> None:
        if name != _OWN:
            scene = preset(name)
            self._chosen["preset"] = name
            self.comparison.load(scene)

    def _apply(self, settings: Settings) -> None:
        left, right = self.comparison.scene.sides
        # What the sides had in common they keep in common, even where a new trap would reset it.
        shared = {name: getattr(settings, name) for name in group("trap", "grid", "start")
                  if name != "gamma" and getattr(left, name) == getattr(right, name)}
        shared |= {name: value for name, value in differences(left, settings).items() if name not in group("method")}
        self.comparison.change((settings, edited(right, shared)))

    def _follow(self, scene: Scene) -> None:
        name = self._preset_on_show
        self._presets.show([Field("preset", "Preset", name, kind="select", doc="The paper's examples, and a few more",
                                  choices=PRESETS | ({_OWN: "Your own settings"} if name == _OWN else {}))])
        for form in self._forms:
            form.show_settings(scene.sides[0])
