"""What a plot can hold. Colours are the names of the page's CSS variables, so that they follow its theme."""

import math
from dataclasses import dataclass

import numpy as np

Window = tuple[float, float, float, float]
SIDE_STYLES = (("left", "solid"), ("right", "dashed"))
PINNED_STYLES = (("pinned-left", "dotted"), ("pinned-right", "dashdot"))


@dataclass(frozen=True, eq=False)
class Line:
    x: np.ndarray
    y: np.ndarray
    colour: str
    dash: str = "solid"
    width: float = 2.2
    name: str = ""


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    colour: str = "ink"
    align: str = "left"
    baseline: str = "bottom"


def rounded_up(value: float, notches: int = 10) -> float:
    """The next round number, of which there are `notches` between 1 and 2: a limit that seldom moves."""
    if not 1e-30 < value < 1e30:
        return 1.0
    grain = 10 ** math.floor(math.log10(value)) / notches
    grain *= 5 if value > 5 * notches * grain else 2 if value > 2 * notches * grain else 1
    return math.ceil(value / grain - 1e-9) * grain


def number(value: float, digits: int, *, zeros: bool = False) -> str:
    """A number as a person writes it: 1.2×10⁻⁸. Trailing `zeros` keep a changing reading from jumping about."""
    if not math.isfinite(value):
        return "–"
    mantissa, _, exponent = f"{value:{'#' * zeros}.{digits}g}".partition("e")
    power = f"×10{str(int(exponent)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}" if exponent else ""
    return mantissa.replace("-", "−").removesuffix(".") + power
