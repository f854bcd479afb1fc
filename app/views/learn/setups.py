"""What a lesson's scene runs: the settings of its block, which are those of a link."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from becflow.app.components.editor import SIDES
from becflow.app.components.links import setting_name
from becflow.app.components.setting_fields import fields_of
from becflow.app.live.scene import Scene
from becflow.app.live.scene_links import read_scene, unknown_keys, write_scene
from becflow.app.views.evolve.experiment import Experiment
from becflow.app.views.learn.ball import Balls
from becflow.app.views.learn.step_map import mapped_problem
from becflow.solver import METHODS, InputError, Settings

KINDS = ("scene", "map", "ball", "evolve")
Shown = Scene | Balls | Experiment
_OWN_KEYS = ("controls", "title", "left.title", "right.title")
_BLANK = Settings(method="dsfdn-si")


@dataclass(frozen=True, kw_only=True)
class Setup:
    """`controls` are the settings that a student can change, such as `beta` or `left.tau`."""

    kind: str
    shown: Shown
    controls: tuple[str, ...] = ()
    titles: tuple[str, ...] = ("", "")

    def read(self, arguments: Mapping[str, str], *, limited: bool = True) -> tuple[Shown, list[str]]:
        """What is shown with the parameters of a link, and a sentence for each that cannot be applied."""
        if isinstance(self.shown, Balls):
            return self.shown.read(arguments)
        if isinstance(self.shown, Experiment):
            return self.shown.read(arguments, limited=limited)
        scene, problems = read_scene(arguments, self.shown, limited=limited)
        return self.titled(scene), problems + unknown_keys(arguments)

    def exactly(self, arguments: Mapping[str, str]) -> Shown:
        """As `read`, but the first bad value raises an `InputError` whose `setting` is its key.

        A scene too large for this server is no fault of its lesson: it is refused, and logged, when it is run.
        """
        shown, problems = self.read(arguments, limited=False)
        if not problems:
            return shown
        named = re.fullmatch(r"Ignored “(([^=]*)=.*?)” in the link: (.*)", problems[0], re.DOTALL)
        raise InputError(f"“{named[1]}”: {named[3]}", named[2]) if named else InputError(problems[0])

    def link(self, shown: Shown) -> dict[str, str]:
        """The parameters from which `read` restores `shown`."""
        match shown, self.shown:
            case Scene() as scene, Scene() as usual:
                return write_scene(scene, usual)
            case Experiment() as experiment, Experiment() as base:
                return experiment.link(base)
        return shown.as_text() if isinstance(shown, Balls) and shown != self.shown else {}

    def titled(self, scene: Scene) -> Scene:
        """Name each side by its title or method, and by those values of the controls that tell it from the other."""
        assert isinstance(self.shown, Scene)
        names = dict.fromkeys(key.rpartition(".")[2] for key in self.controls)
        values = [[f"{field.label} = {field.value}" for name in names for field in fields_of(settings, name)
                   if field.kind == "text" and field.value] for settings in scene.sides]
        one_method, titles = len({side.method for side in scene.sides}) == 1, []
        for settings, first, title, own in zip(scene.sides, self.shown.sides, self.titles, values, strict=False):
            own = [value for value in own if len(values) == 1 or any(value not in each for each in values)]
            if not title or settings.method != first.method:
                title = "" if one_method and own else METHODS[settings.method].label
            titles.append(", ".join(filter(None, [title, *own])))
        return replace(scene, titles=tuple(titles))


def setup_of(kind: str, entries: Mapping[str, str]) -> Setup:
    """A block with keys for `left.` or `right.` has two sides, and any other has one."""
    if kind in ("ball", "evolve"):
        blank = Setup(kind=kind, shown=Balls() if kind == "ball" else Experiment())
        return Setup(kind=kind, shown=blank.exactly(entries))
    count = 2 if any(key.startswith(("left.", "right.")) for key in entries) else 1
    if kind == "map" and count == 2:
        raise InputError("a map has one side, so its keys take no left. or right.")
    blank = Setup(kind=kind, shown=Scene(sides=(_BLANK,) * count))
    scene = blank.exactly({key: value for key, value in entries.items() if key not in _OWN_KEYS})
    assert isinstance(scene, Scene)
    if kind == "map":
        mapped_problem(scene.sides[0])
    for key, value in entries.items():
        if (name := _name(key)) and not any(side.uses(name) for side in _sides(key, scene)):
            raise InputError(f"“{key}={value[:40]}” has no effect with this scene's method, trap and model.", key)
    controls = tuple(_control(word, scene) for word in re.findall(r"[^\s,;]+", entries.get("controls", "").lower()))
    titles = tuple(entries.get(f"{side}.title", entries.get("title", "")) for side in SIDES)
    setup = Setup(kind=kind, shown=scene, controls=controls, titles=titles)
    return replace(setup, shown=setup.titled(scene))


def _name(key: str) -> str | None:
    return setting_name(key.rpartition(".")[2])


def _sides(key: str, scene: Scene) -> list[Settings]:
    named = key.rpartition(".")[0]
    return [settings for side, settings in zip(SIDES, scene.sides, strict=False) if named in ("", side)]


def _control(word: str, scene: Scene) -> str:
    side, name = word.rpartition(".")[0], _name(word)
    if name is None or not any(fields_of(settings, name) for settings in _sides(word, scene)):
        raise InputError(f"the control “{word[:40]}” is no setting that this scene uses.", "controls")
    return f"{side}.{name}" if side else name
