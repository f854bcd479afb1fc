"""The buttons and fields that act on a comparison."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import panel as pn

from becflow.app.components.editor import SIDES, SidesEditor
from becflow.app.components.form import Field, Form
from becflow.app.components.settings_form import SettingsForm
from becflow.app.components.widgets import Button
from becflow.app.live import export, filmstrip
from becflow.app.live.scene import AXES, SPEEDS, Scene
from becflow.app.live.scene_links import speed_as_text
from becflow.solver import InputError

if TYPE_CHECKING:
    from becflow.app.live.comparison import Comparison


class Toolbar(pn.viewable.Viewer):
    def __init__(self, comparison: "Comparison") -> None:
        super().__init__()
        self._comparison = comparison
        self._run = Button(label="Run", color="primary", css_classes=["run"], on_click=lambda _: self.press())
        self._just_ended = False
        self._form = Form(self._set, css_classes=["inline"])
        self._layout = pn.Row(self._run, self._form, css_classes=["toolbar"], sizing_mode="stretch_width")
        self.update()

    def __panel__(self) -> pn.Row:
        return self._layout

    def press(self, *, rewind: bool = True) -> None:
        """Do what the visitor saw on the button: a Pause that comes just after the end must not start the runs anew."""
        if self._run.label == "Pause" or self._just_ended:
            self._comparison.pause()
        else:
            self._comparison.run(rewind=rewind)

    def update_run_button(self, *, by_itself: bool = False) -> bool:
        """Tell whether the runs have ended `by_itself` just now. The browser knows that only by the next frame."""
        label = "Pause" if self._comparison.player.playing else "Run"
        self._just_ended = by_itself and (self._run.label, label) == ("Pause", "Run")
        if self._run.label != label:  # setting even the same one costs a tenth of a frame
            self._run.label = label
        return self._just_ended

    def update(self) -> None:
        self.update_run_button()
        scene = self._comparison.scene
        fields = [Field("step", "Step", kind="button", doc="Take one step (key S). Space or P runs and pauses."),
                  Field("reset", "Reset", kind="button", doc="Go back to the start (key R)")]
        if self._comparison.player.can_kick:
            fields.append(Field("kick", "Kick", kind="button",
                                doc="Give the second-order flows a velocity (key K). The other methods have none."))
        fields += [
            Field("speed", "Speed", speed_as_text(scene.speed), kind="select",
                  choices={speed_as_text(speed): label for speed, label in SPEEDS.items()},
                  doc="All but Full start slowly, since the first steps are the violent ones."),
            Field("view", "Show", scene.view, kind="select", choices=scene.views, doc="What the pictures show"),
        ]
        if scene.components > 1:
            fields.append(Field("component", "Component", scene.component, kind="select", choices=scene.component_menu))
        if scene.dim > 1:
            fields.append(Field("vortices", "Mark vortices", scene.vortices, kind="switch",
                                doc="Circles turn anticlockwise, squares clockwise. In 3D, side views show lines."))
        if len(scene.sides) > 1 and (scene.axis != "auto" or not scene.in_step):
            fields.append(axis_field(scene))
        self._form.show(fields)

    def _set(self, name: str, value: Any) -> None:
        if name in ("step", "reset", "kick"):
            self._comparison.key(name)
        elif name == "speed":
            self._comparison.look(speed=float(value.replace("full", "inf")))
        else:
            self._comparison.look(**{name: value})


def axis_field(scene: Scene) -> Field:
    return Field("axis", "Level by", scene.clock, kind="select",
                 choices={name: label for name, label in AXES.items() if name != "t" or scene.all_flows},
                 doc="What the two sides advance together by, and the curves' axis")


class SideControls(SettingsForm):
    """Fields for `names`. With `headings`, each side's fields stand under its name; `fold` hides them all."""

    def __init__(self, editor: SidesEditor, names: Sequence[str], *,
                 headings: Callable[[], Sequence[str]] | None = None, fold: str = "") -> None:
        self._headings, self._fold = headings, fold
        super().__init__(editor, names)

    def fields_for(self, key: str) -> list[Field]:
        side, fields = key.rpartition(".")[0], self.editor.fields(key)
        if side and fields and (self._headings or len(self.editor.sides) == 1):
            fields = [replace(field, label=field.label.partition(" ")[2], spoken=field.label) for field in fields]
            if self._headings:
                title = f"{side.title()}: {self._headings()[SIDES.index(side)]}"
                fields.insert(0, Field(side, title, side, kind="heading"))
        return [replace(field, fold=self._fold) for field in fields]


class Tools(Form):
    """What is needed now and then: pinning, planting by keyboard, the filmstrip and the export."""

    def __init__(self, comparison: "Comparison") -> None:
        super().__init__(self._use)
        self._comparison, self._place = comparison, "2, 0"
        self._follow(comparison.scene)
        comparison.watch(self._follow)
        comparison.page.visitor.on_frame(self._clear_refusals)

    def _follow(self, scene: Scene) -> None:
        fields = [
            Field("pin", "Unpin the curves" if self._comparison.player.pinned else "Pin these curves", kind="button",
                  doc="Keep this run's curves on show, dotted, beside later runs"),
            Field("filmstrip", "Filmstrip", kind="button", doc="Both evolutions, one above the other, as a picture"),
            Field("export", "Export replay as HTML", kind="button", doc="One file that replays with no server"),
            axis_field(scene),
        ]
        if scene.dim > 1:
            fields += [Field("place", "Vortex at x, y", self._place),
                       Field("plant", "Plant a vortex", kind="button",
                             doc="A click on the cloud does the same. With Shift it plants an antivortex.")]
        self.show(fields)

    def _clear_refusals(self) -> None:
        """The request to press Run first ends once that is done."""
        if self._comparison.player.started and (stale := self.errors.keys() & {"filmstrip", "export"}):
            self.take_back(*stale)

    def _use(self, name: str, value: Any) -> None:
        comparison = self._comparison
        if name == "pin":
            comparison.pin()
        elif name == "axis":
            comparison.look(axis=value)
        elif name == "place":
            self._coordinates(str(value))
            self._place = value
            self._follow(comparison.scene)
        elif name == "plant":
            self.check()
            comparison.plant(*self._coordinates(self._place))
        else:
            self._publish_run(name)

    def _coordinates(self, text: str) -> tuple[float, float]:
        report = self._comparison.player.report
        reach = report.moment.reach if report else 0
        try:
            x, y = map(float, text.replace("−", "-").split(","))
        except ValueError:
            raise InputError("Give x and y as two numbers with a comma between them, such as 2, 0.") from None
        if not (abs(x) < reach and abs(y) < reach):
            raise InputError(f"x and y must lie in the picture, between −{reach:.2g} and {reach:.2g}.")
        return x, y

    def _publish_run(self, name: str) -> None:
        comparison, page = self._comparison, self._comparison.page
        player, scene, moments = comparison.player, comparison.solving, comparison.replay.moments
        report, axis, pinned, theme = player.report, player.runs.axis, player.pinned, page.theme
        if report is None or len(moments) < 2:
            raise InputError("There is nothing to show yet. Press Run first.")
        if name == "filmstrip":
            page.background(name, lambda job: filmstrip.as_png(moments, scene, axis),
                            lambda png: page.show_image("Filmstrip", png, "becflow-filmstrip.png"))
        else:
            page.background(
                name, lambda job: export.as_html(moments, report, scene, axis=axis, pinned=pinned, theme=theme,
                                                 turn=job.turn),
                lambda html: page.download("becflow-replay.html", html.encode(), "text/html"))
