"""The Compare view: any two methods on one problem."""

import panel as pn

from becflow.app.components.editing import TUNING, group, problem_of
from becflow.app.components.editor import SIDES
from becflow.app.components.form import Field, Form
from becflow.app.components.links import ignored
from becflow.app.components.page import Page
from becflow.app.components.parts import Fold
from becflow.app.components.setting_fields import COMPONENTS, GRID, PHYSICS, START, STOPPING
from becflow.app.components.settings_form import SettingsForm
from becflow.app.live.comparison import Comparison
from becflow.app.live.presets import OPENING, PRESETS, preset
from becflow.app.live.scene import Scene
from becflow.app.live.scene_links import read_scene, unknown_keys, write_scene
from becflow.app.views.learn.formulas import equations
from becflow.app.views.own_problem.section import own_problem
from becflow.app.views.view import View, columns
from becflow.solver import METHODS, InputError, Sampled, Settings

# A scheme's own parameters are what one came to try. η is the flows' too, and rare there.
_OF_SCHEMES = (name for method in METHODS.values() for name in method.uses if name not in METHODS["dsfal-si"].settings)
_EVERYDAY = ("tau", "alpha", "sigma", "b", *dict.fromkeys(_OF_SCHEMES))
_RARE = (*(name for name in TUNING if name not in _EVERYDAY), "multigrid")
_OWN = "own"


class CompareView(View):
    comparison: Comparison

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._chosen = page.visitor.keep("compare preset", lambda: {"preset": "opening"})
        scene = self._linked_scene(page)
        self.comparison = comparison = Comparison(page, "compare", scene, method_menus=True)
        self._presets = Form(lambda _, name: self._load_preset(name))
        self._layout = columns(
            sidebar=[self._presets, SettingsForm(comparison.editor, PHYSICS),
                     comparison.controls(_for_each_side(_EVERYDAY), headings=True),
                     comparison.controls(_for_each_side(_RARE), headings=True, fold="More method settings"),
                     SettingsForm(comparison.editor, GRID + START + COMPONENTS + STOPPING),
                     Fold("Own problem", lambda: own_problem(page, comparison.editor)),
                     Fold("Equations", lambda: equations(comparison)),
                     Fold("Pin, filmstrip, export", comparison.tools)],
            main=[comparison])
        self._follow(comparison.scene)
        comparison.watch(self._follow)

    def __panel__(self) -> pn.Row:
        return self._layout

    def link(self) -> dict[str, str]:
        name = self._chosen["preset"]
        return ({} if name == "opening" else {"preset": name}) | write_scene(self.comparison.scene, preset(name))

    def physics(self) -> Settings:
        return problem_of(self.comparison.scene.sides[0])

    def open(self, settings: Settings, state: Sampled | None = None) -> None:
        """Put another problem under the present methods. One that names a scheme gets it on the right."""
        values = {name: value for name, value in settings.to_dict().items() if name not in group("method")}
        problem = Settings(**values | ({} if state is None else {"start": state}))
        left, right = (problem.replace(method=side.method) for side in self.comparison.scene.sides)
        if settings.method != "auto":
            right = settings if state is None else settings.replace(start=state)
        self._load(self.comparison.scene.with_sides((left, right)), "opening")

    @property
    def _preset_on_show(self) -> str:
        sides = self.comparison.scene.sides
        return next((name for name in (self._chosen["preset"], "opening") if preset(name).sides == sides), _OWN)

    def _linked_scene(self, page: Page) -> Scene:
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
            self._load(preset(name), name)

    def _load(self, scene: Scene, base: str) -> None:
        """`base` is the preset that the link then starts from."""
        self.comparison.load(scene)
        self._chosen["preset"] = base
        self._follow(scene)
        self.comparison.page.update_link()

    def _follow(self, scene: Scene) -> None:
        name = self._preset_on_show
        self._presets.show([Field("preset", "Preset", name, kind="select", doc="The paper's examples, and a few more",
                                  choices=PRESETS | ({_OWN: "Your own settings"} if name == _OWN else {}))])


def _for_each_side(names: tuple[str, ...]) -> list[str]:
    return [f"{side}.{name}" for side in SIDES for name in names]
