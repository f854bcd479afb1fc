"""The buttons and fields that act on an experiment."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from becflow.app.components.form import Field, Form
from becflow.app.components.widgets import Button
from becflow.app.plotting.look import component_choices
from becflow.app.views.evolve.cues import RANGES, values_after
from becflow.app.views.evolve.experiment import CURVES, SPEEDS, number_in, view_menu
from becflow.app.views.evolve.painter import usual_blur
from becflow.app.views.evolve.session import Session
from becflow.solver import InputError

_STIR, _POKE = 0.5, 0.5  # in speeds of sound, which is past the critical one; and in depths of the cloud
# Ω in units of the weaker trap frequency. With this damping a lattice has settled by t = 100.
_SPIN, _SPIN_DAMPING = 0.8, 0.1

_button = partial(Field, kind="button")


class Controls:
    """`act(action)` does what a button asks for, and shows a refusal. `fields` belong in a sidebar."""

    def __init__(self, session: Session, act: Callable[[Callable[[], object]], None]) -> None:
        self._session, self._act = session, act
        self.run = Button(label="Run", color="primary", css_classes=["run"], on_click=lambda _: self.press())
        self._buttons = Form(lambda name, value: act(partial(self._do, name, value)), css_classes=["inline"])
        self.toolbar = pn.Row(self.run, self._buttons, css_classes=["toolbar"], sizing_mode="stretch_width")
        self.fields = Form(self._set)

    def press(self) -> None:
        """Do what the visitor saw on the button."""
        self._act(self._session.pause if self.run.label != "Run" else self._session.run)

    def reset(self) -> None:
        self._act(partial(self._do, "reset", None))

    def update(self) -> None:
        session = self._session
        experiment, report = session.experiment, session.report
        settings, look, trapped = experiment.settings, experiment.look, not (report and report.is_released)
        self.run.label = "Stop" if session.is_preparing else "Pause" if session.playing else "Run"
        self._buttons.show([
            _button("reset", "Reset", doc="Go back to the state at rest (key R)"),
            *[_button("stir", "Stir", doc="Draw the spoon through the cloud at half the speed of sound"),
              _button("poke", "Poke", doc="Dent the middle of the cloud, and let go"),
              *[_button("spin", "Spin up", doc="Turn the trap, with damping: a lattice forms")] * (settings.dim > 1),
              _button("release", "Release", doc="Switch off the trap, and photograph the cloud")] * trapped,
            Field("speed", "Speed", experiment.speed, kind="select", choices={name: name.title() for name in SPEEDS}),
            *[Field("view", "Show", look.view, kind="select", choices=view_menu(settings))] * (settings.dim > 1)])
        self.fields.show([*(self._of_the_trap() if trapped else []), *self._of_the_look(trapped)])

    def _of_the_trap(self) -> list[Field]:
        cloud, values = self._session.cloud, self._values
        if cloud is None or not values:
            return []
        hertz = cloud.hertz
        return [
            *[Field("omega", "Ω (Hz)" if hertz else "Ω", f"{values['omega'] * (hertz or 1):.6g}",
                    slider=(0, max(0.95 * self._trap_frequency, values["omega"]) * (hertz or 1)),
                    doc="How fast the trap turns. A change also adds a little noise.")] * (cloud.settings.dim > 1),
            Field("damping", "Γ", f"{values['damping']:.6g}", slider=(0, 0.2), spoken="Damping Γ",
                  doc="Damping: the loss of energy to a thermal cloud. With 0 the energy is kept."),
            Field("spoon", "Spoon", kind="heading"),
            Field("width", "Width", f"{values['width']:.6g}", slider=(0.03, 0.5), doc="In radii of the cloud"),
            Field("height", "Height", f"{values['height']:.6g}", slider=(0.05, 5),
                  doc="In units of μ. Above 1 it pierces the cloud.")]

    def _of_the_look(self, trapped: bool) -> list[Field]:
        experiment, cloud = self._session.experiment, self._session.cloud
        settings, look = experiment.settings, experiment.look
        curves = {name: label for name, label in CURVES.items()
                  if settings.dim > 1 or name not in {"vortices", "lz"} - {experiment.curve}}
        fields = [
            Field("shown", "On show", kind="heading"),
            Field("curve", "Curve", experiment.curve, kind="select", choices=curves),
            *[Field("component", "Component", look.component, kind="select",
                    choices=component_choices(settings))] * (settings.components > 1),
            *[Field("vortices", "Mark vortices", look.vortices, kind="switch",
                    doc="Circles turn anticlockwise, squares clockwise")] * (settings.dim > 1),
            *[Field("camera", "The camera's picture", experiment.camera, kind="switch")] * trapped]
        if cloud and (experiment.camera or not trapped):
            fields.append(Field("blur", "Blur (µm)" if cloud.micrometres else "Blur",
                                "" if experiment.blur is None else f"{experiment.blur:g}",
                                automatic=f"{usual_blur(cloud):g}", doc="The rms width of the lens's blur"))
        return fields

    @property
    def _values(self) -> dict[str, float]:
        """Ω, Γ and the spoon as they are now. It is empty until the cloud is ready."""
        session = self._session
        cues, t = (report.cues, report.t) if (report := session.report) else (session.experiment.cues, 0)
        return values_after([cue for cue in cues if cue.t <= t + 0.01], session.cloud) if session.cloud else {}

    @property
    def _trap_frequency(self) -> float:
        settings = self._session.experiment.settings
        return (settings.uses("gamma") and min(settings.per_axis("gamma")[:2])) or 1.0  # a droplet needs no trap

    def _do(self, name: str, value: Any) -> None:
        session = self._session
        match name:
            case "reset":
                session.reset()
                session.show(speed="normal")
            case "stir" | "poke":
                session.cue((name, _STIR if name == "stir" else _POKE))
            case "spin":
                now = self._values.get("omega", 0.0)  # a trap that turns is neither slowed nor reversed
                omega = max(abs(now), round(_SPIN * self._trap_frequency, 4))
                session.cue(("damping", _SPIN_DAMPING), ("omega", -omega if now < 0 else omega))
                session.show(speed="fast", curve="vortices")
            case "release":
                session.cue(("release", 0))
                session.show(speed="normal", curve="size")
            case "view" | "component" | "vortices":
                session.show(look=replace(session.experiment.look, **{name: value}))
            case _:
                session.show(**{name: value})

    def _set(self, name: str, value: Any) -> None:
        session = self._session
        try:
            if span := RANGES.get(name):
                unit = (session.cloud and session.cloud.hertz if name == "omega" else None) or 1
                number = number_in(value, span[0] * unit, span[1] * unit) / unit
                self._act(partial(session.cue, (name, number), run=name in ("omega", "damping")))
                return
            if name == "blur":
                value = number_in(value, 0, 1e3) if value.strip() else None
        except InputError as error:
            raise InputError(str(error).replace("it must", "This must")) from None
        self._act(partial(self._do, name, value))
