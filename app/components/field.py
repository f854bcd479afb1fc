"""One row of a form, and the Panel widgets that show it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from bokeh.models import CustomJSTickFormatter

from becflow.app.components.widgets import Box, Button, Menu, Slider, Switch, described, html_pane, markup

_NOTCHES = 200  # about one for each pixel of a slider
_NOTCHES_PER_DECADE = 20
_TWO_DIGITS_OF_POWER = "return String(Number((10 ** tick).toPrecision(2)))"


@dataclass(frozen=True)
class Field:
    """`automatic` makes an empty box read "auto", followed by the value chosen, and gives a filled one a way back.

    `spoken` replaces the label for screen readers. Fields with the same `fold` share a closed section of that title.
    A box with an `example` shows that while empty, and stands under its label at full width.
    """

    name: str
    label: str
    value: str | bool = ""
    _: KW_ONLY
    kind: Literal["text", "select", "switch", "button", "heading"] = "text"
    doc: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    slider: tuple[float, float] | None = None
    log: bool = False
    whole: bool = False
    automatic: str | None = None
    spoken: str = ""
    fold: str = ""
    example: str = ""


class FieldWidgets:
    """The widgets of one field. `send(value)` hears what the visitor does with them."""

    def __init__(self, shown: Field, send: Callable[[Any], None]) -> None:
        self._field, self._send = shown, send
        self.slider: Slider | None = None
        self.control: Any
        classes = ["field", f"field-{shown.kind}"]
        match shown.kind:
            case "heading":
                self.control = html_pane(css_classes=classes)
            case "button":
                self.control = Button(css_classes=classes, on_click=lambda _: send(True))
            case "switch":
                self.control = Switch(css_classes=classes)
                self.control.param.watch(lambda event: send(bool(event.new)), "value")
            case _:
                self.control = (Menu if shown.kind == "select" else Box)(css_classes=classes)
                self.control.param.watch(lambda event: send(event.new), "value")

    @property
    def parts(self) -> list[Any]:
        return [self.slider, self.control] if self.slider is not None and self._field.slider else [self.control]

    def show(self, shown: Field, refused: str | None = None) -> None:
        """`refused` is a text that stays in the box although it was not taken."""
        self._field, control = shown, self.control
        if shown.kind == "heading":
            control.object = markup("h2", shown.label, data_side=str(shown.value))
            return
        control.html_attributes = described(shown.doc, label=shown.spoken, invalid="true" * (refused is not None))
        match shown.kind:
            case "button":
                control.label = shown.label
            case "switch":
                control.param.update(options=[shown.label], value=[shown.label] * bool(shown.value))
            case "select":
                control.param.update(label=shown.label, value=shown.value,
                                     options={label: key for key, label in shown.choices.items()})
            case "text":
                control.param.update(
                    label=shown.label, value=shown.value if refused is None else refused,
                    placeholder=shown.example if shown.automatic is None else f"auto {shown.automatic}".strip(),
                    css_classes=["field", "field-text", *["beside-slider"] * bool(shown.slider),
                                 *["formula-box"] * bool(shown.example)])
                if shown.slider:
                    self._show_slider(shown, *shown.slider)

    def _show_slider(self, shown: Field, low: float, high: float) -> None:
        if self.slider is None:
            self.slider = Slider(show_value=False, tooltips=True, css_classes=["slider"], format=(
                CustomJSTickFormatter(code=_TWO_DIGITS_OF_POWER) if shown.log else "0[.][0000]"))
            self.slider.param.watch(lambda event: self._released(event.new), "value_throttled", onlychanged=False)
        text = str(shown.value or shown.automatic or low)
        value = min(max(float(text.partition(",")[0]), low), high)
        if shown.log:
            step, (low, high, value) = 1 / _NOTCHES_PER_DECADE, map(math.log10, (low, high, value))
        else:
            step = max(shown.whole, 10.0 ** round(math.log10((high - low) / _NOTCHES)))
        self.slider.param.update(
            start=math.floor(low / step + 1e-6) * step, end=high, step=step, value=value,
            styles=self.slider.styles | {"--label-letters": str(len(shown.label))},
            html_attributes=described(label=f"{shown.spoken or shown.label} slider", valuetext=text))

    def _released(self, position: float) -> None:
        assert self.slider is not None and self._field.slider is not None
        if position >= self.slider.start:
            value = float(f"{10**position:.2g}") if self._field.log else round(position, 9)
            self._send(f"{max(value, self._field.slider[0]):.6g}")
